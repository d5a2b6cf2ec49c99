"""What sets a plan's pace: the machines with the least time to spare, or a late arrival."""

import math
from dataclasses import dataclass
from typing import Literal

from railtwin.plan.insight.limits import Finish
from railtwin.plan.model import Plan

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
    if missed is not None and missed.left:
        return Bottleneck("cranes", "The cranes bind: a lost one blocks the rail.")
    if missed is not None:
        until_s = 60 * missed.reached_min
    else:
        ends_s = (each.delivered_s for each in plan.journeys.values() if each.trip)
        until_s = max(ends_s, default=0.0)
    busiest = max(_loads(plan, until_s), key=lambda load: load.work_s)
    for resource, who, arrival_s in _arrivals(plan, missed):
        # An arrival binds if it takes longer than any machine's work, or if it alone explains
        # the lateness: each machine's work would fit within the limit.
        explains = missed is not None and (
            60 * missed.late_min <= min(arrival_s, until_s - busiest.work_s)
        )
        if arrival_s > busiest.work_s or explains:
            cause = f"it arrives {arrival_s / 60:.0f} min into the shift"
            return Bottleneck(resource, f"{who} sets the pace: {cause}.")
    share = f"{busiest.work_s / until_s if until_s else 0:.0%} of the time"
    if busiest.resource == "AGVs":
        return Bottleneck("AGVs", f"The AGVs set the pace: on average each is busy {share}.")
    who = "The cranes" if busiest.resource == "cranes" else f"The {busiest.resource} cranes"
    return Bottleneck(busiest.resource, f"{who} set the pace: {busiest.unit} works {share}.")


def _loads(plan: Plan, until_s: float) -> list[_Load]:
    scenario, equipment = plan.scenario, plan.scenario.equipment
    serves = {each.name: each.serves for each in scenario.terminal.handovers}
    lost = {outage.unit for outage in plan.outages}
    loads, agv_s = [], 0.0
    for unit, work_s in working_s(plan, until_s).items():
        rows = plan.timeline.by_unit[unit]
        if rows[0].group == "crane":
            loads.append(_Load("cranes", unit, work_s))
        elif rows[0].group == "handover":
            loads.append(_Load("quay" if serves[unit] == "ship" else "yard", unit, work_s))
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
