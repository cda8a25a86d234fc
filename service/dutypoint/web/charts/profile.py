"""The main from the side, with its grade line and the legs that can trap gas."""

from dutypoint.domain.units import HOUR
from dutypoint.reporting.dossier import Dossier
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, axis, figure, line, numbers
from dutypoint.web.language import Language


def profile(dossier: Dossier, lang: Language) -> Chart | None:
    _, points, grade = lang._, dossier.station.main.profile, dossier.grade_line
    if len(points) < 2:
        return None
    chainage, elevation = [point.chainage_m for point in points], [point.elevation_m for point in points]
    traces, labels = [line(_("Main"), chainage, elevation, parts.GREY, line={"width": 3})], []
    caption = _("The grade line needs the main's sections and a reference.")
    if grade:
        if legs := grade.legs:
            x, y = ([v for leg in legs for v in (*(point[side] for point in leg.points), None)] for side in (0, 1))
            traces.append(line(_("Can trap gas"), x, y, "#8e44ad", line={"width": 7}))
            for number, leg in enumerate(legs, 1):
                middle = {"x": (leg.top[0] + leg.bottom[0]) / 2, "y": (leg.top[1] + leg.bottom[1]) / 2}
                labels.append({"text": f"<b>{number}</b>", "showarrow": False, "xshift": -14, "yshift": -6, **middle})
        traces.append(line(_("Grade line, reference"), numbers(grade.chainage), grade.reference, parts.BLUE, "dash"))
        if grade.present is not None:
            traces.append(line(_("Grade line, present"), numbers(grade.chainage), grade.present, parts.BLUE))
        caption = _(
            "At %(flow)s, without side inflow. The grade line is known at its two ends; "
            "where along the main the extra head is lost is an assumption.",
            flow=lang.figure(grade.flow * HOUR, "m3/h"),
        )
    x_axis, y_axis = (
        axis(_("Distance from the station"), "m", hoverformat=".0f"),
        axis(_("Elevation"), "m", hoverformat=".2f"),
    )
    return Chart(_("Profile and grade line"), figure(traces, x_axis, y_axis, 360, annotations=labels), caption)
