"""What a booster's vessel gives in one cycle, which falls as it loses its air (WB 4.3 B, step h)."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster import vessel
from dutypoint.analysis.booster.needs import BAND, FILLING_FLOW, QUICK_RUN_STATUS
from dutypoint.analysis.booster.observation import of_booster
from dutypoint.analysis.booster.switching import TOO_FEW_SWITCHES
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.indicators.rule import Comparison, IndicatorRule, Inputs
from dutypoint.analysis.signals.needs import RUN_STATUS
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.messages import Message
from dutypoint.domain.units import DAY, HOUR, MILLI

_NO_BASELINE = Message("Without a baseline, it is held against the most that this vessel has given.")


def compare(inputs: Inputs, _: str | None) -> Comparison:
    """Return the useful volume in litres. The PI is actual / what the reference's charge gives at the same pressures.

    It turns orange a little before the pumps would start too often, within the range of `VOLUME_AT_ORANGE`.
    """
    station, condition, observation = inputs.station, inputs.condition, of_booster(inputs.condition.observation)
    volume, per_charge = vessel.useful_volume(observation), vessel.volume_per_charge(station, observation)
    if not volume or not per_charge:
        return Comparison(reason=TOO_FEW_SWITCHES)
    fitted = condition.reference.baseline.of_kind.get(vessel.CHARGE)
    usual = per_charge * (fitted or _best_charge(condition, volume.scaled(1 / per_charge)))
    # Starts are most frequent at a demand of half the pump's flow Q. Then n pumps that take turns each start
    # Q / (4 n V) times an hour (WB 4.3 B, step c).
    starts = len(station.pumps) * station.as_booster.max_starts_per_hour
    least = (observation.pump_flow or 0) / 2 * HOUR / (2 * starts)
    lowest, highest = p.VOLUME_AT_ORANGE
    return Comparison(
        value=volume.value / MILLI,
        reference=usual / MILLI,
        pi=volume.scaled(1 / usual).widened(p.USEFUL_VOLUME_ERROR),
        thresholds=(min(max(p.VOLUME_HEADROOM * least / usual, lowest), highest), None),
        basis="baseline" if fitted else "design",
        derived=[] if condition.instruments.metered else [Message("the pumps' flow from their curves")],
        note=None if fitted else _NO_BASELINE,
    )


def _best_charge(condition: Condition, charge: Estimate) -> float:
    """Return the highest charge that this vessel has surely shown, today's included, and keep that in the memory.

    A sound vessel gives anything from `LEAST_SOUND_CHARGE` of its design up, so only its own past says how much.
    """
    memory = condition.memory.of_kind
    if condition.observation.covered_seconds > DAY / 2:
        memory[vessel.CHARGE] = max(memory.get(vessel.CHARGE, 0.0), charge.value - charge.uncertainty)
    best: float = memory.get(vessel.CHARGE) or charge.value
    return max(best, p.LEAST_SOUND_CHARGE * (vessel.design_charge(condition.station) or 0))


RULE = IndicatorRule(
    compare,
    needs=(RUN_STATUS, QUICK_RUN_STATUS, FILLING_FLOW, BAND),
    applies=lambda station: station.as_booster.control == "vessel",
)
