"""From a SCADA export to a plot of each pump's performance.

    python examples/notebook/export_to_plot.py [FOLDER]

The station and its export are simulated: pump p2 clogs on the ninth of twelve days. The script writes both to the
folder, with the plot as `pumps.html`. For a station of your own, keep `plot` and give it your own two files.
"""

import sys
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import plotly.express as px
import plotly.graph_objects as go
import yaml

import dutypoint
from dutypoint.demo.plant import Design, Faults, Plant, PumpDesign
from dutypoint.demo.scada import Scada


def plot(station_file: Path, export: Path) -> go.Figure:
    """Print the state of each day, and return a plot of each pump's head as a percentage of its baseline's."""
    data = pd.read_csv(export, index_col="time", parse_dates=True)
    result = dutypoint.analyze(station_file, data)
    print(result.days[["date", "state", "volume_m3", "cause", "location"]].to_string(index=False))

    heads = result.indicators.query("indicator == 'pump_curve'")
    figure = px.line(
        heads,
        x="date",
        y="pi",
        error_y="uncertainty",
        color="pump",
        markers=True,
        labels={"date": "Day", "pi": "Head against the baseline (%)", "pump": "Pump"},
        color_discrete_sequence=["steelblue", "indigo", "grey", "teal"],  # not those of the states
        template="plotly_white",
    )
    worst = heads.sort_values("pi").iloc[0]  # each pump has its own limits
    for state in ("orange", "red"):
        limit = worst[f"{state}_below"]
        figure.add_hline(
            limit, line_dash="dot", line_color=state, annotation_text=f"{worst.pump} is {state} below this"
        )
    fault = result.current.diagnosis
    verdict = result.current.state + (f", {fault.cause} at {fault.location}" if fault else "")
    return figure.update_layout(title=f"Station {result.days.station.iloc[0]}: {verdict}")


def simulate(station_file: Path, export: Path) -> None:
    """Write the station file and the export of a simulated station. The simulator is no public interface."""
    zone, first = "Europe/Amsterdam", date(2025, 5, 5)
    start = datetime(first.year, first.month, first.day, tzinfo=ZoneInfo(zone))
    design = Design((PumpDesign(0.06, 16),) * 2, length=2100, diameter=0.28, static=7, area=24)
    plant = Plant(design, lambda days: Faults(clog={1: 0.17} if days >= 8 else {}), lambda days: 0.0, seed=1)
    scada = Scada(plant, start, ("level", "flow", "discharge_pressure", "running", "power"))
    baseline = {"start": first, "end": first + timedelta(days=5)}
    station_file.write_text(yaml.safe_dump(scada.station_file(id="simulated", timezone=zone, baseline=baseline)))

    logged = scada.log_until(start + timedelta(days=12, seconds=-1))
    table = pd.DataFrame({tag: pd.Series(series.value, series.time) for tag, series in logged.items()})
    table.index = pd.to_datetime(table.index, unit="us", utc=True).tz_convert(zone).tz_localize(None)
    table.to_csv(export, index_label="time")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "simulated")
    folder.mkdir(parents=True, exist_ok=True)
    simulate(folder / "station.yaml", folder / "export.csv")
    plot(folder / "station.yaml", folder / "export.csv").write_html(folder / "pumps.html")
    print(f"The plot is in {folder / 'pumps.html'}")
