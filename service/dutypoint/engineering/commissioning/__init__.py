"""The acceptance test of a station (STOWA 2012-48, chapter 8)."""

from dutypoint.engineering.commissioning.acceptance import commission
from dutypoint.engineering.commissioning.result import Commissioning, Criteria

__all__ = ["Commissioning", "Criteria", "commission"]
