"""Indicators from day to day, in their own units: a count or a time says more than its PI."""

from dutypoint.domain import catalogue
from dutypoint.reporting.dossier import Dossier
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, axis, figure, line, text
from dutypoint.web.charts.trends import daily_line, days_axis, surroundings
from dutypoint.web.language import Language
from dutypoint.web.terms import INDICATORS


def value_trends(dossier: Dossier, lang: Language) -> list[Chart]:
    """The catalogue's last come first, as those are of the vessel. A limit that was never passed gets no chart."""
    names = [name for name, entry in reversed(catalogue.INDICATORS.items()) if entry.chart == "value"]
    return [chart for name in names if (chart := _trend(dossier, name, lang))]


def _trend(dossier: Dossier, name: str, lang: Language) -> Chart | None:
    days = dossier.history.days
    known = [i for day in days for i in day.indicators if i.name == name and i.value is not None]
    if not any(i.value for i in known) or not dossier.first or not dossier.last:
        return None
    dates, title, traces = [str(day.date) for day in days], lang.gettext(INDICATORS[name]), []
    for index, pump in enumerate(dict.fromkeys(i.pump for i in known)):
        label = lang._("Pump %(pump)s", pump=pump) if pump else title
        traces.append(daily_line(label, dates, [day.indicator(name, pump) for day in days], index, lang, "value"))
    references = [next((i.reference for i in day.indicators if i.name == name and i.reference), None) for day in days]
    if any(references):
        label = lang._("Allowed") if name == "starts_per_hour" else lang._("Reference")
        traces.append(line(text(label), dates, references, parts.GREY, "dash", connectgaps=True))
    top = 1.15 * max(max(i.value or 0, i.reference or 0) for i in known)
    shapes, labels, marks = surroundings(dossier, dossier.first, dossier.last, 0.96 * top, lang)
    x, y = (
        days_axis(lang, dossier.station.timezone, dossier.first, dossier.last),
        axis(title, known[0].unit, range=[-0.03 * top, top]),
    )
    return Chart(title, figure(traces + marks, x, y, shapes=shapes, annotations=labels))
