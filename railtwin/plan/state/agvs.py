"""Where the AGVs are and which way they face.

The timeline lets AGVs stand on the same spot. Here they queue in line along the way they came, in
the order in which they will leave, and those that are switched off stand in stalls of their own.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railtwin.base.arrays import XY, Floats
from railtwin.plan.model import Plan
from railtwin.plan.state.keyframes import Key, Keyframes
from railtwin.plan.timeline import Row, agv_name

QUEUE_SPACING_M = 19.0
_MOVE_UP_S = 5.0
# An AGV faces away from where it was this far back, which rounds its corners.
_WHEELBASE_M = 8.0
# Over this distance it comes out of its stall onto the lane, and goes back in.
_STALL_RUN_M = 25.0

# When AGVs leave each place at which they wait, in order.
Departures = dict[XY, list[float]]


class AgvCurves:
    def __init__(self, plan: Plan, stalls: Floats) -> None:
        terminal = plan.scenario.terminal
        parking = terminal.place_points[terminal.parking_place]
        units = [plan.timeline.by_unit.get(agv_name(i), []) for i in range(plan.scenario.agvs)]
        departures: Departures = defaultdict(list)
        for row in sorted((row for rows in units for row in rows), key=lambda row: row.end_s):
            if row.activity == "wait":
                departures[_place(row)].append(row.end_s)
        curves = [_curves(rows, (parking[0], parking[1]), departures) for rows in units]
        self._driven_m = Keyframes([driven for driven, _ in curves])
        self._road = Keyframes([road for _, road in curves])
        self._total_m = np.array([road[-1][0] for _, road in curves])
        self._to_stall, self._stall_ahead = stalls[:, :2] - parking, stalls[:, 2:]

    def at(self, time_s: float) -> Floats:
        """Each AGV's pose."""
        driven_m = self._driven_m.at(time_s)[:, 0]
        points = self._road.at(driven_m)
        from_stall_m = np.minimum(driven_m, self._total_m - driven_m)
        parked = np.clip(1 - from_stall_m / _STALL_RUN_M, 0, 1)[:, None]
        ahead = points - self._road.at(driven_m - _WHEELBASE_M)
        # The small share keeps a direction at the instant at which an AGV turns back on itself.
        ahead = ahead * (1 - parked) + self._stall_ahead * (parked * _WHEELBASE_M + 1e-6)
        return np.hstack([points + parked * self._to_stall, ahead / np.hypot(*ahead.T)[:, None]])


def _place(row: Row) -> XY:
    return round(row.path[0][0], 1), round(row.path[0][1], 1)


def _curves(
    rows: Sequence[Row], parking: XY, departures: Departures
) -> tuple[list[Key], list[Key]]:
    """Metres driven by time, and the point reached by metres driven."""
    driven: list[Key] = [(0.0, 0.0)]
    road: list[Key] = [(0.0, *parking)]
    for row in rows:
        start_m = road[-1][0]
        if row.activity == "wait":
            leaving = departures[_place(row)]
            ahead_s = leaving[bisect_right(leaving, row.start_s) : bisect_left(leaving, row.end_s)]
            if ahead_s and len(driven) > 1:
                driven[-1:] = _queue(driven[-2], driven[-1], [*ahead_s, row.end_s])
        else:
            for a, b in pairwise(row.path):
                road.append((road[-1][0] + math.dist(a, b), *b))
            driven += [(row.start_s, start_m), (row.end_s, road[-1][0])]
    return driven, road


def _queue(sets_off: Key, arrives: Key, leaving_s: Sequence[float]) -> list[Key]:
    """The end of a drive that stops short, and moves up as each AGV before this one leaves."""
    (start_s, start_m), (end_s, end_m) = sets_off, arrives
    before = len(leaving_s) - 1
    places_m = [max(end_m - rank * QUEUE_SPACING_M, start_m) for rank in range(before, -1, -1)]
    keys: list[Key] = [
        (float(np.interp(places_m[0], (start_m, end_m), (start_s, end_s))), places_m[0])
    ]
    for (left_s, next_s), (from_m, to_m) in zip(
        pairwise(leaving_s), pairwise(places_m), strict=True
    ):
        keys += [(left_s, from_m), (min(left_s + _MOVE_UP_S, next_s), to_m)]
    return keys
