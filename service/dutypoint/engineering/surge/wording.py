"""The verdict on the station as it is, and what a reader must know to trust it."""

from collections.abc import Iterator

from dutypoint.analysis.condition.legs import profile_covers
from dutypoint.domain.phrases import Phrase, told
from dutypoint.engineering.outcomes import WORST_FIRST, Outcome
from dutypoint.engineering.surge.duty import Duty, lacks_for_run_down
from dutypoint.engineering.surge.part_loads import lowest_speed
from dutypoint.engineering.surge.results import Event, Surge, SurgeOptions, Trip
from dutypoint.station import Station
from dutypoint.station.surge import AirVessel

_MEASURABLE = 0.01  # m3


def acting_vessel(station: Station, event: Event) -> AirVessel | None:
    """Return the station's vessel, unless a valve at the station shuts it off."""
    return None if event == "closure" else station.main.air_vessel


def own_trips(station: Station, result: Surge) -> list[Trip]:
    """Return the trips of the station as it is."""
    return [trip for trip in result.trips if bool(trip.vessel) == bool(acting_vessel(station, result.event))]


def happening(result: Surge, runs_down: bool) -> str:
    seconds = result.seconds or 0
    return {
        "trip": Phrase("A pump trip") if runs_down else Phrase("An instant pump stop"),
        "one_trip": Phrase("The trip of one duty pump"),
        "stop": Phrase("A stop in {seconds:g} s", seconds=seconds),
        "start": Phrase("A start in {seconds:g} s", seconds=seconds),
        "closure": Phrase("A valve at the station that closes in {seconds:g} s", seconds=seconds),
        "end_closure": Phrase("A valve at the outlet that closes in {seconds:g} s", seconds=seconds),
    }[result.event]


def least(station: Station, duty: Duty, result: Surge, objections: list[str]) -> str:
    """Return what is said of the least vessel; `objections` are the findings against a very large one."""
    if not (vessel := result.least_vessel):
        why = objections and Phrase("Even a very large one leaves this: {objections: }", objections=objections)
        return told(Phrase("No vessel at the station passes, whatever its size."), why)
    with_trip = result.event != "trip" and Phrase("That holds for a pump trip too, since the power can always fail.")
    left_out = _left_out(station, duty)
    but = left_out and Phrase("This leaves out {left_out: and }, so it is no final answer.", left_out=left_out)
    if not vessel.volume_m3:
        return told(Phrase("No vessel is needed."), with_trip, but)
    given = station.main.air_vessel
    ran_empty = any(trip.vessel and trip.vessel.empty_after_s for trip in own_trips(station, result))
    return told(
        Phrase(
            "The least vessel that passes has {volume:g} m3, with {air:g} m3 of air.",
            volume=vessel.volume_m3,
            air=vessel.air_m3,
        ),
        with_trip,
        given
        and ran_empty
        and vessel.volume_m3 < given.volume_m3
        and Phrase("It can be smaller than the file's because it holds less air, which expands to less."),
        Phrase("Keep its air at that volume: more can empty it, and less cushions too little."),
        vessel.drawn_from_well_m3 > _MEASURABLE
        and Phrase(
            "It counts on up to {drawn:.2f} m3 that passes the pumps after the trip, which is an estimate.",
            drawn=vessel.drawn_from_well_m3,
        ),
        but,
    )


def verdict(station: Station, duty: Duty, result: Surge) -> tuple[Outcome, str]:
    main = station.main
    own = own_trips(station, result)
    if not own:
        return "missing", Phrase(
            "The air vessel stands too far above the outlet level to hold water: check `water_level_m`."
        )
    worst = min(own, key=lambda trip: WORST_FIRST.index(trip.outcome))
    outcome, said = worst.outcome, worst.findings[:1]
    how = Phrase("with its air vessel") if own[0].vessel else Phrase("without an air vessel")
    stop = happening(result, all(rotor.momentum for rotor in duty.rotors))
    lowest = min(trip.lowest.pressure_bar for trip in own)
    span = Phrase("down to {lowest:.2f} bar", lowest=lowest)
    if all(trip.highest for trip in own):
        highest = max(trip.highest.pressure_bar for trip in own if trip.highest)
        span = Phrase("down to {lowest:.2f} bar and up to {highest:.2f} bar", lowest=lowest, highest=highest)
    elif not any(trip.vapour or trip.air_let_in_m3 for trip in own):
        span = Phrase("down to {lowest:.2f} bar or lower", lowest=lowest)
    if len(main.profile) < 2:
        outcome, said = (
            "missing",
            [*said, Phrase("Without `main.profile` this holds only for a main that runs straight.")],
        )
    elif outcome == "pass":
        said = [Phrase("That is within what the pipe allows.")]
        if left_out := _left_out(station, duty):
            outcome, said = (
                "attention",
                [Phrase("That is within what the pipe allows, but it leaves out {left_out: and }.", left_out=left_out)],
            )
    return outcome, told(
        Phrase(
            "{stop} at {flow:,.0f} m3/h takes the main, {how}, {span}.",
            stop=stop,
            flow=result.flow_m3h,
            how=how,
            span=span,
        ),
        *said,
    )


