"""Gantry travel on the shared rail: no crossing, and the margin at every instant (Eq. 11).

A run is planned against all that the neighbour has been given so far, and a crane is taken to
stay for ever where its last run ends. Whoever needs that place later moves it aside first, so no
order of moves can deadlock.
"""

from railtwin.solve.kernels.jit import inlined, inner
from railtwin.solve.kernels.tables import EPSILON, Problem, State


@inlined
def in_the_way(p: Problem, s: State, crane: int, to_m: float) -> int:
    """The farthest crane that must move aside to let `crane` get there; itself if none must."""
    step = 1 if to_m > s.cranes[crane].rail_m else -1
    last = crane
    while 0 <= last + step < len(s.cranes):
        needed_m = abs(last + step - crane) * p.machines.gap_m
        if (s.cranes[last + step].rail_m - to_m) * step >= needed_m - EPSILON:
            break
        last += step
    return last


@inlined
def earliest_run_s(p: Problem, s: State, crane: int, to_m: float) -> float:
    """When the crane can set off and never come too near its neighbour, who is out of the way."""
    me = s.cranes[crane]
    step = 1 if to_m > me.rail_m else -1
    start_s: float = me.free_s
    other = crane + step
    if 0 <= other < len(s.cranes):
        for i in range(s.cranes[other].runs - 1, -1, -1):
            run = s.runs[other, i]
            if run.start_s <= me.free_s:
                break
            # Until this run, the neighbour stands this far beyond the margin.
            clear_m = (run.from_m - me.rail_m) * step - p.machines.gap_m
            if clear_m < abs(to_m - me.rail_m) - EPSILON:
                start_s = max(start_s, run.start_s - clear_m * p.machines.gantry_s_m)
    return start_s


@inlined
def stand_by(p: Problem, s: State, crane: int, until_s: float) -> None:
    """Let the crane wait. It is on from its first motion, which is what follows."""
    me = s.cranes[crane]
    if me.on:
        s.tally.kwh += (until_s - me.free_s + me.idle_s) * p.machines.crane_wait
    me.on, me.free_s, me.idle_s = 1, until_s, 0.0


@inlined
def run_gantry(p: Problem, s: State, crane: int, to_m: float, start_s: float, box: int) -> None:
    stand_by(p, s, crane, start_s)
    me = s.cranes[crane]
    run = s.runs[crane, me.runs]
    run.start_s, run.from_m, run.to_m, run.box = start_s, me.rail_m, to_m, box
    travel_s = abs(to_m - me.rail_m) * p.machines.gantry_s_m
    s.tally.kwh += travel_s * p.machines.crane_travel
    me.runs += 1
    me.rail_m = to_m
    me.free_s = start_s + travel_s


@inner
def move_aside(p: Problem, s: State, crane: int, last: int, to_m: float, needed_s: float) -> None:
    """Move the cranes from `last` back to the neighbour of `crane` just far enough."""
    for other in range(last, crane, 1 if last < crane else -1):
        aside_m = to_m + (other - crane) * p.machines.gap_m
        start_s = earliest_run_s(p, s, other, aside_m)
        if not s.cranes[other].on:
            start_s = max(start_s, needed_s)
        run_gantry(p, s, other, aside_m, start_s, -1)


@inlined
def go_to_box(p: Problem, s: State, crane: int, box: int, needed_s: float) -> None:
    """Bring the crane to the box's bay. One that is still off starts just in time."""
    me, to_m = s.cranes[crane], p.boxes[box].rail_m
    if abs(to_m - me.rail_m) < EPSILON:
        return
    wanted_s = me.free_s
    if not me.on:
        wanted_s = max(wanted_s, needed_s - abs(to_m - me.rail_m) * p.machines.gantry_s_m)
    last = in_the_way(p, s, crane, to_m)
    if last != crane:
        move_aside(p, s, crane, last, to_m, wanted_s)
    run_gantry(p, s, crane, to_m, max(wanted_s, earliest_run_s(p, s, crane, to_m)), box)
