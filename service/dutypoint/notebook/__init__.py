"""The analysis for notebooks and scripts, with data frames in and out. `dutypoint` itself offers both names."""

from dutypoint.notebook.analyzing import analyze
from dutypoint.notebook.result import Result

__all__ = ["Result", "analyze"]
