"""Faults that have a place on the map."""

from dataclasses import dataclass

import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import XY
from railtwin.base.errors import Fault
from railtwin.layout.model import Feature


@dataclass(frozen=True)
class Flaw(Fault):
    point: XY | None = None
    features: tuple[Feature, ...] = ()


def flaw(
    cause: str,
    remedy: str,
    *features: Feature,
    at: BaseGeometry | ArrayLike | None = None,
    place: str = "",
) -> Flaw:
    """A flaw that is named after the first feature and lies on it, unless told otherwise."""
    where = features[0].geometry if at is None and features else at
    if where is not None and not isinstance(where, BaseGeometry):
        where = shapely.Point(where)  # type: ignore[arg-type]
    place = place or (features[0].label if features else "")
    point = None if where is None else _middle(where)
    return Flaw(cause, remedy, place, point=point, features=features)


def _middle(geometry: BaseGeometry) -> XY | None:
    if geometry.is_empty:
        return None
    if isinstance(geometry, shapely.LineString):
        middle = geometry.interpolate(0.5, normalized=True)
    else:
        middle = shapely.point_on_surface(geometry)
    return middle.x, middle.y
