"""What the working range gives."""

from pydantic import BaseModel


class PumpPoint(BaseModel):
    pump: str
    flow_m3h: float
    head_m: float  # of the pump itself, so with the loss in its pipework
    on_data_sheet: bool


class WorkingPoint(BaseModel):
    pumps: list[PumpPoint]
    speed_pct: float
    well_level_m: float
    outlet_level_m: float
    roughness_mm: float
    side_inflow_m3h: float
    as_designed: bool  # at start level, with the main's own outlet level and roughness, and no side inflow
    flow_m3h: float
    lift_m: float  # head at the start of the main less the well's level
    lowest_velocity_ms: float
    highest_velocity_ms: float


class Curve(BaseModel):
    flow_m3h: list[float]
    lift_m: list[float]


class PumpSetCurve(Curve):
    pumps: list[str]
    speed_pct: float


class WorkingRange(BaseModel):
    points: list[WorkingPoint]
    pump_curves: list[PumpSetCurve]
    lightest_system: Curve
    design_system: Curve
    heaviest_system: Curve


class FittingLoss(BaseModel):
    kind: str
    count: int
    diameter_mm: float
    loss_coefficient: float  # of one
    velocity_ms: float
    loss_m: float  # of all
