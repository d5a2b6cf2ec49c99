"""Which part of the layout a picture shows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QTransform

from railtwin.base.arrays import XY, Floats

_LEAST_PX_PER_M, _MOST_PX_PER_M = 0.005, 100.0


@dataclass(frozen=True)
class Camera:
    """The layout is turned anticlockwise and scaled, and its origin put at `origin_px`."""

    angle_deg: float = 0.0
    px_per_m: float = 1.0
    origin_px: XY = (0.0, 0.0)

    @classmethod
    def fitting(cls, points: Floats, angle_deg: float, room: QRectF) -> Self:
        """The camera that shows all of `points` in the middle of `room`, as large as it can."""
        turned = cls(angle_deg).project(points)
        low, high = turned.min(axis=0), turned.max(axis=0)
        scale = _allowed(((room.width(), room.height()) / np.maximum(high - low, 1.0)).min())
        x, y = ((low + high) / 2 * scale).tolist()
        return cls(angle_deg, scale, (room.center().x() - x, room.center().y() - y))

    @property
    def transform(self) -> QTransform:
        """From metres, with y up, to pixels, with y down."""
        cos, sin = self._turn()
        return QTransform(cos, -sin, -sin, -cos, *self.origin_px)

    @cached_property
    def matrix(self) -> Floats:
        """`transform` without its shift, for rows of x and y."""
        cos, sin = self._turn()
        return np.array([[cos, -sin], [-sin, -cos]])

    def project(self, points: Floats) -> Floats:
        """`transform`, for an array whose last axis is x and y."""
        return np.asarray(points @ self.matrix + self.origin_px)

    def to_screen(self, point: XY) -> QPointF:
        return self.transform.map(QPointF(*point))

    def to_world(self, pixel: QPointF) -> XY:
        point = self.transform.inverted()[0].map(pixel)
        return point.x(), point.y()

    def panned(self, by: QPointF) -> Self:
        """Moved by whole pixels, so that a picture of the ground can be shifted and not redrawn."""
        x, y = self.origin_px
        return replace(self, origin_px=(x + round(by.x()), y + round(by.y())))

    def zoomed(self, factor: float, about: QPointF) -> Self:
        scale = _allowed(self.px_per_m * factor)
        origin = about + (QPointF(*self.origin_px) - about) * (scale / self.px_per_m)
        return replace(self, px_per_m=scale, origin_px=(origin.x(), origin.y()))

    def _turn(self) -> tuple[float, float]:
        # Rounded, so that a right angle is exact and Qt can take its fast paths.
        turn = math.radians(self.angle_deg)
        cos, sin = round(math.cos(turn), 15), round(math.sin(turn), 15)
        return cos * self.px_per_m, sin * self.px_per_m


def _allowed(px_per_m: float) -> float:
    return min(max(float(px_per_m), _LEAST_PX_PER_M), _MOST_PX_PER_M)
