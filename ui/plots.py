"""The chart on which all of the window's charts build."""

import html

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from .theme import theme


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """A still pyqtgraph chart in the theme's colours. Override `restyle` to recolour its items."""

    def __init__(self, x_label: str = "", y_label: str = "", parent: QWidget | None = None) -> None:
        super().__init__(parent, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        for side in ("bottom", "left"):
            self.getAxis(side).enableAutoSIPrefix(False)
        self.set_labels(x_label, y_label)
        self._colour_axes()
        theme().changed.connect(self.restyle)

    def set_labels(self, x_label: str, y_label: str) -> None:
        for side, text in (("bottom", x_label), ("left", y_label)):
            self.getAxis(side).setLabel(html.escape(text) or None)

    def restyle(self) -> None:
        self._colour_axes()

    def _colour_axes(self) -> None:
        colours = theme().palette
        self.setBackground(colours.panel)
        for side in ("bottom", "left"):
            self.getAxis(side).setPen(colours.border)
            self.getAxis(side).setTextPen(colours.muted_text)
