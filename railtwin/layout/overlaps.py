"""Features that stand in each other's way."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from railtwin.layout.flaws import Flaw, flaw
from railtwin.layout.model import Feature, Kind, Layout
from railtwin.layout.network import JOIN_M

_WAGON_WIDTH_M = 3.0
_SAME_PLACE_M = 1.0
# Lanes that merely cross share a few centimetres.
_SHARED_LANE_M = 2.0
# Things that only touch are shrunk by this, and so do not overlap.
_TOUCH_M = 0.1
_MOST_REPORTED = 100

_AREAS: tuple[Kind, ...] = ("yard_block", "buffer", "quay")
# The kinds of ground that each kind must keep off, and what to call it if it does not.
_CLASHES: tuple[tuple[tuple[Kind, ...], tuple[Kind, ...], str], ...] = (
    (("lane",), ("yard_block", "buffer", "track"), "runs through"),
    (("track",), ("yard_block", "buffer"), "runs through"),
    (("track",), ("track",), "overlaps"),
    (_AREAS, _AREAS, "overlaps"),
)


def overlaps(layout: Layout) -> Iterator[Flaw]:
    ground = {
        id(each): _ground(each) for each in layout.features if each.kind in ("track", *_AREAS)
    }
    for kinds, other_kinds, verb in _CLASHES:
        movers = [each for each in layout.features if each.kind in kinds]
        others = [each for each in layout.features if each.kind in other_kinds]
        shapes = [ground.get(id(each), each.geometry) for each in movers]
        found = _meetings(shapes, [ground[id(each)] for each in others], once=kinds == other_kinds)
        for i, j, shared in islice(found, _MOST_REPORTED):
            cause = f"It {verb} {others[j].label}."
            yield flaw(cause, "Move one of the two.", movers[i], others[j], at=shared)
    yield from islice(_doubled_lanes(layout.of_kind("lane")), _MOST_REPORTED)
    yield from islice(_doubled_stops(layout.of_kind("handover")), _MOST_REPORTED)


def _ground(feature: Feature) -> BaseGeometry:
    """An area's own ground, or that on which a track's carriages stand."""
    geometry = feature.geometry
    if not isinstance(geometry, shapely.LineString):
        return shapely.make_valid(geometry).buffer(-_TOUCH_M, join_style="mitre")
    train_m = feature.properties.get("carriages", 0) * feature.properties.get("pitch_m", 0)
    train = substring(geometry, _TOUCH_M, max(min(train_m, geometry.length) - _TOUCH_M, _TOUCH_M))
    return train.buffer(_WAGON_WIDTH_M / 2 - _TOUCH_M, cap_style="flat")


def _meetings(
    shapes: Sequence[BaseGeometry], others: Sequence[BaseGeometry], *, once: bool
) -> Iterator[tuple[int, int, BaseGeometry]]:
    """Pairs that intersect, and where. With `once` the two lists are of the same features."""
    tree = shapely.STRtree(others)
    for i, shape in enumerate(shapes):
        found = np.sort(tree.query(shape, "intersects"))
        found = found[found < i] if once else found
        shared = shapely.intersection(shape, tree.geometries[found])
        yield from zip([i] * len(found), found.tolist(), shared, strict=True)


def _doubled_lanes(lanes: Sequence[Feature]) -> Iterator[Flaw]:
    lines = [lane.geometry for lane in lanes]
    strips = list(shapely.buffer(lines, JOIN_M, cap_style="flat"))
    for i, j, shared in _meetings(lines, strips, once=True):
        if shared.length > _SHARED_LANE_M:
            cause = f"It overlaps {lanes[j].label} for {shared.length:.0f} m."
            yield flaw(cause, "Shorten, move or delete one of them.", lanes[i], lanes[j], at=shared)


def _doubled_stops(stops: Sequence[Feature]) -> Iterator[Flaw]:
    points = [stop.geometry for stop in stops]
    spots = list(shapely.buffer(points, _SAME_PLACE_M, quad_segs=2))
    for i, j, _ in _meetings(points, spots, once=True):
        yield flaw(f"It overlaps {stops[j].label}.", "Move one of the two.", stops[i], stops[j])
