"""Where to write the tags of a chart's marks so that they cover neither marks nor each other."""

from collections.abc import Sequence

from railtwin.base.arrays import XY

# Left, top, right, bottom.
Box = tuple[float, float, float, float]

_DIRECTIONS = ((1, 0), (0, 1), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))


def place_tags(
    marks: Sequence[XY], sizes: Sequence[XY], radius: float, within: Box
) -> list[XY | None]:
    """The centre of each mark's tag, or None where there is no room. Earlier marks choose first."""
    taken = [_around(mark, (2 * radius, 2 * radius)) for mark in marks]
    centres: list[XY | None] = []
    for (x, y), size in zip(marks, sizes, strict=True):
        reach_x, reach_y = (radius + 1 + each / 2 for each in size)
        places = ((x + dx * reach_x, y + dy * reach_y) for dx, dy in _DIRECTIONS)
        centre = next((at for at in places if _is_free(_around(at, size), taken, within)), None)
        if centre:
            taken.append(_around(centre, size))
        centres.append(centre)
    return centres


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
