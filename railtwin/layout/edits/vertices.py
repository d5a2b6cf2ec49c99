"""One feature's vertices: reading them, and putting others in their place."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import Floats
from railtwin.base.limits import MAX_CARRIAGES
from railtwin.layout.model import Feature
from railtwin.layout.network import JOIN_M

LEAST_VERTICES = {"Point": 1, "LineString": 2, "Polygon": 3}
# Micrometres: files stay free of 0.30000000000000004, and a turned layout keeps its distances.
_DECIMALS = 6


def vertices(geometry: BaseGeometry) -> Floats:
    """The vertices that can be edited: an outline's without the closing one, none of a compound."""
    if geometry.geom_type not in LEAST_VERTICES:
        return np.empty((0, 2))
    if isinstance(geometry, shapely.Polygon):
        return shapely.get_coordinates(geometry.exterior)[:-1]
    return shapely.get_coordinates(geometry)


def with_vertices(feature: Feature, points: Floats) -> Feature:
    """The feature through other vertices. A track that was full of carriages stays full."""
    old, points = feature.geometry, _tidy(points)
    geometry: BaseGeometry
    if isinstance(old, shapely.Polygon):
        geometry = shapely.Polygon(points, [shapely.force_2d(hole) for hole in old.interiors])
    else:
        geometry = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
    properties = feature.properties
    if feature.kind == "track":
        was, now = (fitting_carriages(line, properties["pitch_m"]) for line in (old, geometry))
        if properties["carriages"] == was or properties["carriages"] > now:
            properties = {**properties, "carriages": now}
    return replace(feature, geometry=geometry, properties=properties)


def mapped(feature: Feature, mapping: Callable[[Floats], Floats]) -> Feature:
    """The feature with `mapping` applied to all its coordinates. Heights stay."""

    def apply(points: Floats) -> Floats:
        return np.hstack([_tidy(mapping(points[:, :2])), points[:, 2:]])

    geometry = shapely.transform(feature.geometry, apply, include_z=feature.geometry.has_z)
    return replace(feature, geometry=geometry)


def fitting_carriages(line: BaseGeometry, pitch_m: float) -> int:
    return min(max(int((line.length + JOIN_M) / pitch_m), 1), MAX_CARRIAGES)


def is_degenerate(feature: Feature) -> bool:
    """Whether a line has lost its length, or an outline its area."""
    geometry = feature.geometry
    if geometry.geom_type == "Polygon":
        return geometry.convex_hull.area < JOIN_M**2
    return geometry.geom_type == "LineString" and geometry.length <= JOIN_M


def _tidy(points: Floats) -> Floats:
    return np.asarray(np.round(points, _DECIMALS) + 0.0)  # Adding 0 turns -0.0 into 0.0.
