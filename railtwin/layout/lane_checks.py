"""Lanes that look connected and are not: near misses, one-way dead ends and islands."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from shapely.ops import substring

from railtwin.base.arrays import Ints
from railtwin.layout.flaws import Flaw, flaw
from railtwin.layout.model import Feature
from railtwin.layout.network import JOIN_M, LaneNetwork

# A loose end this near another lane, or on its surface, was probably meant to join it.
_NEAR_M = 3.0
# The same for an end that joins some lane already.
_NEAR_JOINED_M = 1.0


def near_misses(lanes: Sequence[Feature]) -> Iterator[Flaw]:
    lines = np.array([lane.geometry for lane in lanes])
    ends = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()
    reach_m = np.array([max(_NEAR_M, lane.width_m / 2) for lane in lanes])
    other, end = shapely.STRtree(ends).query(lines, "dwithin", distance=reach_m)
    gap_m, foreign = shapely.distance(ends[end], lines[other]), other != end // 2
    joined = np.isin(end, end[foreign & (gap_m <= JOIN_M)])
    suspect = foreign & (gap_m > JOIN_M) & (~joined | (gap_m <= _NEAR_JOINED_M))
    reported: list[shapely.Geometry] = []
    for i in np.flatnonzero(suspect)[np.argsort(gap_m[suspect], kind="stable")]:
        lane, point = lanes[end[i] // 2], ends[end[i]]
        # A lane that overshoots a junction has joined it all the same.
        tip = lane.geometry.intersection(point.buffer(2 * reach_m[other[i]]))
        if tip.dwithin(lines[other[i]], JOIN_M) or any(point.dwithin(reported, 2 * gap_m[i])):
            continue
        reported.append(point)
        cause = f"It nearly meets {lanes[other[i]].label}, but ends {gap_m[i]:.2f} m short of it."
        yield flaw(cause, "Drag its end onto that lane.", lane, lanes[other[i]], at=point)
    for lane in lanes:
        yield from _open_loop(lane)


def _open_loop(lane: Feature) -> Iterator[Flaw]:
    if shapely.get_num_points(lane.geometry) < 4 or lane.geometry.length < 8 * _NEAR_M:
        return
    line = shapely.LineString(shapely.get_coordinates(lane.geometry))
    for path in (line, line.reverse()):
        end, rest = path.interpolate(0), substring(path, 4 * _NEAR_M, path.length)
        tip = substring(path, 0, 2 * _NEAR_M)
        if (gap_m := end.distance(rest)) <= _NEAR_M and tip.distance(rest) > JOIN_M:
            cause = f"It nearly meets itself, but ends {gap_m:.2f} m short."
            yield flaw(cause, "Drag its end onto the lane, to close the loop.", lane, at=end)
            return


def dead_ends(lanes: Sequence[Feature], network: LaneNetwork) -> Iterator[Flaw]:
    """Where one-way lanes lead into a trap or come from nowhere, and lanes that join nothing."""
    _, island = connected_components(network.graph, connection="weak")
    _, circuit = connected_components(network.graph, connection="strong")
    tree = shapely.STRtree([lane.geometry for lane in lanes])

    def on(edge: Ints) -> Feature:
        return lanes[int(tree.nearest(shapely.Point(network.nodes[edge].mean(axis=0))))]

    # Edges between circuits can be driven one way only. The largest circuit is the terminal's own.
    sizes = np.bincount(circuit)
    main = sizes.argmax() if sizes.max() > 1 else -1
    links = network.edges[circuit[network.edges[:, 0]] != circuit[network.edges[:, 1]]]
    remedy = "Join that end to another lane, reverse the lane, or make it two-way."
    for end, cause in (
        (1, "It is a one-way dead end: an AGV that drives in cannot get out."),
        (0, "It is one-way, and no lane leads to its start."),
    ):
        here = circuit[links[:, end]]
        stuck = ~np.isin(here, circuit[links[:, 1 - end]]) & (here != main)
        for edge in links[stuck][np.unique(here[stuck], return_index=True)[1]]:
            yield flaw(cause, remedy, on(edge), at=network.nodes[edge[end]])

    edge_island = island[network.edges[:, 0]]
    numbers, firsts, counts = np.unique(edge_island, return_index=True, return_counts=True)
    for first in firsts[numbers != numbers[counts.argmax()]] if len(numbers) else ():
        cause = "It is not joined to the other lanes."
        yield flaw(cause, "Join it to them, or delete it.", on(network.edges[first]))
