"""The simulation: one move after another, each as early as the rules allow.

A crane does all its waiting before a cycle, so that a cycle, once begun, runs through. That is
what lets a re-plan finish the moves under way whatever has changed.
"""

from railtwin.base.arrays import Floats
from railtwin.solve.kernels.jit import inlined, inner, kernel
from railtwin.solve.kernels.rail import go_to_box, stand_by
from railtwin.solve.kernels.tables import (
    EPSILON,
    GIVEN_WEIGHT,
    GONE,
    IN_BUFFER,
    NEVER,
    ON_TRAIN,
    TO_BUFFER,
    Problem,
    Schedule,
    State,
)


@inlined
def restart(start: State, s: State) -> None:
    """Put `s` back to an earlier state. The runs and moves up to there must be in `s` already."""
    for i in range(len(s.cranes)):
        s.cranes[i] = start.cranes[i]
    for i in range(len(s.agvs)):
        s.agvs[i] = start.agvs[i]
    for i in range(len(s.where)):
        s.where[i] = start.where[i]
    for i in range(len(s.room)):
        s.room[i] = start.room[i]
    for i in range(len(s.turns)):
        s.turns[i] = start.turns[i]
        for turn in range(s.turns[i]):
            s.turns_s[i, turn] = start.turns_s[i, turn]
    for i in range(len(s.done_s)):
        s.done_s[i] = start.done_s[i]
    s.tally.kwh, s.tally.overdue = start.tally.kwh, start.tally.overdue
    s.tally.moves = start.tally.moves


@inlined
def hold_back(start: State, s: State, on_s: Floats) -> None:
    """Keep machines that are off from starting before their time."""
    for i in range(len(s.cranes)):
        if not s.cranes[i].on:
            s.cranes[i].free_s = max(start.cranes[i].free_s, on_s[i])
    for i in range(len(s.agvs)):
        if not s.agvs[i].on:
            s.agvs[i].free_s = max(start.agvs[i].free_s, on_s[len(s.cranes) + i])


@inlined
def cycle_s(p: Problem, s: State, crane: int, box: int, to_m: float) -> tuple[float, float]:
    """How long the crane takes to get hold of the box, and then to set it down at `to_m`."""
    m, b = p.machines, p.boxes[box]
    if s.where[box] == IN_BUFFER:
        return 0.0, m.rehandle_s
    reach_s = abs(s.cranes[crane].trolley_m - b.track_m) * m.trolley_s_m + m.hoist_s
    return reach_s, abs(b.track_m - to_m) * m.trolley_s_m + 2 * m.lower_s


@inlined
def at_bay_s(p: Problem, s: State, crane: int, box: int) -> float:
    """When the crane could be at the box's bay, with no other in its way."""
    me = s.cranes[crane]
    return float(me.free_s + abs(p.boxes[box].rail_m - me.rail_m) * p.machines.gantry_s_m)


@inlined
def lowering_s(p: Problem, s: State, crane: int, box: int) -> float:
    """When the crane could begin to lower the box onto an AGV, with no other in its way."""
    b = p.boxes[box]
    reach_s, carry_s = cycle_s(p, s, crane, box, b.lane_m)
    begin_s = max(at_bay_s(p, s, crane, box), b.train_s, b.ship_s)
    return float(begin_s + reach_s + max(carry_s - p.machines.lower_s, 0.0))


@inlined
def agv_at_bay_s(p: Problem, s: State, agv: int, box: int) -> float:
    return float(s.agvs[agv].free_s + p.empty_s[s.agvs[agv].place, p.boxes[box].place])


@inlined
def first_turn(p: Problem, s: State, handover: int, arrive_s: float) -> tuple[int, float]:
    """The first gap in the hand-over's bookings that fits a cycle: its index and its start."""
    length_s = p.handovers[handover].cycle_s
    turn = s.turns[handover]
    while turn > 0 and s.turns_s[handover, turn - 1] + length_s > arrive_s:
        turn -= 1
    serve_s = arrive_s
    while turn < s.turns[handover] and s.turns_s[handover, turn] < serve_s + length_s - EPSILON:
        serve_s = s.turns_s[handover, turn] + length_s
        turn += 1
    return turn, serve_s


@inlined
def _book(p: Problem, s: State, handover: int, arrive_s: float) -> float:
    if p.handovers[handover].cycle_s == 0:
        return arrive_s
    turn, serve_s = first_turn(p, s, handover, arrive_s)
    for later in range(s.turns[handover], turn, -1):
        s.turns_s[handover, later] = s.turns_s[handover, later - 1]
    s.turns_s[handover, turn] = serve_s
    s.turns[handover] += 1
    return serve_s


@inlined
def _count_against(p: Problem, s: State, limit: int, done_s: float) -> None:
    s.done_s[limit] = max(s.done_s[limit], done_s)
    late_s = done_s - p.limits[limit].due_s
    if late_s > EPSILON:
        s.tally.overdue += (late_s * (GIVEN_WEIGHT if p.limits[limit].given else 1.0)) ** 4


