"""Marks on the editor's map: placed in layout metres, and sized in pixels."""

from collections.abc import Sequence

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF
from shapely.geometry.base import BaseGeometry

from railtwin.base.arrays import XY, Floats
from railtwin.layout.edits.snap import Snap
from railtwin.layout.shapes import simple_parts

from ..map.camera import Camera
from ..map.furniture import paint_card
from ..theme import theme

_STOP_RADIUS_PX = 12


def tint(role: str, opacity: float = 1.0) -> QColor:
    colour = QColor(theme().palette.colour(role))
    colour.setAlphaF(opacity)
    return colour


class Pen:
    """One frame's painter, with the camera and the room that it paints in."""

    def __init__(self, painter: QPainter, camera: Camera, room: QRectF) -> None:
        self.painter, self.camera, self.room = painter, camera, room

    def pixels(self, points: Floats | Sequence[XY]) -> QPolygonF:
        projected = self.camera.project(np.asarray(points, dtype=float).reshape(-1, 2))
        return QPolygonF([QPointF(x, y) for x, y in projected.tolist()])

    def use(
        self,
        line: QColor | None,
        width_px: float = 1.0,
        fill: QColor | None = None,
        dashed: bool = False,
    ) -> None:
        pen = QPen(Qt.PenStyle.NoPen) if line is None else QPen(line, width_px)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if dashed:
            pen.setStyle(Qt.PenStyle.DashLine)
        self.painter.setPen(pen)
        self.painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)

    def shape(self, geometry: BaseGeometry) -> None:
        """In the colours last given to `use`. A point becomes a ring."""
        for part in simple_parts(geometry):
            if isinstance(part, shapely.Polygon):
                self.painter.drawPolygon(self.pixels(shapely.get_coordinates(part.exterior)))
            elif isinstance(part, shapely.Point):
                self.dot((part.x, part.y), _STOP_RADIUS_PX)
            else:
                self.line(shapely.get_coordinates(part))

    def line(self, points: Floats | Sequence[XY]) -> None:
        self.painter.drawPolyline(self.pixels(points))

    def dot(self, point: XY, radius_px: float) -> None:
        self.painter.drawEllipse(self.camera.to_screen(point), radius_px, radius_px)

    def square(self, pixel: QPointF, half_px: float) -> None:
        self.painter.drawRect(QRectF(pixel, pixel).adjusted(-half_px, -half_px, half_px, half_px))

    def arrowhead(self, tail: XY, tip: XY) -> None:
        """A small triangle half way from `tail` to `tip`, which shows a line's direction."""
        start, end = self.camera.project(np.array([tail, tip]))
        if (length_px := np.hypot(*(end - start))) > 24:
            ahead = (end - start) / length_px * 6
            middle, side = (start + end) / 2, ahead[::-1] * (0.8, -0.8)
            corners = (middle + ahead, middle - ahead + side, middle - ahead - side)
            self.painter.drawPolygon(QPolygonF([QPointF(*each) for each in corners]))

    def snap_mark(self, snap: Snap) -> None:
        """A square on a vertex, a ring on a lane, and a dot anywhere else."""
        if snap.to == "vertex":
            self.use(tint("good"), 2)
            self.square(self.camera.to_screen(snap.point), 6)
        elif snap.to == "lane":
            self.use(tint("good"), 2)
            self.dot(snap.point, 6)
        else:
            self.use(None, fill=tint("accent"))
            self.dot(snap.point, 2.5)

    def tag(self, beside: QPointF, *lines: str) -> None:
        """Text on a card below and to the right of a pixel, and always within the map."""
        text, flags = "\n".join(filter(None, lines)), Qt.AlignmentFlag.AlignLeft
        card = self.painter.boundingRect(self.room, flags, text).adjusted(-7, -4, 7, 4)
        card.moveTopLeft(beside + QPointF(16, 16))
        if card.right() > self.room.right():
            card.moveRight(min(beside.x() - 16, self.room.right()))
        if card.bottom() > self.room.bottom() - 30:
            card.moveBottom(min(beside.y() - 16, self.room.bottom()))
        paint_card(self.painter, card, theme().palette)
        self.use(tint("border"))
        self.painter.drawRoundedRect(card, 4, 4)
        self.use(tint("text"))
        self.painter.drawText(card.adjusted(7, 4, 0, 0), flags, text)
