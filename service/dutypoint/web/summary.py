"""A station's standing in words."""

from dutypoint.domain import catalogue
from dutypoint.domain.results import Fault, Forecast
from dutypoint.reporting.standing import Standing
from dutypoint.web.language import NOTHING, Language
from dutypoint.web.terms import CAUSES, INDICATORS, STATES


def verdict(row: Standing, lang: Language) -> list[str]:
    """The state with its figures, and then the cause."""
    _ = lang._
    if row.stale:
        opening = _("There is no verdict: no data came in after %(time)s.", time=lang.time(row.as_of))
        if row.waiting:
            opening = _("There is no verdict yet: new data is waiting to be computed.")
        last = _("The last one was %(state)s.", state=lang.gettext(STATES[row.verdict.state]).lower())
        return [opening, last, *_of_verdict(row, lang)[row.verdict.state == "green" :]]
    return _of_verdict(row, lang)


def _of_verdict(row: Standing, lang: Language) -> list[str]:
    _, state = lang._, row.verdict.state
    if state == "unknown":
        sentences = [lang.say(row.verdict.reason)]
        if row.verdict.indicators:
            sentences.insert(0, _("The station cannot be judged."))
    else:
        sentences = [_figures(row, lang)]
    if row.faults:
        fault = row.faults[0]
        if fault.cause == "sensor":
            sentences.append(_("An instrument is faulty."))
        elif fault.cause == "unknown":
            sentences.append(_("The data does not show the cause."))
        elif fault.runner_up:
            other = lang.gettext(CAUSES[fault.runner_up])
            sentences.append(_("The cause may be %(cause)s, or else %(other)s.", cause=cause(fault, lang), other=other))
        else:
            sentences.append(_("The likely cause is %(cause)s.", cause=cause(fault, lang)))
    return sentences


def _figures(row: Standing, lang: Language) -> str:
    _, capacity = lang._, row.capacity
    share = lang.number(capacity.pi if capacity else None, 0, "%")
    if row.verdict.indicator("time_under_pressure") and row.verdict.state == "green":
        return _("The booster keeps up the pressure, and works within its limits.")
    if row.verdict.indicator("time_under_pressure") and not (capacity and capacity.state != "green"):
        off = dict.fromkeys(i.name for i in row.verdict.indicators if i.state in ("orange", "red"))
        return _(
            "The booster is outside its limits for: %(names)s.",
            names=", ".join(lang.gettext(INDICATORS[name]).lower() for name in off),
        )
    if row.verdict.state == "green":
        if capacity:
            return _("The station works as it should, with %(share)s of its reference capacity.", share=share)
        return _("The station works as it should, as far as its energy and run hours show.")
    if any(fault.cause == "leak" for fault in row.faults):
        return _("The main has less resistance than it should.")
    extra = lang.number(100 * (100 / row.energy.value - 1), 0, "%") if row.energy and row.extra_kwh_per_year else None
    if capacity and extra:
        return _(
            "The station has %(share)s of its reference capacity and uses %(extra)s more energy.",
            share=share,
            extra=extra,
        )
    if capacity:
        return _("The station has %(share)s of its reference capacity.", share=share)
    if extra:
        return _("The station uses %(extra)s more energy than its reference.", extra=extra)
    return _("The station does worse than its reference.")


def cause(fault: Fault, lang: Language) -> str:
    _, name = lang._, lang.gettext(CAUSES[fault.cause])
    if fault.location in (None, "instruments") or catalogue.CAUSES[fault.cause].names_its_place:
        return name
    if fault.location == "main":
        return _("%(cause)s in the main", cause=name)
    if fault.location == "station":
        return _("%(cause)s in the station", cause=name)
    return _("%(cause)s at pump %(pump)s", cause=name, pump=fault.location)


def forecast(expected: Forecast | None, lang: Language) -> str:
    if not expected:
        return NOTHING
    if not expected.latest:
        return lang._("from %(date)s", date=lang.date(expected.earliest))
    return lang._("%(first)s to %(last)s", first=lang.date(expected.earliest), last=lang.date(expected.latest))


def yearly(row: Standing, lang: Language) -> str:
    """In money where there is a price. It is a projection, so it gets two digits."""
    if row.extra_kwh_per_year == 0:
        return lang._("none seen")
    if (cost := row.extra_cost_per_year) is not None:
        return lang.money(cost, row.currency, 2)
    return lang.figure(row.extra_kwh_per_year, "kWh", 2)