@inlined
def _carry(p: Problem, s: State, box: int, agv: int, handover: int, lower_s: float) -> None:
    """The AGV's side of the move being made (Eq. 17-23). One that is off leaves just in time."""
    m, b, me, t = p.machines, p.boxes[box], s.agvs[agv], s.timings[s.tally.moves]
    empty_s, loaded_s = p.empty_s[me.place, b.place], p.loaded_s[b.place, handover]
    t.leave_s = me.free_s if me.on else max(me.free_s, t.set_s - lower_s - empty_s)
    t.bay_s = t.leave_s + empty_s
    t.arrive_s = t.set_s + loaded_s
    t.serve_s = _book(p, s, handover, t.arrive_s)
    free_s = t.serve_s + p.handovers[handover].stand_s
    wait_s = t.set_s - t.bay_s + free_s - t.arrive_s
    s.tally.kwh += (
        empty_s * m.agv_empty
        + loaded_s * m.agv_loaded
        + wait_s * m.agv_wait
        + p.handovers[handover].kwh
    )
    me.on, me.place, me.free_s = 1, handover, free_s
    _count_against(p, s, b.delivery_limit, free_s)


@inlined
def make_move(p: Problem, s: State, box: int, crane: int, agv: int, handover: int) -> None:
    """Lift a box onto an AGV or into the buffer (Eq. 12-16). Impossible buffering is skipped."""
    m, b, me, t = p.machines, p.boxes[box], s.cranes[crane], s.timings[s.tally.moves]
    from_train = s.where[box] == ON_TRAIN
    if agv == TO_BUFFER and not (from_train and s.room[b.bay] > 0):
        return
    to_m = b.buffer_m if agv == TO_BUFFER else b.lane_m
    reach_s, carry_s = cycle_s(p, s, crane, box, to_m)
    lower_s = min(m.lower_s, carry_s)
    needed_s = b.train_s
    if agv != TO_BUFFER:
        agv_s = agv_at_bay_s(p, s, agv, box) + lower_s - carry_s - reach_s
        needed_s = max(needed_s, b.ship_s, agv_s)
    go_to_box(p, s, crane, box, needed_s)
    t.begin_s = max(me.free_s, needed_s)
    stand_by(p, s, crane, t.begin_s)
    rise_s = m.hoist_s if from_train else 0.0
    t.take_s = t.begin_s + reach_s
    t.set_s = t.take_s + carry_s
    t.free_s = t.set_s + rise_s
    t.rehandled = not from_train
    me.free_s, me.trolley_m = t.free_s, to_m
    s.tally.kwh += (reach_s + rise_s) * m.crane_empty + carry_s * m.crane_loaded

    if from_train:
        _count_against(p, s, b.train_limit, t.set_s)
    else:
        s.room[b.bay] += 1
    if agv == TO_BUFFER:
        s.where[box] = IN_BUFFER
        s.room[b.bay] -= 1
    else:
        s.where[box] = GONE
        _carry(p, s, box, agv, handover, lower_s)
    made = s.moves[s.tally.moves]
    made.box, made.crane, made.agv, made.handover = box, crane, agv, handover
    t.kwh = s.tally.kwh
    s.tally.moves += 1


@inner
def move(p: Problem, s: State, box: int, crane: int, agv: int, handover: int) -> None:
    """`make_move` as a call. Each inlined copy is faster, but adds seconds to the compiling."""
    make_move(p, s, box, crane, agv, handover)


@inlined
def finish(p: Problem, s: State) -> None:
    """Send the AGVs home, and hold the result against the limits."""
    for i in range(len(s.agvs)):
        if s.agvs[i].on:
            s.tally.kwh += p.empty_s[s.agvs[i].place, p.machines.parking] * p.machines.agv_empty
    s.tally.given_late_s = s.tally.default_late_s = 0.0
    for i in range(len(p.limits)):
        late_s = s.done_s[i] - p.limits[i].due_s
        if late_s > EPSILON:
            if p.limits[i].given:
                s.tally.given_late_s += late_s
            else:
                s.tally.default_late_s += late_s


@inner
def earliest_free_agv(s: State) -> int:
    best = 0
    for i in range(1, len(s.agvs)):
        if s.agvs[i].free_s < s.agvs[best].free_s:
            best = i
    return best


@inner
def nearest_free_handover(p: Problem, s: State, box: int, set_s: float) -> int:
    """The nearest that will be free on arrival, or else the one that takes the box first."""
    b = p.boxes[box]
    best, best_queues, best_s = b.first_handover, True, NEVER
    for handover in range(b.first_handover, b.last_handover + 1):
        arrive_s = set_s + p.loaded_s[b.place, handover]
        _, serve_s = first_turn(p, s, handover, arrive_s)
        queues = serve_s > arrive_s
        if serve_s < best_s if queues == best_queues else best_queues:
            best, best_queues, best_s = handover, queues, serve_s
    return int(best)


@inner
def store(p: Problem, s: State, box: int, crane: int) -> None:
    move(p, s, box, crane, TO_BUFFER, 0)


@inner
def deliver(p: Problem, s: State, box: int, crane: int, agv: int) -> None:
    """Send a box to the nearest free hand-over."""
    lower_s = max(lowering_s(p, s, crane, box), agv_at_bay_s(p, s, agv, box))
    handover = nearest_free_handover(p, s, box, lower_s + p.machines.lower_s)
    move(p, s, box, crane, agv, handover)


@kernel
def keep_moves(s: State, schedule: Schedule) -> None:
    """Copy the moves that were made into a schedule."""
    schedule.size[0] = s.tally.moves
    for i in range(s.tally.moves):
        schedule.moves[i] = s.moves[i]


@kernel
def replay(p: Problem, start: State, s: State, schedule: Schedule) -> None:
    """Run a whole schedule, leaving the outcome in `s`."""
    restart(start, s)
    hold_back(start, s, schedule.on_s)
    for i in range(schedule.size[0]):
        m = schedule.moves[i]
        move(p, s, m.box, m.crane, m.agv, m.handover)
    finish(p, s)
