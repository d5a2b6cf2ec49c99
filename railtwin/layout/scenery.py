"""The ground of a terminal as plain shapes. It copes with any layout, however unfinished.

What comes and goes (the ship, wagons, cranes, AGVs and the plan's boxes) is the painter's to add.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import Floats
from railtwin.layout.berth import Berth, berths
from railtwin.layout.markings import PARKING_SIZE_M, crane_rails, pads, ties
from railtwin.layout.model import Feature, Kind, Layout, is_lettering
from railtwin.layout.polyline import stations
from railtwin.layout.roads import roads
from railtwin.layout.shapes import Shape, area, label, line, outlines
from railtwin.layout.stacks import stacks

_GAUGE_M = 1.435
# Paving fills gaps between features up to twice this, and reaches `_VERGE_M` past them.
_PAVED_M, _VERGE_M = 40.0, 16.0


def scenery(layout: Layout) -> list[Shape]:
    """The shapes to paint, in order, on the palette's `land`. The sea reaches out of any view."""
    tracks, blocks, lanes = (_looks_like(layout, kind) for kind in ("track", "yard_block", "lane"))
    moorings = berths(layout)
    shapes = [
        *_paving([f for f in layout.features if f.kind != "backdrop"] + blocks),
        *_waterside(layout.of_kind("quay"), moorings),
        outlines(f.geometry for f in _looks_like(layout, "backdrop") if not is_lettering(f)),
        *(shape for block in blocks for shape in _block(block)),
        *_tracks(tracks),
        *(area("buffer", buffer.geometry) for buffer in layout.of_kind("buffer")),
        *roads(lanes),
        *crane_rails(layout),
        *pads(layout),
        *_labels(layout, blocks),
    ]
    return [shape for shape in shapes if shape.paths]


def frame(layout: Layout) -> Floats:
    """The points (n, 2) that a view of the whole terminal has to show.

    Backdrop may run on for kilometres, so it counts only until there is a terminal.
    """
    drawn = [each for each in layout.features if each.kind != "backdrop" or _is_block(each)]
    if not (layout.of_kind("track") and layout.of_kind("lane")):
        drawn = list(layout.features)
    # The parking often lies at the very edge, and is wider than its point.
    stands = [each.geometry.buffer(min(PARKING_SIZE_M), 2) for each in layout.of_kind("parking")]
    points = shapely.get_coordinates([*(each.geometry for each in drawn), *stands])
    return np.vstack([points, *(berth.hull() for berth in berths(layout))])


def view_angle_deg(layout: Layout) -> float:
    """The anticlockwise turn that lays the tracks across the screen, carriage 1 on the left."""
    for feature in (*layout.of_kind("track"), *layout.of_kind("crane_rail")):
        corners = shapely.get_coordinates(feature.geometry)
        if (run := corners[-1] - corners[0]).any():
            return 0.0 - math.degrees(math.atan2(run[1], run[0]))
    return 0.0


def _look(feature: Feature) -> Kind:
    """Backdrop can ask to be drawn as a track or a block, and a map's railways always are."""
    if feature.kind != "backdrop" or not feature.properties.keys() & {"look", "railway"}:
        return feature.kind
    look, form = feature.properties.get("look"), feature.geometry.geom_type
    if form == "LineString" and (look == "track" or feature.properties.get("railway") == "rail"):
        return "track"
    return "yard_block" if form == "Polygon" and look == "yard_block" else "backdrop"


def _is_block(feature: Feature) -> bool:
    return _look(feature) == "yard_block"


def _looks_like(layout: Layout, kind: Kind) -> list[Feature]:
    return [feature for feature in layout.features if _look(feature) == kind]


def _paving(features: Sequence[Feature]) -> Iterator[Shape]:
    hulls = [f.geometry if f.kind == "lane" else f.geometry.convex_hull for f in features]
    grown = shapely.buffer(hulls, _PAVED_M, cap_style="square", join_style="mitre")
    site = shapely.union_all(grown).buffer(_VERGE_M - _PAVED_M - 6, join_style="mitre")
    yield area("apron", site.buffer(6, quad_segs=4))


def _waterside(quays: Sequence[Feature], moorings: Sequence[Berth]) -> Iterator[Shape]:
    yield from (area("water", berth.sea()) for berth in moorings)
    yield from (area("quay", quay.geometry) for quay in quays)
    for berth in moorings:
        yield line("quay_edge", [berth.shore()], 0.0)
        yield line("berth", [berth.hull()], 0.4)
        yield line("quay_edge", [berth.edge], 1.6)
        fenders = ties(shapely.LineString(berth.edge + berth.seaward), 18, 1.4)
        yield line("quay_edge", fenders, 2.5, min_px_per_m=1)


def _block(block: Feature) -> Iterator[Shape]:
    yield area("block", block.geometry)
    yield from stacks(block.geometry, sum(map(ord, block.name)))
    if block.kind == "yard_block":
        yield line("crane_rail", block.geometry, 0.3)


def _tracks(tracks: Sequence[Feature]) -> Iterator[Shape]:
    lines = shapely.GeometryCollection([track.geometry for track in tracks])
    yield line("ballast", lines, 4.2)
    yield from (_sleepers(track.geometry) for track in tracks if track.kind == "track")
    sides = [shapely.offset_curve(list(lines.geoms), side * _GAUGE_M / 2) for side in (-1, 1)]
    yield line("rail", shapely.GeometryCollection([*sides[0], *sides[1]]), 0.12)


@lru_cache(maxsize=256)
def _sleepers(track: BaseGeometry) -> Shape:
    return line("sleeper", ties(track, 1.5, 2.6), 0.45, min_px_per_m=4)


def _labels(layout: Layout, blocks: Sequence[Feature]) -> Iterator[Shape]:
    for block in blocks:
        if block.kind == "yard_block" and block.geometry.area > 0:
            middle = shapely.get_coordinates(block.geometry.centroid)[0]
            yield label(block.name, middle, min_px_per_m=0.7)
    for track in layout.of_kind("track"):
        if track.geometry.length > 0:
            yield label(track.name, stations(track.geometry, np.array([-3.0]))[0][0], 2.6)
    for stop in (*layout.of_kind("handover"), *layout.of_kind("parking")):
        yield label(stop.name, shapely.get_coordinates(stop.geometry)[0], min_px_per_m=0.3)
    for note in filter(is_lettering, layout.features):
        # A drawing's text appears once its box is about as large as a label.
        height_m = max(2 * note.geometry.area / max(note.geometry.length, 1e-9), 1e-9)
        yield label(note.name, shapely.get_coordinates(note.geometry.centroid)[0], 5 / height_m)
