"""The map in a dialog, which shows what the dialog would give."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QWidget

from railtwin.layout.berth import berths
from railtwin.layout.model import Layout
from railtwin.layout.scenery import scenery
from railtwin.layout.shapes import Shape

from ..map.ground import Ground
from ..map.view import MapView
from ..theme import theme


def preview_shapes(layout: Layout) -> list[Shape]:
    """The ground, with a ship at each berth. This may be called on any thread."""
    return [*scenery(layout), *(shape for berth in berths(layout) for shape in berth.ship())]


class Preview(MapView):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName("Preview")
        self.setMinimumSize(360, 240)
        self._highlight = Ground()

    def show_layout(self, layout: Layout, shapes: Sequence[Shape]) -> None:
        self.set_layout(layout, shapes)
        self.fit()

    def highlight(self, shapes: Sequence[Shape]) -> None:
        """Paint these shapes of the role `backdrop` in the accent colour."""
        self._highlight = Ground(shapes)
        self.update()

    def paint_over(self, painter: QPainter) -> None:
        palette = theme().palette
        self._highlight.paint(painter, self.camera, replace(palette, backdrop=palette.accent))
        painter.setPen(QColor(palette.border))
        painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))
