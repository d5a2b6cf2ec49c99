"""A study's report: the recommendation over a chart over a table."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSplitter, QTabBar, QVBoxLayout, QWidget

from railtwin.study.report import Report

from ..theme import theme
from ..widgets import label, menu_text
from .chart import StudyChart
from .table import StudyTable


class ReportView(QWidget):
    # The case whose plan the user wants to see.
    chosen = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.report: Report | None = None
        self.recommendation, self.notes = label(wrap=True), label(role="hint", wrap=True)
        font = self.recommendation.font()
        font.setBold(True)
        font.setPointSizeF(font.pointSizeF() * 1.15)
        self.recommendation.setFont(font)
        self.recommendation.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.chart, self.chart_tabs = StudyChart(), QTabBar(expanding=False)
        self.table, self.table_tabs = StudyTable(), QTabBar(expanding=False)
        self._legend = label(wrap=True)
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self._legend.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._lay_out()
        for tabs, view in ((self.chart_tabs, self.chart), (self.table_tabs, self.table)):
            tabs.currentChanged.connect(self._show_current)
            view.chosen.connect(self.chosen)
        theme().changed.connect(self._show_current)

    def show_report(self, report: Report) -> None:
        self.report = None  # The tabs signal while they are being replaced.
        _set_tabs(self.chart_tabs, [chart.title for chart in report.charts])
        _set_tabs(self.table_tabs, [table.title for table in report.tables])
        self.table_tabs.setVisible(len(report.tables) > 1)
        self.report = report
        self.recommendation.setText(report.recommendation)
        self.notes.setText(" ".join(report.notes))
        self.notes.setVisible(bool(report.notes))
        self._show_current()

    def _show_current(self) -> None:
        if self.report:
            self.chart.show_chart(self.report.charts[self.chart_tabs.currentIndex()])
            self.table.show_table(self.report.tables[self.table_tabs.currentIndex()])
            self._legend.setText(self.chart.legend_html())

    def _lay_out(self) -> None:
        verdict, figure, tables = _card(), _card(), QWidget()
        words = QVBoxLayout(verdict)
        words.setSpacing(3)
        words.setContentsMargins(10, 7, 10, 7)
        words.addWidget(self.recommendation)
        words.addWidget(self.notes)

        heading = QHBoxLayout()
        heading.addWidget(self.chart_tabs, 1)
        heading.addWidget(label("Click a point to open its plan", "hint"))
        drawn = QVBoxLayout(figure)
        drawn.setSpacing(0)
        drawn.setContentsMargins(6, 2, 10, 4)
        drawn.addLayout(heading)
        drawn.addWidget(self.chart, 1)
        drawn.addSpacing(3)
        drawn.addWidget(self._legend)

        listed = QVBoxLayout(tables)
        listed.setSpacing(0)
        listed.setContentsMargins(0, 0, 0, 0)
        listed.addWidget(self.table_tabs)
        listed.addWidget(self.table)

        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.setStyleSheet("QSplitter::handle { background: none; height: 6px; }")
        splitter.addWidget(figure)
        splitter.addWidget(tables)
        splitter.setSizes([6700, 3300])
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(verdict)
        column.addWidget(splitter, 1)


def _card() -> QFrame:
    card = QFrame()
    card.setProperty("role", "card")
    return card


def _set_tabs(tabs: QTabBar, titles: Sequence[str]) -> None:
    while tabs.count() > len(titles):
        tabs.removeTab(tabs.count() - 1)
    for index, title in enumerate(map(menu_text, titles)):
        if index < tabs.count():
            tabs.setTabText(index, title)
        else:
            tabs.addTab(title)
