"""Decoding a chromosome of `scga+`: a recipe for a zone sweep, with every gene from 0 to 1.

First come the genes that all machines share, and then each crane's own. Almost any recipe
gives a sensible plan, where almost no permutation of the boxes does.
"""

from railtwin.base.arrays import Floats
from railtwin.solve.kernels.dispatch import best_agv, best_handover
from railtwin.solve.kernels.island import Island, lateness_s, offer
from railtwin.solve.kernels.jit import inlined, inner, kernel
from railtwin.solve.kernels.simulate import finish, hold_back, lowering_s, make_move, restart
from railtwin.solve.kernels.sweep import next_box, open_zone, ship_is_away, workable_s
from railtwin.solve.kernels.tables import (
    EPSILON,
    NEVER,
    ON_TRAIN,
    TO_BUFFER,
    Problem,
    Record,
    State,
)

FLEET, SWITCH_ON, DRIVE, HASTE, QUEUE, LOOK, DETOUR, TRIP = range(8)
CUT, ENTRY, START, STORE, SPILL, URGENT = range(6)
# Equal zones, swept from the quay end with all AGVs, and buffering only while the ship is away.
PLAIN_SHARED = (1.0, 0.3, 0.0, 0.7, 0.5, 0.0, 0.5, 0.5)
PLAIN_CRANE = (0.5, 0.1, 0.2, 0.2, 0.2, 0.3)

_MOST_LOOK = 6
# No preference for long or short trips makes up for a detour that costs this much more.
_HOPELESS_S = 200.0


@inlined
def _between(gene: float, least: float, most: float) -> float:
    """On a logarithmic scale."""
    return float(least * (most / least) ** gene)


@inlined
def _cut(island: Island, genes: Floats, crane: int) -> int:
    """The first box of a crane's zone. Small shifts from equal zones get most of the gene."""
    least, even, most = island.cuts[crane]
    if least == most:
        return int(least)
    gene = genes[len(PLAIN_SHARED) + crane * len(PLAIN_CRANE) + CUT]
    shift = (2 * gene - 1) ** 3 * 2 * island.cuts[-1, 1] / len(island.zones)
    return int(min(max(even + round(shift), least), most))


@inner
def _enter(p: Problem, zone: Record, rail_m: float, gene: float) -> None:
    """Begin at the quay end, from where the crane stands in either direction, or at the far end."""
    way = min(int(4 * gene), 3)
    zone.step = 1 if way < 2 else -1
    zone.at = zone.first if way < 2 else zone.end - 1
    if way in (1, 2):
        while (
            zone.first <= zone.at + zone.step < zone.end
            and (rail_m - p.boxes[zone.at].rail_m) * zone.step > EPSILON
        ):
            zone.at += zone.step


@inner
def _read(p: Problem, s: State, island: Island, genes: Floats) -> None:
    """Set the weights, zones and starting times. Part of each gene's range is the plain choice."""
    w, on_s = island.weights, island.candidate.on_s
    w.fleet = min(1 + int(genes[FLEET] ** 0.5 * 1.1 * len(s.agvs)), len(s.agvs))
    w.switch_on_s = _between(genes[SWITCH_ON], 5.0, 2000.0)
    w.drive = 2 * genes[DRIVE] ** 2
    w.haste = _between(genes[HASTE], 0.05, 50.0)
    w.queue = _between(genes[QUEUE], 0.1, 30.0)
    w.look = min(1 + int(genes[LOOK] * _MOST_LOOK), _MOST_LOOK)
    w.detour = _between(genes[DETOUR], 0.5, 200.0)
    w.trip = (2 * genes[TRIP] - 1) ** 3
    for machine in range(len(on_s)):
        on_s[machine] = 0.0
    first = 0
    for crane in range(len(island.zones)):
        own, zone = genes[len(PLAIN_SHARED) + crane * len(PLAIN_CRANE) :], island.zones[crane]
        open_zone(s, zone, first, max(first, _cut(island, genes, crane + 1)))
        first = zone.end
        _enter(p, zone, s.cranes[crane].rail_m, own[ENTRY])
        zone.store_far = 1.6 * own[STORE] - 0.4
        zone.train_first = own[SPILL] > 0.4
        zone.spill_s = NEVER if own[SPILL] < 0.7 else 600 * (1 - own[SPILL])
        zone.urgent_first = own[URGENT] > 0.5
        delay_s = max(2 * own[START] - 1, 0.0) ** 3 * island.books.horizon_s
        on_s[crane] = s.cranes[crane].free_s + delay_s


