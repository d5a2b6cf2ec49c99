"""The looks of an AGV and of a gantry. Each function draws all machines of one colour."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor

from railtwin.base.arrays import Floats

from .brush import Brush, shifted, turned


def agv_size_px(brush: Brush) -> tuple[float, float]:
    """The length and width of the deck."""
    return brush.px(14, 15), brush.px(3.4, 7.5)


def paint_agvs(brush: Brush, marks: Floats, colour: str) -> None:
    """A deck with a pointed nose, and from close up its wheels."""
    length, width = agv_size_px(brush)
    if brush.px(1) > 3:
        axles = np.vstack([shifted(marks, side * 0.3 * length) for side in (-1, 1)])
        brush.bars(axles, brush.px(1.8), width + brush.px(0.7), brush.palette.wagon)
    brush.bars(marks, length, width, colour)
    brush.painter.setPen(Qt.PenStyle.NoPen)
    brush.painter.setBrush(QColor(colour))
    front = length / 2 - 0.5
    nose = ((front, width / 2), (front + 0.7 * width, 0), (front, -width / 2))
    for corners in np.stack([shifted(marks, *each)[:, :2] for each in nose], axis=1).tolist():
        brush.painter.drawConvexPolygon([QPointF(x, y) for x, y in corners])
    brush.painter.setBrush(Qt.BrushStyle.NoBrush)


def gantry_width_px(brush: Brush) -> float:
    """From one girder to the other: room for a box between them."""
    return brush.px(15.5, 13)


def paint_gantries(
    brush: Brush, feet: Floats, trolleys: Floats, beam_m: Floats, legs_m: Floats, colour: str
) -> None:
    """Two girders on two bogies, and a trolley between the girders.

    `feet` point along the rail. Each row of `beam_m` and `legs_m` is two distances to their left.
    """
    width, scale = gantry_width_px(brush), brush.px(1)
    ends = np.vstack([shifted(feet, 0, beam_m[:, side] * scale) for side in (0, 1)])
    bogies = np.vstack([shifted(feet, 0, legs_m[:, side] * scale) for side in (0, 1)])
    middles_px, lengths_px = beam_m.mean(axis=1) * scale, (beam_m[:, 1] - beam_m[:, 0]) * scale
    girders = turned(np.vstack([shifted(feet, side * width / 2, middles_px) for side in (-1, 1)]))
    brush.bars(bogies, 1.45 * width, brush.px(1.7, 2.6), colour)
    brush.bars(ends, width, brush.px(0.7, 1), colour)
    brush.bars(girders, np.tile(lengths_px, 2), brush.px(1.2, 1.8), colour)
    brush.bars(trolleys, width + brush.px(2.6, 4), brush.px(4.4, 6.5), colour)
