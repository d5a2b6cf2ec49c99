"""Rules for each row alone and for neighbours: form, energy, and joining up in time and place."""

from collections.abc import Iterator
from itertools import pairwise

from railtwin.plan.audit.ledger import TIME_S, Ledger, Violation, breach, near
from railtwin.plan.model import Plan
from railtwin.plan.timeline import agv_name, crane_name

# The field of `Equipment` that holds the power of each activity.
_POWER = {
    ("crane", "travel"): "crane_travel_kw",
    ("crane", "empty"): "crane_empty_kw",
    ("crane", "loaded"): "crane_loaded_kw",
    ("crane", "rehandle"): "crane_loaded_kw",
    ("crane", "wait"): "crane_wait_kw",
    ("agv", "empty"): "agv_empty_kw",
    ("agv", "loaded"): "agv_loaded_kw",
    ("agv", "wait"): "agv_wait_kw",
}
_MOVES = {("crane", "travel"), ("agv", "empty"), ("agv", "loaded")}
# Beyond any real time or coordinate, and small enough to compute with.
_HUGE = 1e12


def malformed(plan: Plan) -> Iterator[Violation]:
    """Rows that name unknown things, or whose numbers mean nothing."""
    scenario = plan.scenario
    boxes = {box.name for box in scenario.containers}
    fleet = {
        "crane": set(map(crane_name, range(scenario.cranes))),
        "agv": set(map(agv_name, range(scenario.agvs))),
        "handover": {each.name for each in scenario.terminal.handovers},
    }
    for row in plan.timeline.rows:
        kind = row.group, row.activity
        numbers = [row.start_s, row.end_s, row.kwh, *(x for point in row.path for x in point)]
        if row.unit not in fleet[row.group]:
            yield breach("fleet", row, "The scenario has no such machine.")
        elif kind not in _POWER and row.activity != "lift":
            yield breach("form", row, f"'{row.activity}' is not one of its activities.")
        elif not all(abs(number) < _HUGE for number in numbers):
            yield breach("form", row, "A time, an energy or a coordinate is no usable number.")
        elif row.start_s < -TIME_S or row.duration_s < -TIME_S:
            yield breach("form", row, "It starts before the shift, or ends before it starts.")
        elif {len(point) for point in row.path} != {2}:
            yield breach("form", row, "Its path is not made of points.")
        elif len(row.path) > 1 and kind not in _MOVES:
            yield breach("form", row, f"It moves during '{row.activity}'.")
        elif row.container not in boxes and (
            row.container or row.activity in ("loaded", "rehandle", "lift")
        ):
            yield breach("form", row, f"The load has no box '{row.container}'.")
    for outage in plan.outages:
        if outage.unit not in fleet["crane"] | fleet["agv"] or not abs(outage.at_s) < _HUGE:
            yield Violation("outage", outage.unit, 0, "The outage names no machine or no time.")


def check(ledger: Ledger) -> Iterator[Violation]:
    for rows in (*ledger.units["crane"].values(), *ledger.units["agv"].values()):
        for row in rows:
            power_kw = getattr(ledger.equipment, _POWER[row.group, row.activity])
            due_kwh = power_kw * row.duration_s / 3600
            if abs(row.kwh - due_kwh) > 1e-6 + power_kw * TIME_S / 3600:
                message = f"'{row.activity}' is booked at {row.kwh:.4f} kWh, not {due_kwh:.4f}."
                yield breach("energy", row, message)
        for before, row in pairwise(rows):
            if abs(gap_s := row.start_s - before.end_s) > TIME_S:
                how = "a gap" if gap_s > 0 else "an overlap"
                yield breach("continuity", row, f"Its rows have {how} of {abs(gap_s):.2f} s.")
            if not near(before.path[-1], row.path[0]):
                yield breach("continuity", row, "It jumps from one place to another.")
