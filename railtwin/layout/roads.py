"""Lanes as they look from above: surface, edge lines, arrows and dashes."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from railtwin.layout.markings import repeat
from railtwin.layout.model import Feature
from railtwin.layout.network import JOIN_M
from railtwin.layout.polyline import stations
from railtwin.layout.shapes import Shape, area, line

_ARROW = np.array([(-4, -0.4), (0.5, -0.4), (0.5, -1.3), (4, 0), (0.5, 1.3), (0.5, 0.4), (-4, 0.4)])
_DASH = np.array([(-2.2, 0), (2.2, 0)])
# Narrower two-way lanes have no centre line.
_DASHED_FROM_M = 6.0


def roads(lanes: Sequence[Feature]) -> Iterator[Shape]:
    """Two-way lanes are laid last, and so open the one-way lanes' edge lines where they cross."""
    lanes = [lane for lane in lanes if lane.geometry.length > 0]
    surfaces = [
        _surface(lane.geometry, lane.width_m, *reach_m)
        for lane, reach_m in zip(lanes, _overruns_m(lanes), strict=True)
    ]
    oneway = [lane for lane in lanes if lane.oneway]
    yield from (surface for lane, surface in zip(lanes, surfaces, strict=True) if lane.oneway)
    yield from (_edge_lines(lane.geometry, lane.width_m) for lane in oneway)
    yield from (surface for lane, surface in zip(lanes, surfaces, strict=True) if not lane.oneway)
    yield from (_arrows(lane.geometry, lane.width_m) for lane in oneway)
    for lane in lanes:
        if not lane.oneway and lane.width_m >= _DASHED_FROM_M:
            yield _centre_dashes(lane.geometry, lane.width_m)


def _overruns_m(lanes: Sequence[Feature]) -> list[list[float]]:
    """How far each lane's surface runs on past its two ends, to fill the corner with another."""
    lines = np.array([lane.geometry for lane in lanes], dtype=object)
    half_m = np.array([lane.width_m / 2 for lane in lanes])
    ends = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()
    end, other = shapely.STRtree(lines).query(ends, "dwithin", distance=JOIN_M)
    foreign, overruns_m = other != end // 2, np.zeros(len(ends))
    np.maximum.at(overruns_m, end[foreign], np.minimum(half_m[other], half_m[end // 2])[foreign])
    return list(overruns_m.reshape(-1, 2).tolist())


@lru_cache(maxsize=1024)
def _surface(lane: BaseGeometry, width_m: float, before_m: float, after_m: float) -> Shape:
    corners = shapely.get_coordinates(lane)
    corners[[0, -1]] = stations(lane, np.array([-before_m, lane.length + after_m]))[0]
    return area("lane", shapely.LineString(corners).buffer(width_m / 2, 4, cap_style="flat"))


@lru_cache(maxsize=1024)
def _edge_lines(lane: BaseGeometry, width_m: float) -> Shape:
    sides = shapely.offset_curve([lane, lane], [-width_m / 2, width_m / 2])
    return line("marking", shapely.GeometryCollection(list(sides)), 0.2, min_px_per_m=1.2)


@lru_cache(maxsize=1024)
def _arrows(lane: BaseGeometry, width_m: float) -> Shape:
    scale = min(max(width_m / 4, 0.6), 1.5, lane.length / 10)
    return area("marking", repeat(lane, 60, _ARROW * scale))


@lru_cache(maxsize=1024)
def _centre_dashes(lane: BaseGeometry, width_m: float) -> Shape:
    # Lanes end in junctions, which stay clear.
    return line("marking", repeat(lane, 10, _DASH)[1:-1], 0.3, min_px_per_m=6 / width_m)
