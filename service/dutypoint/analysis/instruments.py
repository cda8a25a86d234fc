"""What a station's working instruments and its file provide, and what is lacking where they do not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from dutypoint.analysis.cells import SLOW_QUANTITIES, state_signals
from dutypoint.analysis.frame import level_signal, pressure_signal
from dutypoint.station import Signal, Station

Need = Literal[
    "flow", "states", "power", "level", "pressure", "head", "main_head", "pipe", "curves", "design_flow",
    "meter", "pump_flow", "suction", "temperature", "quick_log", "quick_states", "fill", "band",
    "min_pressure_kpa", "max_pressure_kpa", "min_suction_kpa",
]  # fmt: skip
QUICK = 15.0  # s; a booster's run can be over in less than a minute


@dataclass(frozen=True)
class Instruments:
    station: Station
    ailments: Mapping[str, str] = field(default_factory=dict)  # by tag, why it cannot be used now
    _lacking: dict[tuple[Need, str | None], str | None] = field(default_factory=dict, init=False, repr=False)

    def works(self, signal: Signal | None) -> bool:
        return signal is not None and signal.tag not in self.ailments

    def lacks(self, need: Need, pump: str | None = None) -> str | None:
        """What would have to be added or mended; None if the need is met."""
        if (need, pump) not in self._lacking:
            self._lacking[need, pump] = self._lacks(need, pump)
        return self._lacking[need, pump]

    def _lacks(self, need: Need, pump: str | None) -> str | None:
        station, main = self.station, self.station.main
        if station.booster and need not in ("states", "power", "pressure"):
            return self._booster_lacks(need)
        has_outlet = main.outlet_level_m is not None or self.works(station.signal("outlet_level"))
        match need:
            case "states":
                return self._states(pump)
            case "flow" if not self.metered and not (self.works(station.signal("level")) and station.wet_well.area_m2):
                return self._missing("a flow signal, or a level signal with wet_well.area_m2", "flow", "level")
            case "power" if not self.power_source(pump):
                return self._missing("a power, energy or current signal", "power", "energy", "current", pump=pump)
            case "level" if not self.works(level_signal(station)):
                return self._missing("a level signal", "level", "suction_pressure")
            case "pressure" if not self.has_pressure:
                if (gauge := station.signal("discharge_pressure")) and not pressure_signal(station):
                    return f"elevation_m of {gauge.tag}"
                return self._missing("a discharge_pressure signal", "discharge_pressure")
            case "head" if not self.has_pressure and not has_outlet:
                return f"{self.lacks('pressure')} or main.outlet_level_m"
            case "main_head" if not self.has_pressure:
                if not (has_outlet and station.pipeline and self._curves and not self.lacks("level")):
                    instead = "pump curves, a level signal, main.outlet_level_m and main.sections to derive it from"
                    return f"{self.lacks('pressure')}, or {instead}"
            case "pipe" if not station.pipeline:
                return "the main's length and bore (main.sections)"
            case "curves" if not self._curves and not self.has_pressure:
                return f"pump curves or {self.lacks('pressure')}"
            case "design_flow" if not station.design_flow_m3h:
                return "design_flow_m3h in the station file"
        return None

    def derives(self, need: Need, pump: str | None = None) -> str | None:
        """How a need that is met without its own sensor is met."""
        if need == "flow" and not self.metered:
            return FROM_WELL
        if need == "power" and (source := self.power_source(pump)) != "power":
            return f"power from {source}"
        if need == "head" and not self.has_pressure:
            return "head from the levels" + (" and the reference losses" if self.station.pipeline else "")
        if need == "main_head" and not self.has_pressure:
            return FROM_CURVES
        return None

    @cached_property
    def has_pressure(self) -> bool:
        return self.works(pressure_signal(self.station))

    @cached_property
    def metered(self) -> bool:
        station = self.station
        own = [self.works(station.signal("flow", pump.id)) for pump in station.pumps]
        return self.works(station.signal("flow")) or any(own)

    def power_source(self, pump: str | None) -> str | None:
        owners = [pump] if pump else [p.id for p in self.station.pumps]
        for quantity in ("power", "energy", "current"):
            if any(self.works(self.station.signal(quantity, owner)) for owner in (*owners, None)):
                return quantity
        return None

    @property
    def _curves(self) -> bool:
        return bool(self.station.pumps) and all(pump.curve for pump in self.station.pumps)

    def _booster_lacks(self, need: Need) -> str | None:
        station, booster = self.station, self.station.as_booster
        deciding = [own[0] for pump in station.pumps if (own := state_signals(station, pump))]
        match need:
            case "flow" | "meter" | "pump_flow" if not self.metered:
                return self._missing("a flow signal", "flow")
            case "pump_flow" if booster.control == "vessel" and booster.flow_meter == "after_vessel":
                return "a flow meter before the vessel"
            case "pump_flow" if booster.control == "variable_speed" and not all(
                station.signal("speed", p.id) for p in station.pumps
            ):
                return "a speed signal for each pump"
            case "level" | "suction" if not self.works(level_signal(station)):
                return self._missing("a suction_pressure signal", "suction_pressure")
            case "head" | "main_head":
                return self.lacks("pressure") or self.lacks("suction") or self.lacks("pump_flow")
            case "temperature" if not any(self.works(s) for s in station.signals if s.quantity == "temperature"):
                return self._missing("a temperature signal", "temperature")
            case "quick_states" if not self._quick(deciding):
                return f"the pumps' run status logged on change, or every {QUICK:.0f} s"
            case "quick_log" if not self._quick([s for s in station.signals if s.quantity not in SLOW_QUANTITIES]):
                return f"all signals logged on change, or every {QUICK:.0f} s"
            case "fill" if not self.metered and (not self._curves or self.lacks("suction") or self.lacks("pressure")):
                return "a flow signal, or pump curves and both pressures"
            case "band" if not (booster.switch_on_kpa and booster.switch_off_kpa):
                return (self.lacks("pressure") or self.lacks("quick_log")) and SWITCH_KEYS
            case "min_pressure_kpa" | "max_pressure_kpa" | "min_suction_kpa" if getattr(booster, need) is None:
                return f"booster.{need} in the station file"
        return None

    def _quick(self, signals: list[Signal]) -> bool:
        logs = [self.station.logging_of(signal) for signal in signals]
        return all(log.mode == "on_change" or (log.mode == "instant" and log.hold <= QUICK) for log in logs)

    def _states(self, only: str | None) -> str | None:
        pumps = [pump for pump in self.station.pumps if only in (None, pump.id)]
        signals = [state_signals(self.station, pump) for pump in pumps]
        if not any(signals):
            return f"a running, speed or power signal for {f'pump {only}' if only else 'each pump'}"
        for pump, own in zip(pumps, signals, strict=True):
            if own and not any(map(self.works, own)):
                return f"the run status of pump {pump.id} ({own[0].tag} {self.ailments[own[0].tag]})"
        return None

    def _missing(self, wanted: str, *quantities: str, pump: str | None = None) -> str:
        signals = [s for s in self.station.signals if s.quantity in quantities and (not pump or s.pump in (pump, None))]
        broken = [f"{s.tag} {self.ailments[s.tag]}" for s in signals if s.tag in self.ailments]
        return f"{wanted} ({', '.join(broken[:3])})" if broken else wanted


FROM_WELL = "flow from the wet well's draw-down"
FROM_CURVES = "head from the pump curves"
SWITCH_KEYS = "booster.switch_on_kpa and switch_off_kpa in the station file"
