"""The lanes as a directed graph, and the shortest routes on it."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from railtwin.base.arrays import XY, Floats, Ints
from railtwin.layout.model import Feature

# Lanes closer than this are joined. It absorbs rounding in files, and is too small to see.
JOIN_M = 0.05


class LaneNetwork:
    """Lanes noded wherever they touch or cross, and at the given stops, which lie on lanes."""

    def __init__(self, lanes: Sequence[Feature], stops: Floats) -> None:
        ends, oneway = _segments(lanes)
        segments = np.asarray(shapely.linestrings(ends))
        tree = shapely.STRtree(segments)
        first, second = tree.query(segments, predicate="crosses")
        crossings = shapely.get_coordinates(shapely.intersection(segments[first], segments[second]))
        self.nodes, node_of = _merge(np.vstack([stops, ends.reshape(-1, 2), crossings]))
        self.stop_nodes: Ints = node_of[: len(stops)]

        points = np.asarray(shapely.points(self.nodes))
        node, segment = tree.query(points, predicate="dwithin", distance=JOIN_M)
        order = np.lexsort((shapely.line_locate_point(segments[segment], points[node]), segment))
        node, segment = node[order], segment[order]
        joined = segment[1:] == segment[:-1]
        forward = np.column_stack([node[:-1], node[1:]])[joined]
        backward = forward[~oneway[segment[1:][joined]], ::-1]
        self.edges: Ints = np.unique(np.vstack([forward, backward]), axis=0)

        tail, head = self.edges.T
        lengths_m = np.hypot(*(self.nodes[head] - self.nodes[tail]).T)
        self.graph = coo_array((lengths_m, (tail, head)), shape=(len(self.nodes),) * 2).tocsr()
        to_nodes_m, self._previous = dijkstra(
            self.graph, indices=self.stop_nodes, return_predecessors=True
        )
        # From stop to stop; infinite where there is no route.
        self.distance_m: Floats = to_nodes_m[:, self.stop_nodes]

    def route(self, origin: int, target: int) -> tuple[XY, ...]:
        """The corners of the shortest route between two stops, both ends included."""
        nodes = [int(self.stop_nodes[target])]
        while (node := int(self._previous[origin, nodes[-1]])) >= 0:
            nodes.append(node)
        line = shapely.LineString(self.nodes[nodes[::-1] if len(nodes) > 1 else nodes * 2])
        return tuple((x, y) for x, y in shapely.get_coordinates(line.simplify(1e-6)).tolist())


def _segments(lanes: Sequence[Feature]) -> tuple[Floats, np.ndarray]:
    """Both ends of every straight piece of lane, and whether it is one-way."""
    vertices, lane = shapely.get_coordinates([each.geometry for each in lanes], return_index=True)
    inside = lane[1:] == lane[:-1]
    oneway = np.array([bool(each.properties.get("oneway")) for each in lanes])
    return np.stack([vertices[:-1], vertices[1:]], axis=1)[inside], oneway[lane[1:][inside]]


def _merge(points: Floats) -> tuple[Floats, Ints]:
    """One node for each cluster of coincident points, and every point's node."""
    pairs = KDTree(points).query_pairs(JOIN_M, output_type="ndarray")
    near = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(points),) * 2)
    _, cluster = connected_components(near, directed=False)
    _, first = np.unique(cluster, return_index=True)
    return points[first], cluster.astype(np.int64)
