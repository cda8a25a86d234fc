"""Writes a simulated export of the last 30 days of the stations in register.csv: python simulate_export.py fleet.csv

A pump of Harbour clogs, and the main of The Meadows gathers gas. The simulator is that of `dutypoint demo`.
"""

import csv
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd

from dutypoint.demo.fleet import showers
from dutypoint.demo.plant import Design, Faults, Plant, PumpDesign
from dutypoint.demo.scada import Scada

DAYS = 30
UNITS = {"LT": " [m]", "FT": " [m3/h]", "PT": " [kPa]"}
FAULTS = {
    "harbour": lambda day: Faults(clog={1: 0.25} if day > 26 else {}),
    "the-meadows": lambda day: Faults(gas=max(day - 20, 0) * 0.16),
}

now = datetime.now(UTC).replace(second=0, microsecond=0)
columns = {}
with Path(__file__).with_name("register.csv").open(encoding="utf-8") as register:
    for seed, row in enumerate(csv.DictReader(register, delimiter=";")):
        length, bore, lift, area = (
            float(row[key].replace(",", "."))
            for key in ("length_m", "bore_mm", "main.outlet_level_m", "wet_well.area_m2")
        )
        pumps = (PumpDesign(0.06, 16),) * (3 if row["third_pump"] else 2)
        plant = Plant(
            Design(pumps, length, bore / 1000, lift, area), FAULTS.get(row["id"], lambda day: Faults()), showers, seed
        )
        quantities = ("level", "flow", "power", *["discharge_pressure"] * bool(row["gauge"]))
        for tag, series in Scada(plant, now - timedelta(days=DAYS), quantities, seed=seed).log_until(now).items():
            time = pd.to_datetime(series.time, unit="us", utc=True)
            columns[f"{row['code']}.{tag}{UNITS.get(tag, ' [kW]')}"] = pd.Series(series.value, time)
pd.DataFrame(columns).to_csv(sys.argv[1], index_label="time")
