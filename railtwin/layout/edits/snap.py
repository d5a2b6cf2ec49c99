"""Finding what is under the pointer, and the place that a designer means by it."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
import shapely

from railtwin.base.arrays import XY, Floats
from railtwin.layout.edits.joints import nearest_on
from railtwin.layout.model import Feature, Kind, Layout


class Snap(NamedTuple):
    point: XY
    to: Literal["vertex", "lane", "grid", "nothing"]


class Snapper:
    """Snaps to a vertex, or else to a lane, or else to the grid. A `grid_m` of 0 is no grid."""

    def __init__(self, features: Collection[Feature], grid_m: float) -> None:
        self._grid_m = grid_m
        self._vertices = shapely.get_coordinates([each.geometry for each in features])
        self._lanes = shapely.STRtree([each.geometry for each in features if each.kind == "lane"])

    def snap(self, point: XY, reach_m: float, origin: XY = (0, 0)) -> Snap:
        """`origin` is a point of the grid. A move passes its start, and so goes by whole steps."""
        gaps_m = np.hypot(*(self._vertices - point).T)
        if len(gaps_m) and gaps_m.min() <= reach_m:
            return Snap(_xy(self._vertices[gaps_m.argmin()]), "vertex")
        return self.snap_to_lane(point, reach_m, origin)

    def snap_to_lane(self, point: XY, reach_m: float, origin: XY = (0, 0)) -> Snap:
        on_grid = self.snap_to_grid(point, origin)
        lanes = self._lanes.query_nearest(shapely.Point(point), max_distance=reach_m)
        if not len(lanes):
            return on_grid
        # From the grid point, so that lanes which meet this one come out square.
        lane = self._lanes.geometries[lanes[0]]
        return Snap(_xy(nearest_on(lane, np.array(on_grid.point))), "lane")

    def snap_to_grid(self, point: XY, origin: XY = (0, 0)) -> Snap:
        if not self._grid_m:
            return Snap(point, "nothing")
        steps = np.round(np.subtract(point, origin) / self._grid_m)
        return Snap(_xy(origin + steps * self._grid_m), "grid")


class Picker:
    """Which features a click or a box means. It sees the true pointer, never the snapped one."""

    def __init__(self, layout: Layout, ignored: Collection[Kind] = ()) -> None:
        self._features = layout.features
        shapes = [None if each.kind in ignored else each.geometry for each in layout.features]
        self._tree = shapely.STRtree(np.array(shapes, dtype=object))

    def at(self, point: XY, reach_m: float) -> list[int]:
        """All that is here, the likeliest first: points, lines, small areas, and backdrop last."""
        spot = shapely.Point(point)

        def rank(index: int) -> tuple[bool, int, float, float]:
            feature = self._features[index]
            gap_m = spot.distance(feature.geometry)
            # A click inside a narrow area means it, and not the line that runs beside it.
            level = int(shapely.get_dimensions(feature.geometry))
            if feature.geometry.area > 0 and gap_m == 0:
                level, gap_m = 1, min(reach_m / 2, _half_width_m(feature) / 2)
            return feature.kind == "backdrop", level, gap_m, feature.geometry.area

        return sorted(self._tree.query(spot, "dwithin", reach_m).tolist(), key=rank)

    def within(self, corners: Collection[XY], *, touching: bool = False) -> list[int]:
        """The features inside an outline, or also those that it only touches."""
        box = shapely.multipoints(list(corners)).convex_hull
        return sorted(self._tree.query(box, "intersects" if touching else "covers").tolist())


def _half_width_m(area: Feature) -> float:
    return area.geometry.area / area.geometry.length


def _xy(point: Floats) -> XY:
    return round(float(point[0]), 6) + 0.0, round(float(point[1]), 6) + 0.0
