"""What messages say, as plain text in the receiver's language."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal
from urllib.parse import quote

from dutypoint.domain.alarms import Alarm
from dutypoint.reporting.standing import Standing
from dutypoint.store.notifications import Letter
from dutypoint.web import alarm_words, summary
from dutypoint.web.alarm_words import Fleet
from dutypoint.web.language import Language
from dutypoint.web.terms import STATES

Event = Literal["opened", "turned red", "worsened", "reminder", "recovered", "withdrawn"]
WEEK = timedelta(days=7)
_MOST_LISTED = 15
_TO_VISIT = 5
_WORSE_BY = 2  # points of capacity within a week; days scatter by about one


def alarm_letter(alarm: Alarm, event: Event, fleet: Fleet, lang: Language, address: str) -> Letter:
    """`address` is that of the pages."""
    _, state = lang._, lang.gettext(STATES[alarm.state])
    lead = {
        "opened": state,
        "turned red": _("Now red"),
        "worsened": _("Worse"),
        "reminder": _("Still red, and not acknowledged"),
        "recovered": _("Recovered"),
        "withdrawn": _("Withdrawn"),
    }[event]
    what, where = alarm_words.what(alarm, lang), alarm_words.where(alarm, fleet, lang)
    region = fleet[alarm.station].region if alarm.station and alarm.station in fleet else None
    lines = [f"{what}: {where}" + f" ({region})" * bool(region), alarm_words.span(alarm, fleet, lang)]
    lines += [" ".join(said)] if (said := alarm_words.figures(alarm, fleet, lang)) else []
    if event == "withdrawn":
        lines[1:] = [_("The data or the station file has changed, and no longer shows this.")]
    elif event == "recovered":
        lines += [_("Close it with what was found, so that the track record stays true.")]
    else:
        lines += [" ".join(map(lang.say, alarm.evidence[:2]))] * bool(alarm.evidence)
        lines += [_("What to do: %(action)s", action=lang.say(alarm.action))] if alarm.action else []
    lines.append(f"{address}/alarms/{alarm.number}?lang={lang.code}")
    tone = "success" if event in ("recovered", "withdrawn") else "failure" if alarm.state == "red" else "warning"
    return Letter(f"{lead}: {where}, {what[:1].lower()}{what[1:]}", "\n".join(lines), tone)


def trial_letter(lang: Language, address: str) -> Letter:
    return Letter(
        lang._("A trial message from dutypoint"),
        lang._("Messages reach you. Its pages are at %(address)s", address=address),
    )


def weekly_letter(
    rows: Sequence[Standing], alarms: Sequence[Alarm], fleet: Fleet, lang: Language, address: str, now: datetime
) -> Letter:
    """`rows` are the stations that the receiver follows, and `alarms` theirs."""
    _ = lang._
    ailing = sorted(
        (row for row in rows if (row.last_known or row.state) in ("orange", "red")), key=lambda row: row.need
    )
    new = [alarm for alarm in alarms if now - alarm.opened <= WEEK and alarm.outcome != "withdrawn"]
    falls = [(row, *fall) for row in rows if (fall := _fall(row, now))]
    costly = sorted((row for row in ailing if row.extra_kwh_per_year), key=lambda row: -(row.extra_kwh_per_year or 0))

    def told(alarm: Alarm) -> str:
        said = f"{alarm_words.where(alarm, fleet, lang)}: {alarm_words.what(alarm, lang)}"
        stage = _("closed") if alarm.answered else _("over") if alarm.closed else lang.gettext(STATES[alarm.state])
        return f"{said} ({stage.lower()})"

    def weekly_cost(row: Standing) -> str:
        energy, cost = (
            yearly and yearly * WEEK.days / 365 for yearly in (row.extra_kwh_per_year, row.extra_cost_per_year)
        )
        return f"{row.title}: {lang.figure(energy, 'kWh', 2)}" + f" ({lang.money(cost, row.currency, 2)})" * bool(cost)

    def visit(row: Standing) -> str:
        action = lang.say(row.faults[0].action) if row.faults else ""
        return (
            f"{row.title}: {' '.join(summary.verdict(row, lang))} {action}\n  {address}/stations/{quote(row.station)}"
        )

    sections = {
        _("Visit first"): [visit(row) for row in ailing[:_TO_VISIT]],
        _("New this week"): [told(alarm) for alarm in sorted(new, key=lambda alarm: alarm.need(now))],
        _("Getting worse"): [
            _(
                "%(station)s: capacity from %(before)s to %(after)s",
                station=row.title,
                before=lang.number(before, 0, "%"),
                after=lang.number(after, 0, "%"),
            )
            for row, before, after in sorted(falls, key=lambda fall: fall[2] - fall[1])
        ],
        _("What another week of waiting costs"): [weekly_cost(row) for row in costly],
    }
    counts = ", ".join(
        f"{sum(row.state == name for row in rows)} {lang.gettext(word).lower()}" for name, word in STATES.items()
    )
    parts = [f"{counts}."]
    for title, lines in sections.items():
        more = [_("and %(count)s more", count=len(lines) - _MOST_LISTED)] * (len(lines) > _MOST_LISTED)
        parts.append("\n".join([title, *(f"- {line}" for line in lines[:_MOST_LISTED] + more or [_("Nothing.")])]))
    return Letter(
        _("The pumping stations in the week to %(date)s", date=lang.date(now.date())),
        "\n\n".join([*parts, f"{address}/"]),
    )


def _fall(row: Standing, now: datetime) -> tuple[float, float] | None:
    """The capacity PI of a week ago and of now, if it has clearly fallen."""
    known = [(day.date, day.pis["capacity"]) for day in row.days if "capacity" in day.pis]
    before = [pi for day, pi in known if now.date() - day >= WEEK]
    if not before or len(before) == len(known):
        return None
    old, new = before[-1], known[-1][1]
    return (old.value, new.value) if old.value - new.value > max(_WORSE_BY, old.uncertainty, new.uncertainty) else None
