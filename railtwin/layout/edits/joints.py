"""Keeping joined lanes joined, and hand-overs and the parking on their lanes, through an edit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from railtwin.base.arrays import Floats
from railtwin.layout.edits.vertices import is_degenerate, vertices, with_vertices
from railtwin.layout.model import Feature, Layout
from railtwin.layout.network import JOIN_M
from railtwin.layout.requirements import ON_LANE_M

STOP_KINDS = ("handover", "parking")
# A lane that follows may bend under a third one, and so on. Real chains are short.
_ROUNDS = 8

# A feature's index, and the index of one of its vertices.
Vertex = tuple[int, int]


@dataclass(frozen=True)
class _Joint:
    """Lane vertices at one spot, and the lanes that pass that spot without a vertex."""

    members: tuple[Vertex, ...]
    hosts: tuple[int, ...]


class Joints:
    """What is joined to what in a layout. Found once, it serves every step of a drag."""

    def __init__(self, layout: Layout) -> None:
        self._features = features = layout.features
        lanes = [index for index, each in enumerate(features) if each.kind == "lane"]
        self._points = {index: vertices(features[index].geometry) for index in lanes}
        self._joints: list[_Joint] = []
        # The lanes on which each hand-over and parking stands.
        self.lanes_under: dict[int, list[int]] = {}
        if not lanes:
            return
        owners = [(lane, k) for lane in lanes for k in range(len(self._points[lane]))]
        spots = np.asarray(shapely.points(np.vstack(list(self._points.values()))))
        lines = shapely.STRtree([features[index].geometry for index in lanes])
        together = _neighbours(shapely.STRtree(spots), spots, JOIN_M)
        for spot, passing in _neighbours(lines, spots, JOIN_M).items():
            if len(passing) > 1 and spot == together[spot][0]:
                members = tuple(owners[each] for each in together[spot])
                hosts = {lanes[each] for each in passing} - {lane for lane, _ in members}
                self._joints.append(_Joint(members, tuple(sorted(hosts))))
        stops = [index for index, each in enumerate(features) if each.kind in STOP_KINDS]
        places = np.array([features[index].geometry for index in stops], dtype=object)
        for stop, under in _neighbours(lines, places, ON_LANE_M).items():
            self.lanes_under[stops[stop]] = [lanes[each] for each in under]

    def lanes_joined_to(self, lane: int) -> set[int]:
        groups = ({*joint.hosts, *(each for each, _ in joint.members)} for joint in self._joints)
        return {each for group in groups if lane in group for each in group} - {lane}

    def follow(
        self, changes: Mapping[int, Feature], pinned: Collection[Vertex] = ()
    ) -> dict[int, Feature]:
        """`changes`, and what else must change so that every joint holds.

        Lanes that share a vertex go on sharing it. A vertex that lay on another lane slides to the
        nearest point of that lane, unless it is `pinned`: put where it is by the user.
        The changed lanes must have as many vertices as before.
        """
        result = dict(changes)
        bent = {index for index in changes if index in self._points}
        points = self._points | {index: vertices(changes[index].geometry) for index in bent}
        for _ in range(_ROUNDS):
            if not bent:
                break
            moves: dict[Vertex, Floats] = {}
            for joint in self._joints:
                if bent.intersection(joint.hosts) or any(i in bent for i, _ in joint.members):
                    moves |= self._mend(joint, points, result, pinned)
            for (lane, vertex), spot in moves.items():
                points[lane] = points[lane].copy()
                points[lane][vertex] = spot
            bent = {lane for lane, _ in moves}
            result |= {lane: with_vertices(self._features[lane], points[lane]) for lane in bent}
        for stop, lanes in self.lanes_under.items():
            if stop not in changes and all(lane in result for lane in lanes):
                result[stop] = self._carry(self._features[stop], lanes[0], result[lanes[0]])
        return result

    def _mend(
        self,
        joint: _Joint,
        points: Mapping[int, Floats],
        changed: Mapping[int, Feature],
        pinned: Collection[Vertex],
    ) -> dict[Vertex, Floats]:
        """Where those of a joint's vertices must go that are out of place."""

        def shift_m(member: Vertex) -> float:
            lane, vertex = member
            return float(np.hypot(*(points[lane][vertex] - self._points[lane][vertex])))

        lane, vertex = leader = max(joint.members, key=shift_m)
        spot = points[lane][vertex]
        if joint.hosts and leader not in pinned:
            hosts = [changed.get(host, self._features[host]).geometry for host in joint.hosts]
            crossing = shapely.intersection_all(hosts) if hosts[1:] else hosts[0]
            target = hosts[0] if crossing.is_empty else crossing
            if target.distance(shapely.Point(spot)) > JOIN_M:
                spot = nearest_on(target, spot)
        return {
            (lane, vertex): spot
            for lane, vertex in joint.members
            if np.hypot(*(points[lane][vertex] - spot)) > JOIN_M
        }

    def _carry(self, stop: Feature, index: int, lane: Feature) -> Feature:
        """A stop whose lane has changed: at the same vertex, or else at the nearest point."""
        if is_degenerate(lane):
            return stop
        spot = vertices(stop.geometry)[0]
        at_vertex = np.flatnonzero(np.hypot(*(self._points[index] - spot).T) <= JOIN_M)
        if len(at_vertex):
            return with_vertices(stop, vertices(lane.geometry)[at_vertex[:1]])
        gap_before_m = self._features[index].geometry.distance(stop.geometry)
        if lane.geometry.distance(stop.geometry) <= gap_before_m + 1e-6:
            return stop
        return with_vertices(stop, nearest_on(lane.geometry, spot)[None])


def nearest_on(geometry: shapely.Geometry, point: Floats) -> Floats:
    link = shapely.shortest_line(geometry, shapely.Point(point))
    return np.array(shapely.get_coordinates(link)[0])


def _neighbours(tree: shapely.STRtree, points: np.ndarray, reach_m: float) -> dict[int, list[int]]:
    """For each point that has any, the tree's geometries within reach, in order."""
    found: dict[int, list[int]] = {}
    for point, other in sorted(tree.query(points, "dwithin", reach_m).T.tolist()):
        found.setdefault(point, []).append(other)
    return found
