"""What lies on top of a map: the scale bar, the legend and a hint."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from railtwin.base.palette import Palette

# A colour as `#rrggbb` and what it means.
Legend = Sequence[tuple[str, str]]

_PAD = 8
_LONGEST_BAR_PX = 110


def scale_bar_m(px_per_m: float) -> float:
    """The longest round length that fits the scale bar."""
    most_m = _LONGEST_BAR_PX / px_per_m
    decade = 10.0 ** math.floor(math.log10(most_m))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most_m)


def paint_key(
    painter: QPainter, room: QRectF, palette: Palette, px_per_m: float, legend: Legend
) -> None:
    """The scale bar and then the legend, along the bottom, in as many lines as they need."""
    metrics = painter.fontMetrics()
    length_m = scale_bar_m(px_per_m)
    length = f"{length_m:g} m" if length_m < 1000 else f"{length_m / 1000:g} km"
    entries = [("", length, length_m * px_per_m), *((*each, 10.0) for each in legend)]
    line_px, x, line, right = metrics.height() + 2, 0.0, 0, 0.0
    places = []
    for _, text, mark_px in entries:
        width = mark_px + 5 + metrics.horizontalAdvance(text)
        if x and x + width > room.width() - 4 * _PAD:
            x, line = 0.0, line + 1
        places.append(QPointF(x, (line + 0.5) * line_px))
        right, x = max(right, x + width), x + width + 12
    card = QRectF(0, 0, right + 2 * _PAD, (line + 1) * line_px + 4)
    card.moveBottomLeft(room.bottomLeft() + QPointF(_PAD, -_PAD / 2))
    paint_card(painter, card, palette)
    painter.setPen(QColor(palette.text))
    for (colour, text, mark_px), place in zip(entries, places, strict=True):
        at = card.topLeft() + QPointF(_PAD, 2) + place
        if colour:
            painter.fillRect(QRectF(at.x(), at.y() - 5, mark_px, 10), QColor(colour))
        else:
            corners = ((0, -3), (0, 3), (mark_px, 3), (mark_px, -3))
            painter.drawPolyline(QPolygonF([at + QPointF(*corner) for corner in corners]))
        painter.drawText(at + QPointF(mark_px + 5, metrics.capHeight() / 2), text)


def paint_hint(painter: QPainter, room: QRectF, palette: Palette, text: str) -> None:
    """A sentence on a card at the top."""
    flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    place = painter.boundingRect(room.adjusted(4 * _PAD, 2 * _PAD, -4 * _PAD, 0), flags, text)
    paint_card(painter, place.adjusted(-1.5 * _PAD, -_PAD, 1.5 * _PAD, _PAD), palette)
    painter.setPen(QColor(palette.text))
    painter.drawText(place, flags, text)


def paint_card(painter: QPainter, card: QRectF, palette: Palette) -> None:
    fill = QColor(palette.panel)
    fill.setAlpha(225)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(fill)
    painter.drawRoundedRect(card, 4, 4)
    painter.setBrush(Qt.BrushStyle.NoBrush)
