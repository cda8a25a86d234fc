"""Results as tables and sentences."""

from collections.abc import Sequence
from datetime import date, tzinfo
from itertools import pairwise

from rich.text import Text

from dutypoint.cli.console import moment, out, say, state, table
from dutypoint.domain.formatting import number, spoken
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.results import (
    BaselineReport,
    Fault,
    History,
    Indicator,
    Link,
    Regions,
    ReplayEntry,
    Status,
    Verdict,
    key_of,
)
from dutypoint.reporting.replay import replayed_alarms

_ORDER = {"red": 0, "orange": 1, "unknown": 2, "green": 3}
_ROUTINE = ("spike", "out_of_range")


def fleet(statuses: Sequence[Status]) -> None:

    if not statuses:
        return say("There are no stations yet. Add one with `dutypoint station add STATION.yaml`.")
    rows = table("Station", "Name*", "Region*", "State", ">Capacity", ">Energy", "Cause*", ">Data age")
    for status in sorted(statuses, key=_need):
        current = Verdict() if status.outdated else status.current
        cause = _cause(current) or ("stale data" if status.stale else "cannot be judged" * (status.state == "unknown"))
        cause = "waiting to be computed" if status.waiting else cause
        cause += f", was {status.current.state}" * (status.outdated and status.current.state != "unknown")
        cause = cause if status.last_sample else "no data yet" if status.evaluated_at else "not evaluated yet"
        cause += f" (as at {status.same_fault_as})" * bool(status.same_fault_as)
        cause += " (maintenance)" * bool(status.maintenance_until)
        cause += " (wrong clock)" * bool(status.clock_faults)
        age = "-" if status.age_seconds is None else str(spoken(status.age_seconds))
        pis = _pi(current, "capacity"), _pi(current, "specific_energy")
        rows.add_row(status.station, status.name, status.region, state(status.state), *pis, cause, age)
    out.print(rows)
    for link in {status.link.endpoint: status.link for status in statuses if status.link}.values():
        _link(link)
    return say(
        "Capacity and energy are performance indicators: 100 % is as in the baseline, and lower is worse.", "dim"
    )


def _need(status: Status) -> tuple[int, int, float]:
    """The worst state first. Stations whose data is stale go by their last verdict, and all by the capacity left."""
    capacity = status.current.indicator("capacity")
    return (
        _ORDER[status.state],
        _ORDER[status.current.state],
        100 if not capacity or capacity.pi is None else capacity.pi,
    )


def station(status: Status) -> None:
    out.print(
        Text.assemble((status.station, "bold"), f" ({status.name})" * bool(status.name), " is ", state(status.state))
    )
    if status.outdated:
        say(str(status.reason or ""))
    if status.retired_at:
        say(f"It was retired on {moment(status.retired_at)}, and is no longer watched.")
    if status.same_fault_as:
        say(f"Station {status.same_fault_as} has a fault in the main too; it is taken to be the same one.")
    if status.maintenance_until:
        say(f"Under maintenance until {moment(status.maintenance_until)}; its alerts are quiet.")
    if status.link:
        _link(status.link)
        for tag, reason in status.link.bad_nodes.items():
            say(f"  The node of {tag} fails: {reason}")
        for tag, limit in status.link.limited_nodes.items():
            say(f"  {tag}: {limit}")
    for fault in status.clock_faults:
        say(f"{fault.message} Last seen {moment(fault.seen)}.")
    verdict(status.current, status.currency)


def _link(link: Link) -> None:
    last = moment(link.last_sample) if link.last_sample else "never"
    condition = "up" if link.up else f"down ({link.error})"
    say(f"OPC UA link {link.endpoint} is {condition}; last sample {last}; {link.dropped_samples:,} dropped.")


def history(result: History, currency: str) -> None:
    if result.days:
        rows = table("Date", "State", ">m3", ">kWh", ">Capacity", ">Energy", ">Extra kWh", "Cause and remarks*")
        for day in result.days:
            remarks = dict.fromkeys(f.kind.replace("_", " ") for f in day.findings if f.kind not in _ROUTINE)
            rows.add_row(
                str(day.date),
                state(day.state),
                number(day.volume_m3),
                number(day.energy_kwh),
                _pi(day, "capacity"),
                _pi(day, "specific_energy"),
                number(day.extra_energy_kwh),
                "; ".join(filter(None, (_cause(day), *remarks))),
            )
        out.print(rows)
        _sums(result.days, currency)
        _episodes(result.days)
    for report in result.baselines:
        say()
        baseline(report)
    say()
    verdict(result.current, currency)


