"""What a column of an export measures, and of which pump, by its name, its unit and its values.

A wrong guess gives wrong verdicts, and no guess only a line to fill in. So whatever speaks against a guess ends it.
"""

import re

import numpy as np

from dutypoint.ingest.files.survey import Column
from dutypoint.station.units import parse_unit, unit_for

# English, Dutch and German words, and the usual instrument codes. The first that fits the unit counts.
_BY_NAME = {
    "run_hours": r"(run|running|operating) ?(hours|time)|hours? (run|meter)|(draai|bedrijfs)uren|betriebsstunden",
    "energy": r"energ|kwh|verbruik|verbrauch",
    "volume": r"total|volume|counter|teller|menge|zähler|hoeveelheid",
    "suction_pressure": r"suction|\binlet|intake|upstream|supply|zuig|inlaat|saug|voordruk|vordruck|einlauf|eingang",
    "outlet_level": r"outlet|outfall|discharge|receiving|lozing|uitstroom|auslauf",
    "running": r"\brun\b|running|bedrijf|betrieb|\baan\b",
    "speed": r"\bspeed|freq|toer|drehzahl",
    "power": r"power|vermogen|leistung",
    "flow": r"flow|debiet|durchfluss|\bfi?t\b",
    "discharge_pressure": r"press|druk|druck|\bpi?t\b|\bhead\b",
    "level": r"level|nive?au|nivå|peil|pegel|füllstand|\bli?t\b",
    "current": r"current|\bamps?\b|stroom|\bstrom\b",
}
_ONLY_WITH_A_UNIT = ("energy", "volume", "suction_pressure", "outlet_level")  # these words fit other things as well
_BY_UNIT = {"flow": "flow", "rotation": "speed", "power": "power", "energy": "energy", "temperature": "temperature"}
_OF_A_PUMP_BY_UNIT = {"frequency": "speed", "current": "current"}  # the mains and a sensor's loop have these too
_SOMETHING_ELSE = re.compile(
    r"inflow|influent|aanvoer|instroom|zufluss|zulauf|branch|overflow|overstort|überlauf|rain|neerslag|regen|"
    r"factor|faktor|\bcos|\bpf\b|reactive|apparent|blind|schijn|schein|"
    r"set ?point|\bsp\b|\bsoll|wens|\bref(erence)?\b|limit|grens|grenz|alarm|\b(max|min)(imum)?\b|"
    r"\b(start|stop)(level|peil)?\b(?!.*\b(run|status))|inslag|uitslag|"
    r"diff|verschil|\bdp\b|delta|\b(air|lucht|luft|oil|olie|öl)|\bbaro|atmos|vessel|ketel|wind\b|"
    r"mains|\bgrid|\bnetz?(freq|\b)|batter|accu|akku|signal strength|\baux\b|spare|"
    r"\bfan\b|ventil|lüfter|seal|sperwater|sperrwasser|cool|koel|kühl|heat|verwarm|heiz|dos(ing|eer|ier)|flush|spoel|"
    r"spül|mixer|compress|(sump|drain|drainage|bilge) pump|lenspomp|kellerpumpe"
)
_NO_RUN_STATUS = (
    r"fault|fail|trip|stor|stör|auto|hand|manual|avail|ready|bereit|valve|\b(not|niet|nicht|buiten|uit|ausser|außer)\b"
)
_BARE_STATUS = r"((p|pump|pomp|pumpe|motor|status|state|toestand|zustand|on|off|ein|aan)\b ?)+"  # all of a name
_PUMP = re.compile(
    r"(?:^|[^a-z])(?:p[ _]?(\d+)(?![a-z\d])|(?:pump|pomp)e?(?![a-z])\D{0,20}?(\d+(?:\.\d+)?))", re.IGNORECASE
)
_DEEPEST_WELL = 5.0  # m between its lowest and highest level; a head in metres varies by more as pumps start
_MOSTLY = 0.95  # of the steps of a counter go up; the others are roll-overs and false readings


def quantity_of(column: Column) -> str | None:
    """None if that cannot be told safely."""
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name).lower()))
    unit, values = parse_unit(column.unit or ""), column.series.value[np.isfinite(column.series.value)]
    if _SOMETHING_ELSE.search(words) or (column.unit or "").lower() == "ma":
        return None
    named = [quantity for quantity, pattern in _BY_NAME.items() if re.search(pattern, words)]
    if unit:
        by_unit = (_BY_UNIT | _OF_A_PUMP_BY_UNIT if pump_of(column.name) else _BY_UNIT).get(unit.kind)
        quantity = next((quantity for quantity in named if _fits(quantity, column.unit, words)), by_unit)
        if not words and unit.kind == "length" and np.ptp(values) * unit.factor < _DEEPEST_WELL:
            quantity = "level"  # a tag of digits alone
    elif {"suction_pressure", "discharge_pressure"} <= set(named):
        quantity = "suction_pressure"
    elif column.unit and column.unit not in ("-", "--"):
        quantity = None  # a unit that is none of ours, such as V or kvar
    else:
        is_switch = np.isin(values, (-1, 0, 1)).all()
        # Before the name of the pump stands that of the station, which says nothing.
        own = " ".join(
            re.findall(r"[^\W\d_]+", re.split(r"(?i)(?<![a-z])(?=p[ _]?\d|pump|pomp)", column.name)[-1].lower())
        )
        bare = is_switch and pump_of(column.name) and re.fullmatch(_BARE_STATUS, own)
        quantity = None if set(named) & set(_ONLY_WITH_A_UNIT) else next(iter(named), "running" if bare else None)
        quantity = None if is_switch and values.any() and quantity not in ("running", "run_hours") else quantity
    counts = len(values) > 1 and np.mean(np.diff(values) >= 0) >= _MOSTLY
    if quantity in ("energy", "volume", "run_hours") and not counts:
        return None
    return None if quantity == "running" and re.search(_NO_RUN_STATUS, words) else quantity


def pump_of(name: str) -> str | None:
    """The id of the pump in a name: `p2` for pump 2, and `1.2` for pump 1.2."""
    if not (match := _PUMP.search(name)):
        return None
    number = match[1] or match[2]
    return number if "." in number else f"p{number}"


def _fits(quantity: str, unit: str | None, words: str) -> bool:
    """A height may be a pressure, and a level may be given in metres of water, so the name has to say which."""
    try:
        unit_for(quantity, unit)
    except ValueError:
        return False
    is_level = re.search(_BY_NAME["level"], words) is not None
    return not (quantity.endswith("pressure") and is_level) and (quantity != "outlet_level" or is_level)
