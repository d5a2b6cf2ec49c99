"""The live meter, over its power chart."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from railtwin.base.palette import Palette
from railtwin.plan.meter import CHANNELS, Reading

from ...theme import theme
from ..charts.power import PowerChart
from ..paint import ACTIVITY_NAMES, GROUP_NAMES, activity_colour, scaled_font, write
from ..reel import Reel
from ..stage import Stage

_PAD = 10


class MeterPanel(QWidget):
    def __init__(self, stage: Stage, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.dial, self.chart = Dial(stage), PowerChart(stage)
        column = QVBoxLayout(self, spacing=0)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.dial)
        column.addWidget(self.chart, 1)


class Dial(QWidget):
    """The figures. They are painted, as labels would lay the window out again in every frame."""

    def __init__(self, stage: Stage) -> None:
        super().__init__()
        self._stage = stage
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Energy meter")
        for changed in (stage.playhead.moved, stage.reel_changed, theme().changed):
            changed.connect(self._refresh)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(36 * metrics.horizontalAdvance("0"), round(10.6 * metrics.height()))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def headline(self) -> dict[str, str]:
        """The three large figures by their captions."""
        reel, time_s = self._stage.reel, self._stage.playhead.time_s
        values = ["–"] * 3
        if reel:
            reading, boxes = reel.meter.at(time_s), reel.motion.delivered(time_s)
            a_box = f"{reading.kwh() / boxes:,.2f}" if boxes else "–"
            values = [f"{reading.kw():,.0f}", _kwh(reading.kwh(), reel), a_box]
        return dict(zip(("kW now", "kWh so far", "kWh a box"), values, strict=True))

    def paintEvent(self, event: QPaintEvent) -> None:
        palette, line = theme().palette, self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(palette.panel))
            spots = ((_PAD, 0.0), (0.48 * self.width(), 0.5), (self.width() - _PAD, 1.0))
            figures = list(zip(self.headline().items(), spots, strict=True))
            painter.setFont(scaled_font(self.font(), 1.7, bold=True))
            for (_, value), (x, align) in figures:
                write(painter, x, 1.3 * line, value, palette.text, align)
            painter.setFont(scaled_font(self.font(), 0.94))
            for (caption, _), (x, align) in figures:
                write(painter, x, 2.6 * line, caption, palette.muted_text, align)
            if reel := self._stage.reel:
                reading = reel.meter.at(self._stage.playhead.time_s)
                self._paint_groups(painter, palette, reel, reading)
                self._paint_activities(painter, palette, reel, reading)

    def _paint_groups(
        self, painter: QPainter, palette: Palette, reel: Reel, reading: Reading
    ) -> None:
        """A line for each group, over a bar that fills up to its energy at the end of the plan."""
        line, right, final = self.fontMetrics().height(), self.width() - _PAD, reel.meter.at(1e12)
        px_per_kwh = (right - _PAD) / max(*map(final.kwh, GROUP_NAMES), 1e-9)
        kwh_px = painter.fontMetrics().horizontalAdvance(f"{_kwh(final.kwh(), reel)} kWh") + 12
        for row, (group, name) in enumerate(GROUP_NAMES.items()):
            y = (3.9 + 1.5 * row) * line
            ink = palette.text if final.kwh(group) else palette.muted_text
            write(painter, _PAD, y, name, ink)
            write(painter, right - kwh_px, y, f"{reading.kw(group):,.0f} kW", palette.muted_text, 1)
            write(painter, right, y, f"{_kwh(reading.kwh(group), reel)} kWh", ink, 1)
            bar = QRectF(_PAD, round(y + 0.5 * line), final.kwh(group) * px_per_kwh, line // 3)
            painter.fillRect(bar, QColor(palette.grid))
            for (owner, activity), kwh in zip(CHANNELS, reading.channel_kwh, strict=True):
                if owner == group:
                    bar.setWidth(kwh * px_per_kwh)
                    painter.fillRect(bar, QColor(activity_colour(palette, activity)))
                    bar.moveLeft(bar.right())

    def _paint_activities(
        self, painter: QPainter, palette: Palette, reel: Reel, reading: Reading
    ) -> None:
        line, half = self.fontMetrics().height(), (self.width() - _PAD) / 2
        painter.setFont(scaled_font(self.font(), 0.85))
        for i, activity in enumerate(("loaded", "empty", "travel", "wait")):
            x, y = _PAD + i % 2 * half, (8.7 + 1.1 * (i // 2)) * line
            swatch = QRectF(x, round(y - line / 4), line // 2, line // 2)
            painter.fillRect(swatch, QColor(activity_colour(palette, activity)))
            write(painter, swatch.right() + 4, y, ACTIVITY_NAMES[activity], palette.muted_text)
            used = f"{_kwh(reading.kwh(activity=activity), reel)} kWh"
            write(painter, x + half - _PAD, y, used, palette.text, 1)

    def _refresh(self) -> None:
        self.update()


def _kwh(kwh: float, reel: Reel) -> str:
    """With a tenth, unless the plan's total is too long for that."""
    return f"{kwh:,.1f}" if reel.plan.energy_kwh < 10_000 else f"{kwh:,.0f}"
