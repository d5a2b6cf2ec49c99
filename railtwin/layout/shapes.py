"""Plain shapes in layout metres, which the window, the reports and the SVG export paint alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import XY

# Each is a field of railtwin.base.palette.Palette.
Role = Literal[
    "apron", "water", "quay", "quay_edge", "berth", "lane", "marking", "ballast", "sleeper", "rail",
    "crane_rail", "buffer", "block", "stack_a", "stack_b", "stack_c", "pad", "backdrop", "label",
    "hull", "deck", "bridge",
]  # fmt: skip


@dataclass(frozen=True)
class Shape:
    """Paths of one colour. A list of shapes is painted in order.

    - `area`: the paths are rings, filled together by the even-odd rule, with no outline.
    - `line`: each path is stroked `width_m` wide but at least a pixel, with flat ends, round joins.
    - `label`: `text`, upright and in the painter's own size, centred on the only point.

    Fine detail is left out of a picture with fewer pixels to the metre than `min_px_per_m`.
    """

    role: Role
    form: Literal["area", "line", "label"]
    paths: tuple[tuple[XY, ...], ...]
    width_m: float = 0.0
    text: str = ""
    min_px_per_m: float = 0.0


def area(role: Role, rings: ArrayLike | BaseGeometry, min_px_per_m: float = 0.0) -> Shape:
    """A filled shape from a geometry, or from an array of rings of equal length."""
    return Shape(role, "area", _paths(rings), min_px_per_m=min_px_per_m)


def line(
    role: Role, paths: ArrayLike | BaseGeometry, width_m: float, min_px_per_m: float = 0.0
) -> Shape:
    """A stroked shape from a geometry, or from an array of paths of equal length."""
    return Shape(role, "line", _paths(paths), width_m, min_px_per_m=min_px_per_m)


def outlines(geometries: Iterable[BaseGeometry]) -> Shape:
    """Backdrop as hairlines. It is one shape, since a drawing has thousands of pieces."""
    parts = (part for geometry in geometries for part in simple_parts(geometry))
    marks = [p.buffer(0.8, quad_segs=2) if isinstance(p, shapely.Point) else p for p in parts]
    return line("backdrop", shapely.GeometryCollection(marks), 0.0)


def label(text: str, point: ArrayLike, min_px_per_m: float = 0.0) -> Shape:
    return Shape(
        "label", "label", _paths(np.reshape(point, (1, 1, 2))), text=text, min_px_per_m=min_px_per_m
    )


def simple_parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """The points, lines and polygons in a geometry, however deeply it nests them."""
    if isinstance(geometry, shapely.geometry.base.BaseMultipartGeometry):
        for part in shapely.get_parts(geometry):
            yield from simple_parts(part)
    elif not geometry.is_empty:
        yield geometry


def _paths(source: ArrayLike | BaseGeometry) -> tuple[tuple[XY, ...], ...]:
    if isinstance(source, BaseGeometry):
        paths = [
            shapely.get_coordinates(path).tolist()
            for part in simple_parts(source)
            for path in (shapely.get_rings(part) if isinstance(part, shapely.Polygon) else [part])
        ]
    else:
        paths = np.asarray(source, dtype=float).tolist()
    return tuple(tuple(map(tuple, path)) for path in paths)
