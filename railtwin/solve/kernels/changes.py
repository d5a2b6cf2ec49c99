"""The small changes that the local search tries. None touches a move before the `i`th.

Each returns the index of the last move that it changed, or NOTHING if it does not apply. Whatever
it does, every box keeps exactly one move onto an AGV, by a crane that reaches it.
"""

from railtwin.solve.kernels.chance import below, uniform
from railtwin.solve.kernels.jit import inlined
from railtwin.solve.kernels.tables import (
    ON_TRAIN,
    TO_BUFFER,
    Problem,
    Record,
    Schedule,
    State,
    Table,
)

NOTHING = -1
(
    SWAP_BOXES,
    SWAP_TRIPS,
    SHIFT,
    REVERSE,
    OTHER_AGV,
    SWAP_AGVS,
    SWAP_ROUNDS,
    OTHER_HANDOVER,
    OTHER_CRANE,
    BUFFER,
    SWITCH_ON,
) = range(11)


@inlined
def swap(moves: Table, i: int, j: int) -> None:
    a, b = moves[i], moves[j]
    a.box, b.box, a.handover, b.handover = b.box, a.box, b.handover, a.handover
    a.crane, b.crane, a.agv, b.agv = b.crane, a.crane, b.agv, a.agv


@inlined
def _swap_boxes(moves: Table, i: int, j: int) -> None:
    """The AGVs keep their turns, unless one of the boxes goes to the buffer."""
    swap(moves, i, j)
    if moves[i].agv != TO_BUFFER and moves[j].agv != TO_BUFFER:
        moves[i].agv, moves[j].agv = moves[j].agv, moves[i].agv


@inlined
def _later_by_crane(c: Schedule, i: int, steps: int) -> int:
    """The move that the same crane makes so many steps on, or else its last."""
    found = i
    for j in range(i + 1, c.count[0]):
        if c.moves[j].crane == c.moves[i].crane:
            found, steps = j, steps - 1
            if steps == 0:
                break
    return found


@inlined
def _reorder(c: Schedule, i: int, kind: int, dice: Record) -> int:
    j = _later_by_crane(c, i, 1 + int(uniform(dice) ** 2 * 6))
    if j == i:
        return NOTHING
    if kind == SWAP_TRIPS:
        swap(c.moves, i, j)
    elif kind == SWAP_BOXES:
        _swap_boxes(c.moves, i, j)
    else:
        crane, low, high = c.moves[i].crane, i, j
        while low < high:
            _swap_boxes(c.moves, low, high)
            low, high = _later_by_crane(c, low, 1), high - 1
            while high > i and c.moves[high].crane != crane:
                high -= 1
    return j


@inlined
def _shift(c: Schedule, i: int, j: int, dice: Record) -> int:
    if below(dice, 2):
        for k in range(i, j):
            swap(c.moves, k, k + 1)
    else:
        for k in range(j, i, -1):
            swap(c.moves, k, k - 1)
    return j


@inlined
def _swap_rounds(c: Schedule, i: int, other: int) -> int:
    """Two AGVs take over all of each other's later trips. That may start one, or send one home."""
    own, last = c.moves[i].agv, i
    for k in range(i, c.count[0]):
        if c.moves[k].agv == own:
            c.moves[k].agv = other
        elif c.moves[k].agv == other:
            c.moves[k].agv = own
            last = k if last == i else last
    # Without a trip of the other's to take, what it saves or costs shows only on the drive home.
    return last if last > i else int(c.count[0])


@inlined
def _toggle_buffer(s: State, c: Schedule, i: int, dice: Record) -> int:
    """Send a box straight on that was to be buffered, or the other way round."""
    box, count = c.moves[i].box, c.count[0]
    if c.moves[i].agv == TO_BUFFER:
        for k in range(i, count - 1):
            c.moves[k] = c.moves[k + 1]
        c.count[0] -= 1
    elif s.where[box] == ON_TRAIN and count < len(c.moves):
        c.moves[count] = c.moves[i]
        c.moves[i].agv = TO_BUFFER
        c.count[0] += 1
        for k in range(count, count - below(dice, count - i), -1):
            swap(c.moves, k, k - 1)
    else:
        return NOTHING
    return int(c.count[0])


@inlined
def _switch_on(s: State, c: Schedule, i: int, dice: Record) -> int:
    """Start a machine later, or as soon as it is needed."""
    m, t = c.moves[i], s.timings[i]
    if not s.cranes[m.crane].on:
        machine, now_s = m.crane, max(c.on_s[m.crane], s.cranes[m.crane].free_s)
    elif m.agv != TO_BUFFER and not s.agvs[m.agv].on:
        machine, now_s = len(s.cranes) + m.agv, t.leave_s
    else:
        return NOTHING
    c.on_s[machine] = 0.0 if below(dice, 4) == 0 else now_s + 200 * (2 * uniform(dice) - 1) ** 3
    return int(c.count[0])


@inlined
def change(p: Problem, s: State, c: Schedule, i: int, kind: int, dice: Record) -> int:
    """Make one change of this kind. `s` is the state before the `i`th move."""
    m, b = c.moves[i], p.boxes[c.moves[i].box]
    if kind in (SWAP_BOXES, SWAP_TRIPS, REVERSE):
        return _reorder(c, i, kind, dice)
    if kind == BUFFER:
        return _toggle_buffer(s, c, i, dice)
    if kind == SWITCH_ON:
        return _switch_on(s, c, i, dice)
    if kind == OTHER_CRANE:
        crane = m.crane + 2 * below(dice, 2) - 1
        if not b.first_crane <= crane <= b.last_crane:
            return NOTHING
        m.crane = crane
        return i
    j = i + 1 + int(uniform(dice) ** 2 * (len(s.agvs) + len(s.cranes)))
    if kind == SHIFT:
        return _shift(c, i, j, dice) if j < c.count[0] else NOTHING
    if m.agv == TO_BUFFER:
        return NOTHING
    if kind == SWAP_AGVS:
        if j >= c.count[0] or c.moves[j].agv < 0 or c.moves[j].agv == m.agv:
            return NOTHING
        m.agv, c.moves[j].agv = c.moves[j].agv, m.agv
        return j
    if kind == OTHER_HANDOVER:
        handover = b.first_handover + below(dice, b.last_handover - b.first_handover + 1)
        if handover == m.handover:
            return NOTHING
        m.handover = handover
        return i
    agv = below(dice, len(s.agvs))
    if kind == SWAP_ROUNDS and j < c.count[0] and below(dice, 4):
        agv = c.moves[j].agv
    if agv < 0 or agv == m.agv:
        return NOTHING
    if kind == SWAP_ROUNDS:
        return _swap_rounds(c, i, agv)
    m.agv = agv
    return i
