"""The solvers' convergence curves over one another, as in the paper's Figure 10."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from railtwin.solve.solvers import SOLVERS

from ..document import Document
from ..plots import Plot
from ..theme import theme
from ..widgets import label


class Convergence(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.plot = Plot("generation", "kWh")
        self.plot.setMinimumHeight(120)
        self.plot.setMaximumHeight(260)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.lines = {name: pg.PlotCurveItem(antialias=True) for name in reversed(SOLVERS)}
        for line in self.lines.values():
            self.plot.addItem(line)
        self.legend = label(wrap=True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self._hint = label(
            "Each solver's best plan appears here as it searches.", "hint", wrap=True
        )
        column = QVBoxLayout(self, spacing=2)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self._hint, self.plot, self.legend):
            column.addWidget(widget, 100 if widget is self.plot else 0)
        column.addStretch(1)
        document.curves_changed.connect(self._draw)
        theme().changed.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        document, colours = self._document, theme().palette
        curves = {name: curve for name in SOLVERS if (curve := document.curves.get(name))}
        last = max([10, *(curve[-1][0] for curve in curves.values())])
        if "rule" in curves:
            # The rule does not search, so it is a level for the others to beat.
            curves["rule"] = (curves["rule"][0], (last, curves["rule"][0][1]))
        entries = []
        for name, colour in zip(SOLVERS, colours.series, strict=False):
            self.lines[name].setVisible(name in curves)
            if name in curves:
                generations, kwh = map(list, zip(*curves[name], strict=True))
                style = Qt.PenStyle.DashLine if name == "rule" else Qt.PenStyle.SolidLine
                pen = pg.mkPen(colour, style=style)
                self.lines[name].setData(generations, kwh, stepMode="right", pen=pen)
                entries.append(f"<span style='color:{colour}'>■</span> {name} {kwh[-1]:,.1f} kWh")
        self.legend.setText("<br>".join(entries))
        self._hint.setVisible(not curves)
        self.plot.setVisible(bool(curves))
        if energies := [kwh for curve in curves.values() for _, kwh in curve]:
            margin = max(0.08 * (max(energies) - min(energies)), 1)
            energy_range = (min(energies) - margin, max(energies) + margin)
            self.plot.setRange(xRange=(0, 1.04 * last), yRange=energy_range, padding=0)