def replay(entries: Sequence[ReplayEntry] | None, zone: tzinfo) -> None:
    if entries is None:
        return
    say()
    if not entries:
        say("There is nothing to replay: the data ends before the first step after the baseline.")
        return
    alarms, unknown = replayed_alarms(entries, zone), sum(entry.state == "unknown" for entry in entries)
    say(f"Replay: {len(alarms)} alarm(s) in {len(entries)} steps, of which {unknown} were unknown", "bold")
    if alarms:
        rows = table("From", "Last seen", "Worst state", "Cause*")
        for alarm in alarms:
            cause = (alarm.cause or "").replace("_", " ") + f" ({alarm.location})" * bool(alarm.location)
            rows.add_row(f"{alarm.start:%Y-%m-%d %H:%M}", f"{alarm.last:%Y-%m-%d %H:%M}", state(alarm.state), cause)
        out.print(rows)


def verdict(current: Verdict, currency: str) -> None:
    span = f" from {current.start:%Y-%m-%d %H:%M} to {current.end:%Y-%m-%d %H:%M}" if current.start else ""
    out.print(Text.assemble((f"Last data{span}: ", "bold"), state(current.state)))
    if current.reason:
        say(str(current.reason))
    if diagnosis := current.diagnosis:
        for title, fault in (("Cause", diagnosis), *(("Also", other) for other in diagnosis.also)):
            _fault(title, fault)
    energy = current.indicator("specific_energy")
    if current.state in ("orange", "red") and energy and energy.pi and (current.extra_energy_kwh or 0) > 0:
        cost = f" ({currency} {current.extra_cost:,.2f})" if current.extra_cost is not None else ""
        over = f"{100 / energy.pi - 1:.0%} over the reference"
        say(f"Extra energy in these hours: {current.extra_energy_kwh:,.1f} kWh{cost}, {over}.")
    if forecast := current.forecast:
        until = (
            f"between {forecast.earliest} and {forecast.latest}" if forecast.latest else f"from {forecast.earliest} on"
        )
        say(f"At its present pace, capacity turns red {until}.")
    for finding in current.findings:
        say(f"Note: {finding.message}")
    if current.indicators:
        say()
        _indicators(current.indicators)


def baseline(report: BaselineReport) -> None:
    capacity = f"; capacity {report.capacity_m3h:,.0f} m3/h" if report.capacity_m3h else ""
    if report.changed:
        renewed = f"learnt anew: {', '.join(report.renewed)}" if report.renewed else "the curves are kept"
        say(f"Reference since the change of {report.changed:%Y-%m-%d %H:%M}: {renewed}{capacity}.", "bold")
    elif report.basis == "design":
        say(f"Reference: the design values{capacity}.", "bold")
    elif report.tested:
        say(f"Baseline: the commissioning test of {report.start}{capacity}.", "bold")
    else:
        say(f"Baseline {report.start} to {report.end}" + ", found automatically" * bool(report.taken), "bold")
        if report.taken:
            say(f"Days taken: {', '.join(map(str, report.taken))}.")
            first, last = report.taken[0], _end_of_first_stretch(report.taken)
            say(f"To pin it, write `baseline: {{start: {first}, end: {last}}}`.")
        facts = [f"{report.days} days"]
        if flows := report.flow_range_m3h:
            facts = [f"{report.points:,} steady points on {facts[0]}, from {flows[0]:,.0f} to {flows[1]:,.0f} m3/h"]
        if report.loss_error_m is not None:
            facts.append(f"the system curve fits within {report.loss_error_m:.2f} m")
        for name, fitted, design, unit, digits in (
            ("capacity", report.capacity_m3h, report.design_capacity_m3h, "m3/h", 0),
            ("roughness", report.roughness_mm, report.design_roughness_mm, "mm", 2),
        ):
            if fitted is not None:
                facts.append(
                    f"{name} {number(fitted, digits)} {unit}" + f" (design {number(design, digits)})" * bool(design)
                )
        facts += [
            f"{f.pump} at {f.head_vs_factory_pct:.0f} % of its factory head"
            for f in report.pumps
            if f.head_vs_factory_pct
        ]
        say("; ".join(facts) + ".")
        if report.smallest_loss_pct:
            say(f"A loss of {report.smallest_loss_pct:.0f} % of capacity turns a day orange; a smaller one may not.")
    for warning in report.warnings:
        say(f"Note: {warning}")


def _end_of_first_stretch(days: Sequence[date]) -> date:
    """Return the last of some days before their first break of over a week."""
    return next((day for day, following in pairwise(days) if (following - day).days > 7), days[-1])


