"""The pumps next to each other, and what they lose within a run."""

from dutypoint.reporting.dossier import Dossier
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, axis, figure, line, numbers, text
from dutypoint.web.language import Language


def energy_by_pump(dossier: Dossier, lang: Language) -> Chart | None:
    known = {i: pump for i, pump in enumerate(dossier.pumps) if pump.specific_energy}
    if len(known) < 3:
        return None
    bars = {
        "type": "bar",
        "x": [text(pump.pump) for pump in known.values()],
        "y": numbers(pump.specific_energy for pump in known.values()),
        "text": [lang.figure(pump.specific_energy) for pump in known.values()],
        "marker": {"color": [parts.colour(i) for i in known]},
        "width": 0.55,
        "hoverinfo": "x+text",
    }
    x, y = axis(lang._("Pump"), "id", type="category"), axis(lang._("Specific energy"), "kWh/m3")
    caption = lang._("Over the whole period. Pumps that run at other levels or speeds differ for that reason too.")
    return Chart(lang._("Specific energy by pump"), figure([bars], x, y, showlegend=False), caption)


def decay(dossier: Dossier, lang: Language) -> Chart | None:
    _, traces = lang._, []
    for i, pump in enumerate(dossier.pumps):
        if runs := pump.decayed:
            x = [hours for run in runs for hours in (0, run.hours, None)]
            y = [left for run in runs for left in (100, 100 - (run.loss_pct or 0), None)]
            notes = [
                f"{lang.time(run.start)}<br>{lang.number(run.energy_lost_kwh, 0, 'kWh')}"
                for run in runs
                for _step in range(3)
            ]
            marker = {"symbol": parts.SYMBOLS[i % len(parts.SYMBOLS)], "size": [0, 9, 0] * len(runs), "opacity": 1}
            look = {
                "mode": "lines+markers",
                "marker": marker,
                "text": notes,
                "hovertemplate": "%{y:.0f} %, %{x:.0f} h<br>%{text}",
            }
            traces.append(
                line(text(_("Pump %(pump)s", pump=pump.pump)), x, y, parts.colour(i), line={"width": 1}) | look
            )
    if not traces:
        return None
    x_axis, y_axis = axis(_("Length of the run"), "h", rangemode="tozero"), axis(_("Efficiency left"), "%")
    caption = _(
        "Each line is one run, from its first hour to its last. A stop restores the pump, as when rags build up."
    )
    return Chart(_("Decay within runs"), figure(traces, x_axis, y_axis, 340), caption)
