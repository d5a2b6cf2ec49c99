"""From a source's coordinates to local metres. What the file leaves open is asked, not guessed."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from railtwin.base.arrays import XY, Floats
from railtwin.base.errors import Fault, InputError
from railtwin.base.files import naming
from railtwin.layout.geodesy import WGS84, Projection, local_system, open_system, projection
from railtwin.layout.geometry_json import MAX_COORDINATE
from railtwin.layout.imports.source import Item, Source
from railtwin.layout.imports.units import UNITS, unit_key

# In place of a coordinate system: plain lengths, with no place on the Earth.
LOCAL = "local"
# The plausible size of a drawing of a terminal, and of a map around one.
_LEAST_M, _MOST_DRAWING_M, _MOST_MAP_M = 20.0, 50_000.0, 200_000.0
# How far outside its official area a projected system is still used in practice.
_AREA_MARGIN_DEG = 4.0


class QuestionError(InputError):
    """The user has to say which units or coordinate system the file is in."""


@dataclass(frozen=True)
class Placed:
    """A source in metres. `doubt` is set if the file's own units give an implausible size."""

    source: Source
    size_m: XY
    origin: XY | None = None
    doubt: Fault | None = None


def place(source: Source, units: str | None = None, crs: str | None = None) -> Placed:
    """`units` and `crs` are the user's answers, which overrule the file."""
    with naming(source.path):
        units = None if units is None else unit_key(units)
    if crs is None and source.crs is None and (source.is_drawing or units):
        crs = LOCAL
    try:
        if crs and crs.strip().casefold() == LOCAL:
            return _scaled(source, units)
        return _projected(source, units, crs)
    except InputError as error:
        raise QuestionError(*error.faults, file=source.path) from error


def size_text(size_m: XY) -> str:
    spec = ",.0f" if max(size_m) >= 100 else ".4g"
    return f"{size_m[0]:{spec}} × {size_m[1]:{spec}} m"


def _points(source: Source) -> Floats:
    return shapely.get_coordinates([item.geometry for item in source.items])


def _size(points: Floats) -> XY:
    width, height = np.ptp(points, axis=0).tolist()
    return width, height


def _ask_units(cause: str) -> Fault:
    return Fault(cause, "Say which units it is in.", command=f"--units {'|'.join(UNITS)}")


def _ask_system(cause: str) -> InputError:
    remedy = "Say which system it is in, such as EPSG:25832, or 'local' for plain metres."
    return InputError(Fault(cause, remedy, command="--crs CODE"))


def _doubt(source: Source, size_m: XY) -> Fault | None:
    """CAD programs state their default units, whatever the drawing is in."""
    if source.units is None or _LEAST_M <= max(size_m) <= _MOST_DRAWING_M:
        return None
    return _ask_units(
        f"The drawing says that it is in {UNITS[source.units].words}, and so measures "
        f"{size_text(size_m)}, which is implausible for a terminal."
    )


def _scaled(source: Source, answer: str | None) -> Placed:
    units = answer or (source.units if source.is_drawing else "m")
    points = _points(source)
    if units is None:
        across = size_text(_size(points)).removesuffix(" m")
        cause = f"The drawing does not state its units. It measures {across} of them."
        raise InputError(_ask_units(cause))
    points = points * UNITS[units].metres
    if np.abs(points).max() > MAX_COORDINATE:
        raise InputError(_ask_units(f"In {UNITS[units].words} it lies far beyond the Earth."))
    size_m = _size(points)
    moved = _moved(source, lambda xy: xy * UNITS[units].metres, size_m)
    return Placed(moved, size_m, doubt=None if answer else _doubt(source, size_m))


def _projected(source: Source, units: str | None, crs: str | None) -> Placed:
    code = crs or source.crs or WGS84
    system, points = open_system(code), _points(source)
    example = ", ".join(f"{value:.10g}" for value in points[0])
    misfit = _ask_system(f"Its coordinates, such as ({example}), do not fit {system.name}.")
    if not (crs or source.crs):
        cause = f"The map names no coordinate system, and ({example}) is not in degrees of a site."
        misfit = _ask_system(cause)
    scale = 1.0
    if system.is_projected and (unit := UNITS.get(units or source.units or "")):
        scale = unit.metres / system.axis_info[0].unit_conversion_factor
        if scale != 1:
            cause = f"In {unit.words}, coordinates such as ({example}) do not fit {system.name}."
            remedy = "Say which units and which system it is in."
            misfit = InputError(Fault(cause, remedy, command="--units UNIT --crs CODE"))
    to_degrees = projection(code, WGS84)
    degrees = to_degrees(points * scale)
    if not (np.abs(degrees) <= (180, 90)).all():
        raise misfit

    origin = _middle(degrees)
    to_metres = projection(WGS84, local_system(origin))
    metres = to_metres(degrees)
    # The user's word allows a larger map, but not one that no flat projection can hold.
    most_m = _MOST_MAP_M * (10 if crs else 1)
    if not (np.isfinite(metres).all() and max(_size(metres)) <= most_m):
        raise _ask_system(f"Read as {system.name}, it would be over {most_m / 1e3:,.0f} km across.")
    if (area := system.area_of_use) and not _within(origin, area.bounds):
        raise misfit
    size_m = _size(metres)
    moved = _moved(source, lambda xy: to_metres(to_degrees(xy * scale)), size_m)
    return Placed(moved, size_m, origin, None if units else _doubt(source, size_m))


def _middle(degrees: Floats) -> XY:
    """Taken from the first point, so that it holds across the date line too."""
    near = (degrees - degrees[0] + 180) % 360 - 180
    longitude, latitude = (degrees[0] + (near.min(axis=0) + near.max(axis=0)) / 2).tolist()
    return round((longitude + 180) % 360 - 180, 5), round(latitude, 5)


def _within(point: XY, bounds: tuple[float, float, float, float]) -> bool:
    west, south, east, north = np.add(bounds, np.array([-1, -1, 1, 1]) * _AREA_MARGIN_DEG)
    across = east - west + (360 if bounds[2] < bounds[0] else 0)
    return bool(south <= point[1] <= north and (point[0] - west) % 360 <= across)


def _moved(source: Source, move: Projection, size_m: XY) -> Source:
    """Rounded to millimetres, or finer if that would spoil a small drawing."""
    decimals = 3 if max(size_m) > _LEAST_M else 6
    geometries, anchors = shapely.transform(
        np.array([(item.geometry, item.anchor) for item in source.items]).T,
        lambda xy: move(xy).round(decimals) + 0.0,
    )
    items = (
        Item(geometry, item.layer, item.tags, anchor)
        for item, geometry, anchor in zip(source.items, geometries, anchors, strict=True)
    )
    return replace(source, items=tuple(items))
