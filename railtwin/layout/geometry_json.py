"""GeoJSON geometry, read with care and written with plain numbers."""

import math
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import XY
from railtwin.base.errors import Fault, InputError
from railtwin.base.limits import MAX_VERTICES

# Above the coordinates of any map projection, and small enough to keep millimetres exact.
MAX_COORDINATE = 1e9
_MAX_DEPTH = 8
_REMEDY = "Correct the geometry, or delete the feature."


class GeometryReader:
    """Reads the geometries of one file, counting their vertices against the limit."""

    def __init__(self) -> None:
        self.vertices = 0

    @property
    def exhausted(self) -> bool:
        return self.vertices > MAX_VERTICES

    def read(self, data: Any, depth: int = 0) -> BaseGeometry:
        """The geometry without its heights; empty for null. Raises InputError."""
        if data is None:
            return shapely.GeometryCollection()
        if not isinstance(data, dict) or depth > _MAX_DEPTH:
            raise _broken("Its geometry is not GeoJSON.")
        form, coordinates = data.get("type"), data.get("coordinates")
        if form == "GeometryCollection":
            parts = [self.read(part, depth + 1) for part in _array(data.get("geometries"))]
            return shapely.GeometryCollection([part for part in parts if not part.is_empty])
        if coordinates == []:
            return shapely.GeometryCollection()
        match form:
            case "Point":
                return shapely.Point(self._path([coordinates], 1)[0])
            case "MultiPoint":
                return shapely.MultiPoint(self._path(coordinates, 1))
            case "LineString":
                return shapely.LineString(self._path(coordinates, 2))
            case "MultiLineString":
                return shapely.MultiLineString([self._path(c, 2) for c in _array(coordinates)])
            case "Polygon":
                return self._polygon(coordinates)
            case "MultiPolygon":
                return shapely.MultiPolygon([self._polygon(c) for c in _array(coordinates)])
        raise _broken(f"'{form!s:.40}' is not a type of GeoJSON geometry.")

    def count(self, vertices: int) -> None:
        """Raises InputError once the file has passed the limit."""
        self.vertices += vertices
        if self.exhausted:
            cause = f"The file has more than the limit of {MAX_VERTICES:,} vertices."
            raise InputError(Fault(cause, "Cut it down to the terminal, or simplify its lines."))

    def _polygon(self, rings: Any) -> shapely.Polygon:
        paths = [self._path(ring, 3) for ring in _array(rings)]
        if not paths:
            raise _broken("Its polygon has no outline.")
        return shapely.Polygon(paths[0], paths[1:])

    def _path(self, positions: Any, least: int) -> list[XY]:
        self.count(len(_array(positions)))
        if len(positions) < least:
            raise _broken(f"Its geometry needs at least {least} points.")
        return [_position(position) for position in positions]


def _position(position: Any) -> XY:
    if not (isinstance(position, list | tuple) and len(position) >= 2):
        raise _broken(f"{position!r:.40} is not a pair of coordinates.")
    return _coordinate(position[0]), _coordinate(position[1])


def _coordinate(value: Any) -> float:
    """Scripts that convert tables to GeoJSON often leave the numbers in quotes."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    # Written so that NaN fails too.
    if isinstance(value, bool) or not abs(number) <= MAX_COORDINATE:
        raise _broken(f"{value!r:.40} is not a usable coordinate.")
    return number


def geometry_to_json(geometry: BaseGeometry) -> dict[str, Any] | None:
    if geometry.is_empty:
        return None
    if isinstance(geometry, shapely.GeometryCollection):
        parts = [geometry_to_json(part) for part in shapely.get_parts(geometry)]
        return {"type": "GeometryCollection", "geometries": parts}
    data = geometry.__geo_interface__
    return {"type": data["type"], "coordinates": _plain(data["coordinates"])}


def plain_number(value: float) -> float:
    """A whole number without its decimal point, as a person would write it."""
    return int(value) if float(value).is_integer() else float(value)


def _plain(nested: Any) -> Any:
    if isinstance(nested, list | tuple):
        return [_plain(each) for each in nested]
    return plain_number(nested)


def _array(value: Any) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise _broken("Its geometry has no list of coordinates where one belongs.")
    return value


def _broken(cause: str) -> InputError:
    return InputError(Fault(cause, _REMEDY))
