"""What sets a plan's pace: the machines with the least time to spare, or a late arrival."""

import math
from dataclasses import dataclass
from typing import Literal

from railtwin.base.errors import counted
from railtwin.plan.insight.limits import Finish
from railtwin.plan.model import Plan
from railtwin.scenario.clock import format_time

Resource = Literal["cranes", "AGVs", "quay", "yard", "ship", "train"]


@dataclass(frozen=True)
class Bottleneck:
    binds: Resource
    sentence: str


@dataclass(frozen=True)
class _Load:
    """The work of a resource's busiest unit. For the AGVs, which share theirs, it is the mean."""

    resource: Resource
    unit: str
    work_s: float
    # The part of it that goes on fetching boxes from the buffer.
    rehandle_s: float = 0.0
    # A quay crane cannot start before the ship is there.
    from_s: float = 0.0


def working_s(plan: Plan, until_s: float = math.inf) -> dict[str, float]:
    """How long each unit does anything but wait."""
    return {
        unit: sum(
            min(row.end_s, until_s) - row.start_s
            for row in rows
            if row.activity != "wait" and row.start_s < until_s
        )
        for unit, rows in plan.timeline.by_unit.items()
    }


def bottleneck(plan: Plan, missed: Finish | None = None) -> Bottleneck:
    """What holds up the missed limit or, without one, the last delivery."""
    if plan.stranded and (missed is None or missed.left):
        left = counted(len(plan.stranded), "box")
        return Bottleneck("cranes", f"A lost crane blocks the rail, and strands {left}.")
    if missed is not None:
        until_s = 60 * missed.reached_min
    else:
        ends_s = (each.delivered_s for each in plan.journeys.values() if each.trip)
        until_s = max(ends_s, default=0.0)
    busiest = max(_loads(plan, until_s), key=lambda load: load.from_s + load.work_s)
    for resource, who, arrival_s in _arrivals(plan, missed):
        # Second handlings are what a late ship costs, so they count against it.
        work_s = busiest.work_s - (busiest.rehandle_s if resource == "ship" else 0)
        if arrival_s > work_s or (missed and _explains(missed, arrival_s, until_s - work_s)):
            when = format_time(arrival_s / 60, plan.scenario.times.shift_start)
            return Bottleneck(resource, f"{who} sets the pace: it only arrives at {when}.")
    return Bottleneck(busiest.resource, _pace(busiest, until_s))


def _explains(missed: Finish, arrival_s: float, spare_s: float) -> bool:
    """Whether the limit lies before the arrival, or all the work would fit but for the arrival."""
    late_s = 60 * missed.late_min
    return 60 * missed.reached_min - late_s <= arrival_s or late_s <= min(arrival_s, spare_s)


def _pace(load: _Load, until_s: float) -> str:
    def minutes(seconds: float) -> str:
        return f"{seconds / 60:,.{0 if until_s >= 600 else 1}f}"

    of = "of the ship's" if load.from_s else "of"
    span = f"for {minutes(load.work_s)} {of} {minutes(until_s - load.from_s)} min"
    if load.resource == "AGVs":
        return f"The AGVs set the pace: on average each is busy {span}."
    if load.rehandle_s > load.work_s / 10:
        span += f", {minutes(load.rehandle_s)} of them on second handlings"
    who = "The cranes" if load.resource == "cranes" else f"The {load.resource} cranes"
    return f"{who} set the pace: {load.unit} works {span}."


def _loads(plan: Plan, until_s: float) -> list[_Load]:
    scenario, equipment = plan.scenario, plan.scenario.equipment
    serves = {each.name: each.serves for each in scenario.terminal.handovers}
    lost = {outage.unit for outage in plan.outages}
    loads, agv_s = [], 0.0
    for unit, work_s in working_s(plan, until_s).items():
        rows = plan.timeline.by_unit[unit]
        if rows[0].group == "crane":
            again = (row for row in rows if row.activity == "rehandle" and row.start_s < until_s)
            loads.append(_Load("cranes", unit, work_s, sum(row.duration_s for row in again)))
        elif rows[0].group == "handover" and serves[unit] == "yard":
            loads.append(_Load("yard", unit, work_s))
        elif rows[0].group == "handover":
            ship_s = 60 * scenario.times.ship_delay_min if work_s else 0.0
            loads.append(_Load("quay", unit, work_s, from_s=ship_s))
        elif unit not in lost:
            agv_s += work_s
    # Standing under a crane counts as waiting, but no AGV can be spared from it.
    for journey in plan.journeys.values():
        if journey.trip and journey.trip.start_s <= until_s and journey.trip.unit not in lost:
            agv_s += equipment.lower_s
            if journey.delivered_s <= until_s:
                agv_s += equipment.handover(serves[journey.handover])[1]
    fleet = scenario.agvs - sum(unit.startswith("AGV-") for unit in lost)
    return [*loads, _Load("AGVs", "", agv_s / max(fleet, 1))]


def _arrivals(plan: Plan, missed: Finish | None) -> list[tuple[Resource, str, float]]:
    """The late arrivals that the work in question had to await, the last first."""
    scenario, times = plan.scenario, plan.scenario.times
    journeys = list(plan.journeys.values())
    ship_s = 60 * times.ship_delay_min
    diverted = set(plan.diverted)
    for_ship = [
        each
        for each in journeys
        if scenario.side(each.container) == "ship" and each.container.name not in diverted
    ]
    if missed is not None and missed.kind == "train":
        journeys = [each for each in journeys if each.container.track == missed.track]
        # A train awaits the ship only for boxes that did not go to the buffer.
        for_ship = [e for e in for_ship if e.container.track == missed.track and not e.buffered]
    elif missed is not None:
        journeys = for_ship
    found: list[tuple[Resource, str, float]] = [("ship", "The ship", ship_s)] if for_ship else []
    for track in sorted({each.container.track for each in journeys}):
        found.append(("train", f"Train {track}", 60 * times.arrival_min(track)))
    return sorted((each for each in found if each[2] > 0), key=lambda each: -each[2])
