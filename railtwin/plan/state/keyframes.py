"""Many piecewise linear curves, read all at once."""

from collections.abc import Sequence

import numpy as np

from railtwin.base.arrays import Floats

# Where it lies on the curve (a time or a distance), then its values.
Key = tuple[float, ...]


class Keyframes:
    """Each curve holds its first values before its first key, and its last after its last.

    The curves are laid end to end on one axis, so that one interpolation reads them all.
    """

    def __init__(self, curves: Sequence[Sequence[Key]]) -> None:
        keys = np.array([key for curve in curves for key in curve], dtype=float)
        counts = np.array([len(curve) for curve in curves])
        self._first = np.array([curve[0][0] for curve in curves], dtype=float)
        self._last = np.array([curve[-1][0] for curve in curves], dtype=float)
        lengths = self._last - self._first + 1
        self._shift = np.cumsum(lengths) - lengths - self._first
        # Rounding in the timeline must not make the axis run backwards.
        self._axis = np.maximum.accumulate(keys[:, 0] + np.repeat(self._shift, counts))
        self._values = np.ascontiguousarray(keys[:, 1:].T)

    def at(self, where: float | Floats) -> Floats:
        """A row of values for each curve, at one place for all or at a place for each."""
        on_axis = np.minimum(np.maximum(where, self._first), self._last) + self._shift
        return np.array([np.interp(on_axis, self._axis, each) for each in self._values]).T
