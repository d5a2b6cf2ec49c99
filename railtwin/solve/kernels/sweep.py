"""Zone sweeps: the hand rule, and what `scga+` shares with it."""

from railtwin.base.arrays import Ints
from railtwin.solve.kernels.jit import inlined, kernel
from railtwin.solve.kernels.simulate import (
    at_bay_s,
    deliver,
    earliest_free_agv,
    finish,
    restart,
    store,
)
from railtwin.solve.kernels.tables import (
    GONE,
    IN_BUFFER,
    NEVER,
    ON_TRAIN,
    Problem,
    Record,
    State,
    Table,
    record_type,
)

# A crane works boxes `first` to `end`. `at` and `step` are where it looks next and which way, and
# it has nothing to do before `wake_s`. Only `scga+` varies the rest:
# - while the ship is away, the crane buffers just the boxes that go at least `store_far`;
# - with `train_first` it leaves the buffer alone until it has none left `on_train`;
# - it buffers a box rather than wait `spill_s` for an AGV;
# - with `urgent_first` it takes the boxes with the earliest limit first.
ZONE = record_type(
    "wake_s store_far spill_s", "first end at step on_train train_first urgent_first"
)


@inlined
def open_zone(s: State, zone: Record, first: int, end: int) -> None:
    zone.first, zone.end, zone.at, zone.step, zone.wake_s = first, end, first, 1, 0.0
    zone.on_train = 0
    for box in range(first, end):
        zone.on_train += s.where[box] == ON_TRAIN


@inlined
def workable_s(p: Problem, s: State, zone: Record, box: int) -> float:
    """From when the crane can do something with this box."""
    b = p.boxes[box]
    if s.where[box] == GONE:
        return NEVER
    if s.where[box] == IN_BUFFER:
        return NEVER if zone.train_first and zone.on_train else float(b.ship_s)
    if s.room[b.bay] > 0 and b.far >= zone.store_far:
        return float(b.train_s)
    return float(max(b.train_s, b.ship_s))


@inlined
def next_box(p: Problem, s: State, zones: Table) -> tuple[int, int, float]:
    """The crane that is free first, its next box and the time then; crane -1 when all is done."""
    while True:
        crane, now_s = -1, NEVER
        for i in range(len(zones)):
            free_s = max(s.cranes[i].free_s, zones[i].wake_s)
            if free_s < now_s:
                crane, now_s = i, free_s
        if crane < 0:
            return -1, -1, now_s
        zone, wake_s = zones[crane], NEVER
        box, step = zone.at, zone.step
        for _ in range(2):
            while zone.first <= box < zone.end:
                from_s = workable_s(p, s, zone, box)
                if from_s <= now_s:
                    zone.at, zone.step = box, step
                    return crane, box, now_s
                wake_s = min(wake_s, from_s)
                box += step
            step = -step
            box += step
        zone.wake_s = wake_s


@inlined
def ship_is_away(p: Problem, s: State, crane: int, box: int, now_s: float) -> bool:
    return bool(max(now_s, at_bay_s(p, s, crane, box)) < p.boxes[box].ship_s)


@kernel
def hand_rule(p: Problem, start: State, s: State, zones: Table, cuts: Ints) -> None:
    """Sweep each zone from the quay end, with the earliest free AGV. The moves are left in `s`."""
    restart(start, s)
    for i in range(len(zones)):
        open_zone(s, zones[i], cuts[i], cuts[i + 1])
    while True:
        crane, box, now_s = next_box(p, s, zones)
        if crane < 0:
            break
        if ship_is_away(p, s, crane, box, now_s):
            store(p, s, box, crane)
        else:
            deliver(p, s, box, crane, earliest_free_agv(s))
    finish(p, s)
