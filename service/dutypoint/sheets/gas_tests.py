"""The drain test and the valve-closure test, laid out."""

from dutypoint.domain.formatting import number
from dutypoint.engineering.gas.drain import DrainTest
from dutypoint.engineering.gas.transient import TransientTest
from dutypoint.engineering.gas.transient.result import Pocket
from dutypoint.engineering.gas.transient.spectrum import ringing
from dutypoint.hydraulics import Floats
from dutypoint.sheets.sheet import Caution, Heading, Sheet, Table
from dutypoint.web.charts import parts

Trace = tuple[Floats, Floats]


def drain_sheet(result: DrainTest) -> Sheet:
    low, high = result.volume_range_m3
    conclusion = f"The main holds about {result.volume_m3:g} m³ of gas ({low:g} to {high:g} m³)."
    if not result.gas_found:
        conclusion = f"The test shows no gas. It rules out more than {high:g} m³."
    rows = [
        ("Gas, by the gas law", f"{result.volume_m3:g}", "m³"),
        ("Gas, by the handbook's B.2", f"{result.handbook_volume_m3:g}", "m³"),
        ("Volume of the main", number(result.main_volume_m3, 1), "m³"),
        ("Drained", f"{result.drained_l:g}", "l"),
        ("Of that, from water and wall", f"{result.drained_without_gas_l:g}", "l"),
        ("Gas above the sensor", number(result.gas_above_sensor_m, 1), "m"),
        ("Absolute pressure of the gas before", number(result.absolute_pressure_kpa, 1), "kPa"),
    ]
    method = "The range allows 10 % on the wave speed. B.2 is linear, so it gives more the further the pressure falls."
    return Sheet(
        "Drain test", conclusion, [*map(Caution, result.notes), Table(["Quantity", ">Value", "Unit"], rows), method]
    )


def transient_sheet(result: TransientTest, reference: Trace, test: Trace) -> Sheet:
    estimates: list[Table | str] = []
    if (pocket := result.pocket) and result.handbook:
        near, far = map(number, pocket.chainage_range_m)
        rows = [
            ("Exact resonance condition", number(pocket.chainage_m), f"{pocket.volume_m3:g}"),
            ("Others that fit about as well", f"{near} to {far}", "{:g} to {:g}".format(*pocket.volume_range_m3)),
            ("Handbook, B.4 and B.6 (rough)", number(result.handbook.chainage_m), f"{result.handbook.volume_m3:g}"),
        ]
        estimates.append(Table(["Estimate", ">Chainage (m)", ">Volume (m³)"], rows))
        estimates.append("A pocket hides gas that lies beyond it, so test again once it is vented.")
    peaks = [(f"{p.frequency_hz:.4f}", f"{p.amplitude_kpa:.2f}", "yes" if p.explained else "no") for p in result.peaks]
    return Sheet(
        "Valve-closure test",
        _found(pocket) if pocket else _none(result),
        [
            *map(Caution, result.notes),
            *estimates,
            Heading("Peaks of the test trace"),
            f"The reference rings at {result.base_frequency_hz:.4f} Hz: waves run at {result.wave_speed_ms:.0f} m/s.",
            Table([">Frequency (Hz)", ">Amplitude (kPa)", "Explained"], peaks),
            *_charts(result, {"Reference": reference, "Test": test}),
        ],
    )


def _found(pocket: Pocket) -> str:
    what = f"{pocket.volume_m3:g} m³ at {number(pocket.chainage_m)} m from the station"
    text = f"There is a gas pocket of {what}."
    if not pocket.settled:
        text = f"The trace points to gas, but does not settle it. The best fit is {what}."
    if leg := pocket.nearest_falling_leg:
        text += f" The nearest falling leg runs from {number(leg.from_chainage_m)} to {number(leg.to_chainage_m)} m."
    return text


def _none(result: TransientTest) -> str:
    limits = ", and ".join(f"{r.volume_m3:.2g} m³ or more up to {number(r.to_chainage_m)} m" for r in result.ruled_out)
    ruled_out = f"It rules out one of {limits}; nearer the outlet, any may hide." if limits else "It rules none out."
    return f"The trace shows no pocket. {ruled_out}"


def _charts(result: TransientTest, traces: dict[str, Trace]) -> list[parts.Chart]:
    pressures, spectra = [], []
    for (name, (time, pressure)), tint in zip(traces.items(), (parts.LIGHT, parts.BLUE), strict=True):
        every, thin = slice(None, None, len(time) // 10_000 + 1), {"width": 1}
        pressures.append(parts.line(name, parts.numbers(time[every]), pressure[every], tint, line=thin))
        rings = ringing((time, pressure), name)
        shown = rings.frequency < 1.2 * result.peaks[-1].frequency_hz
        spectra.append(parts.line(name, parts.numbers(rings.frequency[shown]), rings.amplitude[shown], tint))
    return [
        parts.Chart("Traces", parts.figure(pressures, parts.axis("Time", "s"), parts.axis("Pressure", "kPa"))),
        parts.Chart("Spectra", parts.figure(spectra, parts.axis("Frequency", "Hz"), parts.axis("Amplitude", "kPa"))),
    ]