def notes(station: Station, options: SurgeOptions, duty: Duty, result: Surge) -> Iterator[str]:
    main = station.main
    if options.material or options.sdr or options.wave_speed_m_s:
        yield Phrase(
            "The pipe's wall or wave speed comes, wholly or in part, from options instead of the station file."
        )
    trips = options.event in ("trip", "one_trip")
    if options.event in ("closure", "end_closure"):
        yield Phrase(
            "It is taken to be a gate valve, which acts late in its stroke. It closes evenly while the pumps run."
        )
    if not duty.pumps:
        yield Phrase(
            "Without pump curves, the pumps stop at once and a customary curve through the given flow stands in."
        )
    for pump in duty.pumps:
        if trips and (lacks := lacks_for_run_down(pump)):
            yield Phrase(
                "Pump {pump} stops at once, as it lacks {lacks: and }. A run-down is usually milder.",
                pump=pump.id,
                lacks=lacks,
            )
    if duty.rotors[0].speed > 1.005:
        yield Phrase("The given flow needs {speed:.0%} of the pumps' rated speed.", speed=duty.rotors[0].speed)
    if options.event == "trip" and (
        drawn := [t.drawn_from_well_m3 for t in result.trips if t.drawn_from_well_m3 > _MEASURABLE]
    ):
        yield (
            Phrase(
                "Up to {most:.2f} m3 passes the pumps after the trip, which eases the fall in pressure. Their "
                "resistance is estimated from their curves. Check that the well can give this without drawing air "
                "(§5.2).",
                most=max(drawn),
            )
        )
    if len(main.profile) < 2:
        yield Phrase(
            "The main is taken to run straight from the well's level to the outlet's. A high point fares worse."
        )
    elif not profile_covers(station):
        yield Phrase("The profile does not cover the whole main, which is taken to be level beyond its ends.")
    if _drains(station, duty):
        yield (
            Phrase(
                "Part of the main lies above the outlet level. It is taken to stay full, as a siphon; if air gets in, "
                "it drains and the result does not hold."
            )
        )
    if duty.full and not lowest_speed(station):
        yield Phrase(
            "The pumps log a speed, so any lower flow counts. If they cannot run so slowly, give `{key}`.",
            key="design.lowest_speed_pct",
        )
    if station.has_side_inflow:
        yield (
            Phrase(
                "Side inflows are taken as zero and their branches as absent. Running, they raise the steady "
                "pressure; a branch reflects waves, and low pressure can siphon its well (§5.2). That needs a network "
                "model."
            )
        )
    if station.design.side_inflows:
        yield Phrase("Only the steady pressure is also judged with `design.side_inflows` running.")
    if main.vents_m:
        yield (
            Phrase(
                "Vents are taken as shut. One that lets air in belongs under `main.air_valves`, and can cause a sharp "
                "peak when the air is driven out again (A.7.8)."
            )
        )


def comparison_notes(result: Surge) -> Iterator[str]:
    """Yield what is said of the vessel by the rule, in a result that was to have one."""
    if uses := [trip.vessel for trip in result.trips if trip.vessel]:
        yield Phrase(
            "The file has no `main.air_vessel`. For comparison there is one of {volume:.2f} m3, the top of the "
            "rule for flat country (5.1), taken as half full of air at standstill and without losses.",
            volume=uses[0].volume_m3,
        )
    yield from _of_any_vessel(result.trips)


def vessel_notes(given: AirVessel, trips: list[Trip]) -> Iterator[str]:
    """Yield what is said of the file's vessel, from its trips in all cases."""
    if given.water_level_m is None:
        yield Phrase(
            "Without `water_level_m` the vessel's water stands at the top of the pipe. Give it where the head is low."
        )
    if given.area_m2 is None:
        yield Phrase("Without `area_m2` the vessel's water does not fall. Give it where the head is low.")
    yield from _of_any_vessel(trips)


def _of_any_vessel(trips: list[Trip]) -> Iterator[str]:
    if not (uses := [trip.vessel for trip in trips if trip.vessel]):
        yield Phrase("No vessel is simulated: so far above the outlet level, it would not hold its water.")
        return
    if (needed := max(use.largest_air_m3 for use in uses)) > uses[0].volume_m3:
        yield Phrase(
            "With the same air, the vessel would need about {needed:.2f} m3, and a margin, not to run empty.",
            needed=needed,
        )
    yield Phrase(
        "Check valves shut without slam here. Beside an air vessel they must be quick-closing or damped (A.7.5)."
    )


def _drains(station: Station, duty: Duty) -> bool:
    return any(point.elevation_m > duty.outlet for point in station.main.profile)


def _left_out(station: Station, duty: Duty) -> list[str]:
    reasons = {
        Phrase("the side inflows"): station.has_side_inflow,
        Phrase("the vents"): station.main.vents_m,
        Phrase("air that may enter above the outlet level"): _drains(station, duty),
        Phrase("the part without a profile"): not profile_covers(station),
    }
    return [reason for reason, holds in reasons.items() if holds]
