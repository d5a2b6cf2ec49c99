"""Drawing things by their poses in the layout, at sizes that stay legible when zoomed out."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter

from railtwin.base.arrays import Floats
from railtwin.base.palette import Palette

from ...map.camera import Camera
from ..paint import draw_segments


@dataclass(frozen=True)
class Brush:
    """Works on *marks*: a pose in pixels, its middle and then the unit vector ahead.

    `enlarge` multiplies every least size, for a screen that is read from afar.
    """

    painter: QPainter
    camera: Camera
    palette: Palette
    enlarge: float = 1.0

    def marks(self, poses: Floats) -> Floats:
        turn = self.camera.matrix
        ahead = poses[:, 2:] @ (turn / self.camera.px_per_m)
        return np.concatenate([poses[:, :2] @ turn + self.camera.origin_px, ahead], axis=1)

    def px(self, metres: float, least_px: float = 0.0, most_m: float = np.inf) -> float:
        """A true size, grown to `least_px` as long as that covers no more than `most_m`."""
        scale = self.camera.px_per_m
        return max(metres * scale, min(least_px * self.enlarge, most_m * scale))

    def bars(
        self, marks: Floats, length_px: float | Floats, width_px: float, colour: str | QColor
    ) -> None:
        if len(marks):
            half = (marks[:, 2:].T * (length_px / 2)).T
            ends = np.concatenate([marks[:, :2] - half, marks[:, :2] + half], axis=1)
            draw_segments(self.painter, ends, width_px, colour)

    def disc(self, x: float, y: float, radius_px: float, colour: str | QColor) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(QColor(colour))
        self.painter.drawEllipse(QPointF(x, y), radius_px, radius_px)
        self.painter.setBrush(Qt.BrushStyle.NoBrush)


def shifted(marks: Floats, ahead_px: float | Floats = 0.0, left_px: float | Floats = 0.0) -> Floats:
    """Marks moved along themselves and to their left, as seen in the layout."""
    moved = marks.copy()
    moved[:, 0] += marks[:, 2] * ahead_px + marks[:, 3] * left_px
    moved[:, 1] += marks[:, 3] * ahead_px - marks[:, 2] * left_px
    return moved


def turned(marks: Floats) -> Floats:
    """Marks that point to their left."""
    return np.column_stack([marks[:, :2], marks[:, 3], -marks[:, 2]])
