"""The paper's decoding of a permutation of boxes into moves (section 3.2)."""

from railtwin.base.arrays import Ints
from railtwin.solve.kernels.jit import inner, kernel
from railtwin.solve.kernels.rail import in_the_way
from railtwin.solve.kernels.simulate import (
    agv_at_bay_s,
    at_bay_s,
    deliver,
    earliest_free_agv,
    finish,
    lowering_s,
    restart,
    store,
)
from railtwin.solve.kernels.tables import IN_BUFFER, NEVER, ON_TRAIN, Problem, State

# The rows of a chromosome. SCGA has the first only. IGA's other two are indexed by box.
ORDER, CRANES, AGVS = 0, 1, 2


@inner
def _crane_for(p: Problem, s: State, genes: Ints, box: int) -> int:
    """The earliest free crane with none in its way; then the nearest; then the lowest number."""
    b = p.boxes[box]
    if len(genes) > CRANES:
        return int(min(max(genes[CRANES, box], b.first_crane), b.last_crane))
    best, best_s, best_m = b.first_crane, 2 * NEVER, NEVER
    for crane in range(b.first_crane, b.last_crane + 1):
        unhindered = in_the_way(p, s, crane, b.rail_m) == crane
        free_s = s.cranes[crane].free_s if unhindered else NEVER
        away_m = abs(s.cranes[crane].rail_m - b.rail_m)
        if free_s < best_s or (free_s == best_s and away_m < best_m):
            best, best_s, best_m = crane, free_s, away_m
    return int(best)


@inner
def _agv_for(s: State, genes: Ints, box: int) -> int:
    return int(genes[AGVS, box]) if len(genes) > AGVS else earliest_free_agv(s)


@inner
def _can_load(p: Problem, s: State, box: int, crane: int, agv: int, crane_waits: bool) -> bool:
    """Eq. 13, and Eq. 15 if the crane may not wait for the AGV."""
    if max(at_bay_s(p, s, crane, box), p.boxes[box].train_s) < p.boxes[box].ship_s:
        return False
    return crane_waits or agv_at_bay_s(p, s, agv, box) <= lowering_s(p, s, crane, box)


@inner
def _empty_buffer(p: Problem, s: State, genes: Ints, box: int, crane: int, waits: bool) -> None:
    """Eq. 14: what lies in the buffer at this box's bay goes first."""
    other = box
    while other > 0 and p.boxes[other - 1].bay == p.boxes[box].bay:
        other -= 1
    while other < len(p.boxes) and p.boxes[other].bay == p.boxes[box].bay:
        if s.where[other] == IN_BUFFER:
            agv = _agv_for(s, genes, other)
            if _can_load(p, s, other, crane, agv, waits):
                deliver(p, s, other, crane, agv)
        other += 1


@kernel
def decode(p: Problem, start: State, s: State, genes: Ints, crane_waits: bool) -> float:
    """The chromosome's energy. Its moves are left in `s`."""
    restart(start, s)
    for i in range(len(p.boxes)):
        box = genes[ORDER, i]
        if s.where[box] != ON_TRAIN:
            continue
        crane = _crane_for(p, s, genes, box)
        _empty_buffer(p, s, genes, box, crane, crane_waits)
        agv = _agv_for(s, genes, box)
        if s.room[p.boxes[box].bay] > 0 and not _can_load(p, s, box, crane, agv, crane_waits):
            store(p, s, box, crane)
        else:
            deliver(p, s, box, crane, agv)
    for i in range(len(p.boxes)):
        box = genes[ORDER, i]
        if s.where[box] == IN_BUFFER:
            crane = _crane_for(p, s, genes, box)
            deliver(p, s, box, crane, _agv_for(s, genes, box))
            _empty_buffer(p, s, genes, box, crane, True)
    finish(p, s)
    return float(s.tally.kwh)
