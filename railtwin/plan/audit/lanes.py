"""Whether a driven path keeps to the lanes and their direction, and how short it could be."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from railtwin.base.arrays import XY
from railtwin.layout.model import Feature
from railtwin.layout.network import LaneNetwork
from railtwin.plan.audit.ledger import PLACE_M

Path = tuple[XY, ...]
Leg = tuple[XY, XY]

# Where two lanes are joined across a small gap, a route may be that much off each of them.
SLACK_M = 2 * PLACE_M
# Shortest routes are found for this many paths at a time, to bound the memory.
_BATCH = 500


def off_lanes(lanes: Sequence[Feature], paths: Sequence[Path]) -> set[Path]:
    """The paths that leave the lanes, or run against a one-way lane."""
    legs = {leg for path in paths for leg in pairwise(path) if leg[0] != leg[1]}
    astray = legs - _covered(list(legs), _allowed_legs(lanes)) if legs else set()
    return {path for path in paths if not astray.isdisjoint(pairwise(path))}


def shortest_m(lanes: Sequence[Feature], paths: Sequence[Path]) -> dict[Path, float]:
    """The least distance between each path's ends, which after a re-plan can lie anywhere."""
    found: dict[Path, float] = {}
    for start in range(0, len(paths), _BATCH):
        batch = paths[start : start + _BATCH]
        ends = dict.fromkeys(point for path in batch for point in (path[0], path[-1]))
        stop = {point: index for index, point in enumerate(ends)}
        distance_m = LaneNetwork(lanes, np.array(list(ends), dtype=float)).distance_m
        found |= {path: float(distance_m[stop[path[0]], stop[path[-1]]]) for path in batch}
    return found


def _allowed_legs(lanes: Sequence[Feature]) -> list[Leg]:
    """Every straight piece of lane, once for each direction in which it may be driven."""
    legs: list[Leg] = []
    for lane in lanes:
        corners = [(x, y) for x, y in shapely.get_coordinates(lane.geometry).tolist()]
        legs += pairwise(corners)
        if not lane.properties.get("oneway"):
            legs += pairwise(reversed(corners))
    return legs


def _covered(driven: list[Leg], allowed: list[Leg]) -> set[Leg]:
    """The driven legs that have an allowed leg beneath them over their whole length."""
    ends, lane_ends = np.array(driven, dtype=float), np.array(allowed)
    lane_lines = np.asarray(shapely.linestrings(lane_ends))
    lines = np.asarray(shapely.linestrings(ends))
    leg, lane = shapely.STRtree(lane_lines).query(lines, predicate="dwithin", distance=SLACK_M)

    steps = ends[:, 1] - ends[:, 0]
    lengths_m = np.hypot(*steps.T)
    origin, ahead = ends[leg, :1], (steps / lengths_m[:, None])[leg, None]
    # Each nearby lane's start and end, as metres along the driven leg.
    span_m = ((lane_ends[lane] - origin) * ahead).sum(axis=2).clip(0, lengths_m[leg, None])
    span_points = np.asarray(shapely.points(origin + span_m[..., None] * ahead))
    beneath = (shapely.distance(span_points, lane_lines[lane, None]) <= SLACK_M).all(axis=1)

    reached_m = dict.fromkeys(leg.tolist(), 0.0)
    for index, (from_m, to_m) in sorted(
        zip(leg[beneath].tolist(), span_m[beneath].tolist(), strict=True)
    ):
        if from_m < to_m and from_m <= reached_m[index] + SLACK_M:
            reached_m[index] = max(reached_m[index], to_m)
    return {driven[i] for i, to_m in reached_m.items() if to_m >= lengths_m[i] - SLACK_M}
