"""Working points against EPANET, on random stations."""

import numpy as np
import pytest
import yaml
from epanet import toolkit

from dutypoint.analysis.baseline.design import design_baseline
from dutypoint.analysis.baseline.reference import Reference
from dutypoint.station import parse_station


def epanet_flows(folder, keys, speeds, side_flow):
    """By pump, in m3/h."""
    first, second = keys["main"]["sections"]
    lines = ["[JUNCTIONS]", "tap 0 0", f"side 0 {-side_flow}", *(f"out{i} 0 0" for i in range(len(speeds)))]
    lines += ["[RESERVOIRS]", "well 0", f"outlet {keys['main']['outlet_level_m']}", "[PIPES]"]
    roughness = keys["main"]["design_roughness_mm"]
    for name, ends, section in (("a", "tap side", first), ("b", "side outlet", second)):
        lines.append(f"{name} {ends} {section['length_m']} {section['inner_diameter_mm']} {roughness} 0")
    for i, pump in enumerate(keys["pumps"]):
        loss = pump["pipework_loss"]
        velocity = loss["at_flow_m3h"] / 3600 / (np.pi * 0.2**2 / 4)
        lines.append(f"work{i} out{i} tap 0.001 200 0.001 {loss['head_m'] * 2 * 9.81 / velocity**2}")
    lines += ["[PUMPS]", *(f"p{i} well out{i} HEAD c{i} SPEED {speed}" for i, speed in enumerate(speeds)), "[CURVES]"]
    for i, pump in enumerate(keys["pumps"]):
        lines += [f"c{i} {q} {h}" for q, h in zip(pump["curve"]["flow_m3h"], pump["curve"]["head_m"], strict=True)]
    lines += ["[OPTIONS]", "UNITS CMH", "HEADLOSS D-W", "VISCOSITY 1.21", "ACCURACY 0.00001", "[END]"]
    (folder / "net.inp").write_text("\n".join(lines))
    project = toolkit.createproject()
    toolkit.open(project, str(folder / "net.inp"), str(folder / "net.rpt"), "")
    toolkit.solveH(project)
    links = [toolkit.getlinkindex(project, f"p{i}") for i in range(len(speeds))]
    flows = [toolkit.getlinkvalue(project, link, toolkit.FLOW) for link in links]
    toolkit.close(project)
    toolkit.deleteproject(project)
    return flows


@pytest.mark.parametrize("seed", range(20))
def test_working_points_agree_with_epanet_within_one_per_cent(seed, tmp_path):
    random = np.random.default_rng(seed)
    flow, head, count = random.uniform(100, 900), random.uniform(12, 35), int(random.integers(1, 4))
    share, bore = np.linspace(0, 1.8, 25), 1e3 * (4 * flow * count / 3600 / np.pi / random.uniform(0.9, 1.5)) ** 0.5
    sizes = random.uniform(0.7, 1.2, count)
    keys = {
        "id": "x",
        "timezone": "UTC",
        "duty_pumps": count,
        "wet_well": {"start_level_m": 0},
        "pumps": [
            {
                "id": f"p{i}",
                "pipework_loss": {"head_m": 0.05 * head, "at_flow_m3h": flow},
                "curve": {
                    "flow_m3h": (flow * size * share).tolist(),
                    "head_m": (head * (1.4 - 0.1 * share - 0.3 * share**2)).tolist(),
                },
            }
            for i, size in enumerate(sizes)
        ],
        "main": {
            "outlet_level_m": head * random.uniform(0.2, 0.7),
            "design_roughness_mm": random.uniform(0.05, 2),
            "sections": [
                {"length_m": 900, "inner_diameter_mm": bore},
                {"length_m": 700, "inner_diameter_mm": bore * 1.2},
            ],
        },
        "signals": [{"tag": "side", "quantity": "side_inflow", "unit": "m3/h", "chainage_m": 900}],
    }
    station = parse_station(yaml.safe_dump(keys))
    curves = Reference(station, design_baseline(station)).curves
    speeds, side = random.uniform(0.93, 1, count), random.uniform(0, 0.3 * flow)

    ours = 3600 * curves.flows(speeds[:, None], 0.0, np.array([[side / 3600]]))[:, 0]
    assert ours == pytest.approx(epanet_flows(tmp_path, keys, speeds, side), rel=0.01)
    assert 3600 * curves.capacity()[0] == pytest.approx(sum(epanet_flows(tmp_path, keys, [1] * count, 0)), rel=0.01)
