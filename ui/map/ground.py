"""Painting a layout's shapes, on a widget or on an image."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from railtwin.base.palette import Palette
from railtwin.layout.shapes import Shape

from .camera import Camera

# Qt fills a path in a time that grows with the square of its parts, so long lines go in batches.
_BATCH = 32


class Ground:
    """Shapes made ready for painting many times."""

    def __init__(self, shapes: Sequence[Shape] = ()) -> None:
        self._shapes = shapes
        self._paths: dict[int, list[QPainterPath]] = {}

    def paint(self, painter: QPainter, camera: Camera, palette: Palette) -> None:
        shown = [each for each in self._shapes if each.min_px_per_m <= camera.px_per_m]
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setTransform(camera.transform, True)
        for shape in shown:
            colour = QColor(palette.colour(shape.role))
            if shape.form == "area":
                painter.fillPath(self._paths_of(shape)[0], colour)
            elif shape.form == "line":
                # A pen of no width is one pixel wide, and much the fastest.
                pen = QPen(colour, shape.width_m if shape.width_m * camera.px_per_m > 1 else 0)
                pen.setCapStyle(Qt.PenCapStyle.FlatCap)
                pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
                for path in self._paths_of(shape):
                    painter.strokePath(path, pen)
        painter.restore()
        _paint_labels(painter, camera, palette, [each for each in shown if each.form == "label"])

    def _paths_of(self, shape: Shape) -> list[QPainterPath]:
        if id(shape) not in self._paths:
            size = max(len(shape.paths), 1) if shape.form == "area" else _BATCH
            batches = [QPainterPath() for _ in range(len(shape.paths) // size + 1)]
            for i, points in enumerate(shape.paths):
                batches[i // size].addPolygon(QPolygonF([QPointF(x, y) for x, y in points]))
            self._paths[id(shape)] = batches
        return self._paths[id(shape)]


def _paint_labels(
    painter: QPainter, camera: Camera, palette: Palette, labels: Sequence[Shape]
) -> None:
    """Upright text. Of labels that would overlap, only the first is shown."""
    halo = QColor(palette.apron)
    halo.setAlpha(215)
    taken: list[QRectF] = []
    for shape in labels:
        room = QRectF(painter.fontMetrics().tightBoundingRect(shape.text)).adjusted(-2, -2, 2, 2)
        room.moveCenter(camera.to_screen(shape.paths[0][0]))
        if not any(room.intersects(other) for other in taken):
            taken.append(room)
            painter.fillRect(room, halo)
            painter.setPen(QColor(palette.label))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
            painter.drawText(room, flags, shape.text)
