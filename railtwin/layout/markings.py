"""The fine detail of the ground: sleepers, pads and the gantries' rails."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import Floats
from railtwin.layout.model import Layout
from railtwin.layout.polyline import left_of, stations
from railtwin.layout.shapes import Shape, area, line
from railtwin.layout.terminal import TROLLEY_REACH_M

# A line of absurd length gets its marks further apart, not more of them.
_MOST_MARKS = 2_000
_RECTANGLE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2
# A gantry's legs stand this far outside the outermost track and the loading lane.
_LEG_CLEARANCE_M = 3.0
PARKING_SIZE_M = (30, 20)


def ties(path: BaseGeometry, step_m: float, length_m: float) -> Floats:
    """Short strokes across a line, at even steps."""
    return repeat(path, step_m, np.array([(0, -length_m / 2), (0, length_m / 2)]))


def pads(layout: Layout) -> Iterator[Shape]:
    """A marked stand at each hand-over and parking, in line with its lane."""
    lanes = [lane.geometry for lane in layout.of_kind("lane") if lane.geometry.length > 0]
    widths_m = [lane.width_m for lane in layout.of_kind("lane") if lane.geometry.length > 0]
    tree = shapely.STRtree(lanes)
    for stop in (*layout.of_kind("handover"), *layout.of_kind("parking")):
        ahead = np.array([(1.0, 0.0)])
        if lanes:
            # Of the lanes that meet there, the widest is the one that the stand lies along.
            gap_m = stop.geometry.distance(lanes[tree.nearest(stop.geometry)])
            near = tree.query(stop.geometry, "dwithin", distance=gap_m + 1)
            lane = lanes[max(sorted(near), key=widths_m.__getitem__)]
            _, ahead = stations(lane, np.array([shapely.line_locate_point(lane, stop.geometry)]))
        size_m = (18, 7) if stop.kind == "handover" else PARKING_SIZE_M
        outline = _stamp(shapely.get_coordinates(stop.geometry), ahead, _RECTANGLE * size_m)
        yield area("lane", outline)
        yield line("marking", outline, 0.35)


def crane_rails(layout: Layout) -> Iterator[Shape]:
    """The rails that carry the gantries' legs, either side of the line that the layout gives."""
    for rail in layout.of_kind("crane_rail"):
        if rail.geometry.length > 0:
            for offset_m in gantry_span_m(layout, rail.geometry):
                yield line("crane_rail", shapely.offset_curve(rail.geometry, offset_m), 0.5)


def gantry_span_m(layout: Layout, rail: BaseGeometry) -> tuple[float, float]:
    """How far to the left of a rail the gantries' two legs stand, the right leg first.

    They straddle the tracks, the buffer and the nearest lane.
    """
    # Off the middle, where a symmetrical layout is likely to have a lane that crosses.
    foot, ahead = stations(rail, np.array([rail.length * 0.513]))
    left = left_of(ahead[0])
    span = shapely.LineString(foot + np.outer([-TROLLEY_REACH_M, TROLLEY_REACH_M], left))

    def crossings_m(geometries: list[BaseGeometry]) -> list[float]:
        points = shapely.get_coordinates(shapely.intersection(span, geometries))
        return list(((points - foot) @ left).tolist())

    tracks_m = crossings_m([each.geometry for each in layout.of_kind("track")])
    buffers_m = crossings_m([each.geometry.boundary for each in layout.of_kind("buffer")])
    lanes_m = crossings_m([each.geometry for each in layout.of_kind("lane")])
    under_m = [0.0, *tracks_m, *buffers_m, *sorted(lanes_m, key=abs)[:1]]
    return min(under_m) - _LEG_CLEARANCE_M, max(under_m) + _LEG_CLEARANCE_M


def repeat(path: BaseGeometry, step_m: float, figure: Floats) -> Floats:
    """Copies of a figure along a line, each with its x axis pointing ahead."""
    if path.length == 0:
        return np.empty((0, *figure.shape))
    count = int(np.clip(round(path.length / step_m), 1, _MOST_MARKS))
    return _stamp(*stations(path, (np.arange(count) + 0.5) * path.length / count), figure)


def _stamp(points: Floats, ahead: Floats, figure: Floats) -> Floats:
    left = left_of(ahead)
    return points[:, None] + figure[:, :1] * ahead[:, None] + figure[:, 1:] * left[:, None]
