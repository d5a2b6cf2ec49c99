"""Lanes that look connected and are not: near misses, one-way dead ends and islands."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.ops import substring

from railtwin.base.arrays import Ints
from railtwin.layout.flaws import Flaw, flaw
from railtwin.layout.model import Feature
from railtwin.layout.network import JOIN_M, LaneNetwork

# A loose end this near another lane, or on its surface, was probably meant to join it.
_NEAR_M = 3.0
# The same for a corner, or for an end that joins some lane already.
_NEAR_JOINED_M = 1.0
# A gentler bend is part of a curve, which may well run close beside another lane.
_CORNER_RAD = np.radians(30)


def near_misses(lanes: Sequence[Feature]) -> Iterator[Flaw]:
    lines = np.array([lane.geometry for lane in lanes])
    points, owner, is_end = _ends_and_corners(lines)
    reach_m = np.array([max(_NEAR_M, lane.width_m / 2) for lane in lanes])
    other, near = shapely.STRtree(points).query(lines, "dwithin", distance=reach_m)
    gap_m, foreign = shapely.distance(points[near], lines[other]), other != owner[near]
    loose = is_end[near] & ~np.isin(near, near[foreign & (gap_m <= JOIN_M)])
    suspect = foreign & (gap_m > JOIN_M) & (loose | (gap_m <= _NEAR_JOINED_M))
    reported: list[shapely.Geometry] = []
    for i in np.flatnonzero(suspect)[np.argsort(gap_m[suspect], kind="stable")]:
        lane, point = lanes[owner[near[i]]], points[near[i]]
        # A lane that overshoots a junction has joined it all the same.
        tip = lane.geometry.intersection(point.buffer(2 * reach_m[other[i]]))
        if tip.dwithin(lines[other[i]], JOIN_M) or any(point.dwithin(reported, 2 * gap_m[i])):
            continue
        reported.append(point)
        verb, part = ("ends", "end") if is_end[near[i]] else ("turns", "corner")
        cause = f"It nearly meets {lanes[other[i]].label}, but {verb} {gap_m[i]:.2f} m short of it."
        yield flaw(cause, f"Drag its {part} onto that lane.", lane, lanes[other[i]], at=point)
    for lane in lanes:
        yield from _open_loop(lane)


def _ends_and_corners(
    lines: NDArray[np.object_],
) -> tuple[NDArray[np.object_], Ints, NDArray[np.bool_]]:
    """Where a line could be meant to join another: the points, their lines, and which are ends."""
    vertices, owner = shapely.get_coordinates(lines, return_index=True)
    is_end = (np.diff(owner, prepend=-1) != 0) | (np.diff(owner, append=-1) != 0)
    steps = np.diff(vertices @ (1, 1j))
    turn_rad = np.pad(np.abs(np.angle(steps[1:] * steps[:-1].conj())), 1)
    chosen = is_end | (turn_rad > _CORNER_RAD)
    return np.asarray(shapely.points(vertices[chosen])), owner[chosen], is_end[chosen]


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
    island, circuit = network.components("weak"), network.components("strong")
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
