"""The lanes as a directed graph, and the shortest routes on it.

SciPy is imported where it is used, since the window loads this module before it first shows.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from railtwin.base.arrays import XY, Floats, Ints
from railtwin.base.errors import Fault, InputError
from railtwin.layout.model import Feature

# Lanes closer than this are joined. It absorbs rounding in files, and is too small to see.
JOIN_M = 0.05
# Vertices, crossings and stops together. Memory grows with these times the stops.
MAX_LANE_NODES = 20_000
_TOO_INTRICATE = Fault(
    f"The lanes have more than the limit of {MAX_LANE_NODES:,} vertices and junctions.",
    "Simplify them, or make backdrop of those that AGVs do not use.",
)


class LaneNetwork:
    """Lanes noded wherever they touch or cross, and at the given stops, which lie on lanes."""

    def __init__(self, lanes: Sequence[Feature], stops: Floats) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        ends, oneway = lane_segments(lanes)
        segments = np.asarray(shapely.linestrings(ends))
        tree = shapely.STRtree(segments)
        first, second = _pairs(tree, segments, "crosses")
        crossings = shapely.get_coordinates(shapely.intersection(segments[first], segments[second]))
        self.nodes, node_of = _merge(np.vstack([stops, ends.reshape(-1, 2), crossings]))
        self.stop_nodes: Ints = node_of[: len(stops)]

        points = np.asarray(shapely.points(self.nodes))
        node, segment = _pairs(tree, points, "dwithin")
        along_m = shapely.line_locate_point(segments[segment], points[node])
        # Merging can move a segment's own end out of its reach, so the ends are always added.
        node = np.append(node, node_of[len(stops) :][: 2 * len(ends)])
        segment = np.append(segment, np.arange(len(ends)).repeat(2))
        order = np.lexsort((np.append(along_m, [-np.inf, np.inf] * len(ends)), segment))
        node, segment = node[order], segment[order]
        joined = (segment[1:] == segment[:-1]) & (node[1:] != node[:-1])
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

    def components(self, connection: Literal["weak", "strong"]) -> Ints:
        """For each node, the number of its island (`weak`) or of its circuit (`strong`)."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.graph, connection=connection)[1].astype(np.int64)

    def route(self, origin: int, target: int) -> tuple[XY, ...]:
        """The corners of the shortest route between two connected stops, both ends included."""
        nodes = [int(self.stop_nodes[target])]
        while (node := int(self._previous[origin, nodes[-1]])) >= 0:
            nodes.append(node)
        line = shapely.LineString(self.nodes[nodes[::-1] if len(nodes) > 1 else nodes * 2])
        return tuple((x, y) for x, y in shapely.get_coordinates(line.simplify(1e-6)).tolist())


def lane_segments(lanes: Sequence[Feature]) -> tuple[Floats, NDArray[np.bool_]]:
    """Both ends (n, 2, 2) of every straight piece of lane, and whether it is one-way."""
    vertices, lane = shapely.get_coordinates([each.geometry for each in lanes], return_index=True)
    if len(vertices) > MAX_LANE_NODES:
        raise InputError(_TOO_INTRICATE)
    real = (lane[1:] == lane[:-1]) & (vertices[1:] != vertices[:-1]).any(axis=1)
    oneway = np.array([each.oneway for each in lanes], dtype=bool)
    return np.stack([vertices[:-1], vertices[1:]], axis=1)[real], oneway[lane[1:][real]]


def nearest_on_lanes(lanes: Sequence[Feature], points: Floats) -> Floats:
    """For each point, the nearest one on any lane's centre line."""
    lines = shapely.multilinestrings([lane.geometry for lane in lanes])
    return shapely.get_coordinates(shapely.shortest_line(lines, shapely.points(points)))[::2]


def _pairs(
    tree: shapely.STRtree, geometries: NDArray[np.object_], predicate: Literal["crosses", "dwithin"]
) -> Ints:
    """`tree.query`, in slices, so that a tangle of lanes is refused before it fills the memory."""
    found, count = [np.empty((2, 0), dtype=np.int64)], 0
    for start in range(0, len(geometries), 256):
        pairs = tree.query(geometries[start : start + 256], predicate, distance=JOIN_M)
        found.append(pairs + np.array([[start], [0]]))
        if (count := count + pairs.shape[1]) > 8 * MAX_LANE_NODES:
            raise InputError(_TOO_INTRICATE)
    return np.hstack(found)


def _merge(points: Floats) -> tuple[Floats, Ints]:
    """A node at the first of each cluster of coincident points, and every point's node."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    cells, cell_of = np.unique((points[:, 0] + 1j * points[:, 1]).round(3), return_inverse=True)
    if len(cells) > MAX_LANE_NODES:
        raise InputError(_TOO_INTRICATE)
    spots = np.asarray(shapely.points(cells.real, cells.imag))
    first, second = _pairs(shapely.STRtree(spots), spots, "dwithin")
    near = coo_array((np.ones(len(first)), (first, second)), shape=(len(cells),) * 2)
    cluster = connected_components(near, directed=False)[1][cell_of]
    # Numbered in order of appearance, which does not change when the layout is turned.
    _, leaders = np.unique(cluster, return_index=True)
    return points[np.sort(leaders)], np.argsort(np.argsort(leaders))[cluster].astype(np.int64)