@inlined
def _due_s(p: Problem, s: State, box: int) -> float:
    b = p.boxes[box]
    train_s = p.limits[b.train_limit].due_s if s.where[box] == ON_TRAIN else NEVER
    return float(min(train_s, p.limits[b.delivery_limit].due_s))


@inlined
def _turn_to_urgent(p: Problem, s: State, zone: Record, now_s: float) -> float:
    """Point the sweep at the next of the boxes with the earliest limit, and return that limit."""
    least_s, at, ahead = 2 * NEVER, zone.at, zone.step
    for way in (1, -1):
        box, step = at, way * ahead
        while zone.first <= box < zone.end:
            if _due_s(p, s, box) < least_s and workable_s(p, s, zone, box) <= now_s:
                least_s, zone.at, zone.step = _due_s(p, s, box), box, step
            box += step
    return least_s


@inlined
def _choose(
    p: Problem, s: State, island: Island, crane: int, now_s: float, due_s: float
) -> tuple[int, int, int]:
    """The box, AGV and hand-over that cost least, among the next few boxes due by `due_s`."""
    w, zone = island.weights, island.zones[crane]
    best, best_cost, best_late_s = (zone.at, TO_BUFFER, 0), NEVER, 0.0
    box, seen = int(zone.at), 0
    while zone.first <= box < zone.end and seen < w.look:
        b = p.boxes[box]
        cost = w.detour * abs(b.rail_m - p.boxes[zone.at].rail_m) * p.machines.gantry_s_m
        if cost > best_cost + _HOPELESS_S:
            break
        if workable_s(p, s, zone, box) <= now_s and _due_s(p, s, box) <= due_s:
            seen += 1
            if s.where[box] == ON_TRAIN and ship_is_away(p, s, crane, box, now_s):
                if seen == 1:  # The next box is one to buffer.
                    break
            else:
                lower_s = lowering_s(p, s, crane, box)
                agv, agv_cost, late_s = best_agv(p, s, w, box, lower_s)
                set_s = lower_s + late_s + p.machines.lower_s
                handover, queue_cost = best_handover(p, s, w, box, set_s)
                cost += agv_cost + queue_cost + w.trip * p.loaded_s[b.place, handover]
                if cost < best_cost:
                    best, best_cost, best_late_s = (box, agv, handover), cost, late_s
        box += zone.step
    island.books.work += 2 + seen * (1 + w.fleet / 16)
    box = best[0]
    if best_late_s > zone.spill_s and s.where[box] == ON_TRAIN and s.room[p.boxes[box].bay] > 0:
        return box, TO_BUFFER, 0
    return best


@kernel
def follow_recipe(p: Problem, start: State, island: Island, genes: Floats) -> float:
    """The recipe's cost. Its moves are left in `trial`, its starting times in `candidate`."""
    s, books = island.trial, island.books
    restart(start, s)
    _read(p, s, island, genes)
    hold_back(start, s, island.candidate.on_s)
    while True:
        crane, _, now_s = next_box(p, s, island.zones)
        if crane < 0:
            break
        zone, due_s = island.zones[crane], 2 * NEVER
        if zone.urgent_first:
            due_s = _turn_to_urgent(p, s, zone, now_s)
            books.work += (zone.end - zone.first) / 16
        box, agv, handover = _choose(p, s, island, crane, now_s, due_s)
        zone.on_train -= s.where[box] == ON_TRAIN
        make_move(p, s, box, crane, agv, handover)
    finish(p, s)
    books.evaluations += 1
    offer(books, s, island.candidate.on_s, island.best)
    return float(s.tally.kwh + books.price * lateness_s(s.tally))
