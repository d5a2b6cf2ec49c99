"""Positions along a line."""

import numpy as np
import shapely

from railtwin.base.arrays import Floats


def stations(path: shapely.Geometry, along_m: Floats) -> tuple[Floats, Floats]:
    """The points at these distances along a line of some length, and the unit vectors ahead there.

    Beyond its ends the line is continued straight.
    """
    corners = shapely.get_coordinates(path)
    steps = np.diff(corners, axis=0)
    lengths_m = np.hypot(*steps.T)
    real = lengths_m > 0
    corners, steps, lengths_m = corners[:-1][real], steps[real], lengths_m[real]
    starts_m = np.cumsum(lengths_m) - lengths_m
    piece = np.maximum(np.searchsorted(starts_m, along_m, side="right") - 1, 0)
    ahead = steps[piece] / lengths_m[piece, None]
    return corners[piece] + ahead * (along_m - starts_m[piece])[:, None], ahead


def left_of(ahead: Floats) -> Floats:
    """Vectors, turned a quarter anticlockwise."""
    return np.stack([-ahead[..., 1], ahead[..., 0]], axis=-1)
