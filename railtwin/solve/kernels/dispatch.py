"""Choosing the AGV and the hand-over for a box, by weights that `scga+` evolves.

The AGV that fits best comes, not the one that has been free longest. One that is passed over for
good drives home from its last delivery and never waits.
"""

from railtwin.solve.kernels.jit import inlined
from railtwin.solve.kernels.simulate import first_turn
from railtwin.solve.kernels.tables import NEVER, Problem, Record, State, record_type

# Costs are in seconds of an AGV's waiting: `switch_on_s` for one more AGV, and the other weights
# for each second of empty driving, of a crane's waiting, of queueing, of extra gantry travel and of
# a loaded trip. Only `fleet` AGVs are used, and a crane chooses among its next `look` boxes.
WEIGHTS = record_type("switch_on_s drive haste queue detour trip", "fleet look")


@inlined
def best_agv(p: Problem, s: State, w: Record, box: int, lower_s: float) -> tuple[int, float, float]:
    """The AGV for a lowering at `lower_s`, its cost, and how long the crane waits for it."""
    best, best_cost, best_late_s = 0, NEVER, 0.0
    place = p.boxes[box].place
    for agv in range(w.fleet):
        me = s.agvs[agv]
        empty_s = p.empty_s[me.place, place]
        late_s = max(me.free_s + empty_s - lower_s, 0.0)
        wait_s = max(lower_s - me.free_s - empty_s, 0.0) if me.on else w.switch_on_s
        cost = wait_s + w.haste * late_s + w.drive * empty_s
        if cost < best_cost:
            best, best_cost, best_late_s = agv, cost, late_s
    return best, best_cost, best_late_s


@inlined
def best_handover(p: Problem, s: State, w: Record, box: int, set_s: float) -> tuple[int, float]:
    """The hand-over for a box that leaves at `set_s`, and the cost of queueing there."""
    b = p.boxes[box]
    best, best_cost, best_queue = b.first_handover, NEVER, 0.0
    for handover in range(b.first_handover, b.last_handover + 1):
        trip_s = p.loaded_s[b.place, handover]
        queue = w.queue * (first_turn(p, s, handover, set_s + trip_s)[1] - set_s - trip_s)
        # Driving takes about twice the power of waiting.
        cost = queue + 2 * trip_s + 2 * p.empty_s[handover, b.place]
        if cost < best_cost:
            best, best_cost, best_queue = handover, cost, queue
    return int(best), best_queue
