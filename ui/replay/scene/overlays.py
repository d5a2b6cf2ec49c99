"""What is laid over the scene on request: the lanes' traffic, and the selection with its route."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPen

from railtwin.base.arrays import XY
from railtwin.base.palette import Palette
from railtwin.plan.insight import Traffic

from ...map.furniture import Legend
from ..paint import draw_line, faded, scaled_font, write
from .brush import Brush

_WIDEST_PX = 12


def traffic_legend(traffic: Traffic, palette: Palette) -> Legend:
    most = max((each.trips for each in traffic.stretches), default=0)
    times = sum(each.count for each in traffic.meetings)
    return [
        (palette.travel, f"Traffic: widest is {most:,} trips"),
        (palette.rehandle, f"AGVs meet: {times:,} times"),
    ]


def paint_traffic(brush: Brush, traffic: Traffic) -> None:
    """Each lane as wide as it is busy, and a disc with a count wherever AGVs meet."""
    painter, palette, camera = brush.painter, brush.palette, brush.camera
    painter.setRenderHint(painter.RenderHint.Antialiasing)
    most = max((each.trips for each in traffic.stretches), default=1)
    for each in traffic.stretches:
        width_px = 1 + brush.px(6, _WIDEST_PX) * each.trips / most
        draw_line(painter, camera.project(np.array([each.a, each.b])), width_px, palette.travel)
    painter.setFont(scaled_font(painter.font(), 0.8))
    for meeting in reversed(traffic.meetings):
        at, count = camera.to_screen(meeting.point), f"{meeting.count}"
        if meeting.count == 1:
            brush.disc(at.x(), at.y(), 3.5, palette.rehandle)
            continue
        radius_px = painter.fontMetrics().horizontalAdvance(count) / 2 + 3 + math.log(meeting.count)
        brush.disc(at.x(), at.y(), radius_px + 1, palette.panel)
        brush.disc(at.x(), at.y(), radius_px, palette.rehandle)
        write(painter, at.x(), at.y(), count, palette.panel, 0.5)


def paint_route(brush: Brush, route: Sequence[XY]) -> None:
    if route:
        points = brush.camera.project(np.array(route))
        draw_line(brush.painter, points, brush.px(0.8, 3), faded(brush.palette.accent, 0.75))
        brush.disc(points[-1, 0], points[-1, 1], brush.px(1.6, 5), brush.palette.accent)


def paint_ring(brush: Brush, point: XY, name: str) -> None:
    at, radius_px = brush.camera.to_screen(point), brush.px(11, 15)
    brush.painter.setPen(QPen(QColor(brush.palette.accent), 2))
    brush.painter.drawEllipse(QPointF(at), radius_px, radius_px)
    brush.tag(at.x(), at.y() - radius_px - 10, name, brush.palette.accent)