def regions(result: Regions) -> None:
    names = {"capacity": "Capacity", "specific_energy": "Energy", "system_curve": "Main", "pump_curve": "Pumps"}
    rows = table("Region*", ">Stations", ">m3", ">Extra kWh", *(f">{title}" for title in names.values()))
    for title, summary in (*((r.region or "(no region)", r) for r in result.regions), ("Fleet", result.fleet)):
        pis = (f"{summary.pi[name]:.1f} %" if name in summary.pi else "-" for name in names)
        rows.add_row(title, str(summary.stations), number(summary.volume_m3), number(summary.extra_energy_kwh), *pis)
    say(f"{result.start} to {result.end}, weighted by pumped volume", "bold")
    out.print(rows)


def _pi(day: Verdict, name: str) -> str:
    indicator = day.indicator(name)
    if not indicator or indicator.pi is None:
        return "-"
    return f"{'?' * (indicator.state == 'unknown')}{indicator.pi:.0f} %"


def _place(fault: Fault) -> str:
    return "" if fault.location in (None, "instruments") else f" ({fault.location})"


def _cause(day: Verdict) -> str:
    faults = day.diagnosis.faults if day.diagnosis else []
    return ", ".join(f"{fault.cause.replace('_', ' ')}{'?' * bool(fault.runner_up)}{_place(fault)}" for fault in faults)


def _fault(title: str, fault: Fault) -> None:
    doubt = f", or else {fault.runner_up.replace('_', ' ')}" if fault.runner_up else ""
    say(f"{title}: {fault.cause.replace('_', ' ')}{_place(fault)}{doubt}", "bold")
    for sentence in fault.evidence:
        say(f"  - {sentence}")
    say(f"  Next: {fault.action}")


def _sums(days: Sequence[Verdict], currency: str) -> None:
    def total(field: str) -> float | None:
        known = [value for day in days if (value := getattr(day, field)) is not None]
        return sum(known) if known else None

    parts = (("volume_m3", "{} m3"), ("energy_kwh", "{} kWh"), ("extra_energy_kwh", "{} kWh extra"))
    facts = [form.format(number(value)) for field, form in parts if (value := total(field)) is not None]
    if (cost := total("extra_cost")) is not None:
        facts.append(f"{currency} {number(cost)} extra")
    if facts:
        say(f"In all: {', '.join(facts)}. Capacity and energy are PIs: 100 % is as in the baseline; ? is uncertain.")


def _episodes(days: Sequence[Verdict]) -> None:
    found = [finding for day in days for finding in day.findings if finding.kind == "in_run_decay"]
    if not found:
        return
    rows = table("Pump", ">Runs", ">Worst loss", "Began", ">kWh lost")
    for pump in sorted({finding.pump or "" for finding in found}):
        own = [finding for finding in found if finding.pump == pump]
        worst = max(own, key=lambda finding: finding.loss_pct or 0)
        energy = number(sum(finding.energy_lost_kwh or 0 for finding in own))
        rows.add_row(pump, str(len(own)), f"{worst.loss_pct:.0f} %", f"{worst.start:%Y-%m-%d %H:%M}", energy)
    say()
    say("Efficiency lost within runs (--json lists each)", "bold")
    out.print(rows)


def _indicators(indicators: Sequence[Indicator]) -> None:
    rows = table("Indicator", "Pump", ">Value", ">Reference", "Unit", ">PI, %", "State")
    notes: dict[Words, dict[str, list[str]]] = {}
    for indicator in indicators:
        label = key_of(indicator.name, indicator.pump)
        remarks = [indicator.reason, indicator.note, *(f"Derived with {way}." for way in indicator.derived)]
        for remark in filter(None, remarks):
            notes.setdefault(remark, {}).setdefault(indicator.name, []).append(label)
        if indicator.value is not None or indicator.pi is not None or indicator.state != "unknown":
            pi = (
                "-"
                if indicator.pi is None
                else f"{indicator.pi:.1f}" + f" ±{indicator.uncertainty:.1f}" * bool(indicator.orange_below)
            )
            values = (f"{value:g}" if value is not None else "-" for value in (indicator.value, indicator.reference))
            rated = state(indicator.state) if indicator.orange_below or indicator.state != "unknown" else ""
            rows.add_row(indicator.name, indicator.pump, *values, indicator.unit, pi, rated)
    if rows.row_count:
        out.print(rows)
    for remark, by_name in notes.items():
        names_its_pump = isinstance(remark, Message) and "pump" in remark.figures
        labels = [name if len(own) > 1 or names_its_pump else own[0] for name, own in by_name.items()]
        say(f"{', '.join(labels)}: {remark}", "dim")
