"""Where to write the tags of a chart's marks so that they cover neither marks nor each other."""

from collections.abc import Iterator, Sequence

import shapely

from railtwin.base.arrays import XY

# Left, top, right, bottom.
Box = tuple[float, float, float, float]

# In order of preference. A round mark lets the diagonal places lie nearer.
_DIRECTIONS = ((1, 0), (0, 1), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))
_DIAGONAL = 0.7


def place_tags(
    marks: Sequence[XY],
    sizes: Sequence[XY],
    radius: float,
    within: Box,
    strokes: Sequence[Sequence[XY]] = (),
) -> list[XY | None]:
    """The centre of each mark's tag, or None where there is no room. Earlier marks choose first.

    A tag also keeps off the `strokes`, which are lines or single points, where it can.
    """
    ink = shapely.STRtree(
        [shapely.LineString(each) if each[1:] else shapely.Point(each[0]) for each in strokes]
    )
    taken = [_around(mark, (2 * _DIAGONAL * radius,) * 2) for mark in marks]
    centres: list[XY | None] = []
    for mark, size in zip(marks, sizes, strict=True):
        crossings = {
            at: len(ink.query(shapely.box(*box), "intersects"))
            for at in _places(mark, size, radius)
            if _is_free(box := _around(at, size), taken, within)
        }
        centre = min(crossings, key=crossings.__getitem__, default=None)
        if centre:
            taken.append(_around(centre, size))
        centres.append(centre)
    return centres


def _places(mark: XY, size: XY, radius: float) -> Iterator[XY]:
    (x, y), (width, height) = mark, size
    for dx, dy in _DIRECTIONS:
        gap = 1 + radius * (_DIAGONAL if dx and dy else 1)
        yield x + dx * (gap + width / 2), y + dy * (gap + height / 2)


def _around(centre: XY, size: XY) -> Box:
    (x, y), (width, height) = centre, size
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def _is_free(box: Box, taken: Sequence[Box], within: Box) -> bool:
    left, top, right, bottom = box
    inside = within[0] <= left and within[1] <= top and right <= within[2] and bottom <= within[3]
    return inside and not any(
        left < other[2] and other[0] < right and top < other[3] and other[1] < bottom
        for other in taken
    )
