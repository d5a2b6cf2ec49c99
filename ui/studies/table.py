"""A study's table, in which a row is a plan."""

from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSortFilterProxyModel,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QTableView, QWidget

from railtwin.study.report import Table, name_and_unit

from ..theme import theme
from ..widgets import plain_tip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_SORT_ROLE = _Role.UserRole
_LEAST_LAST_PX = 160
# Text in the last column is wrapped up to this many rows, and beyond it left to the tooltip.
_MOST_WRAPPED_ROWS = 40


class _Model(QAbstractTableModel):
    table = Table("", (), ())

    def show(self, table: Table) -> None:
        """More results of the same study leave the selection and the scrolling where they are."""
        reshaped = (table.header, len(table.rows)) != (self.table.header, len(self.table.rows))
        if reshaped:
            self.beginResetModel()
        self.table = table
        if reshaped:
            self.endResetModel()
        elif table.rows:
            last = self.index(len(table.rows) - 1, len(table.header) - 1)
            self.dataChanged.emit(self.index(0, 0), last)

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == _Role.DisplayRole:
            return "\n".join(filter(None, name_and_unit(self.table.header[section])))
        if role == _Role.TextAlignmentRole:
            return self._side(section) | Qt.AlignmentFlag.AlignTop
        return None

    def data(self, index: _Index, role: int = 0) -> Any:
        row, column = self.table.rows[index.row()], index.column()
        cell = row.cells[column]
        if role == _Role.DisplayRole:
            return self.table.text(row, column)
        if role == _SORT_ROLE:
            return float(cell) if isinstance(cell, int) else cell
        if role == _Role.TextAlignmentRole:
            return self._side(column) | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ToolTipRole:
            opens = f"Double-click to open the plan of seed {row.case.seed}" if row.case else ""
            said = (cell if isinstance(cell, str) else "", opens)
            return plain_tip("\n".join(filter(None, said)))
        if role == _Role.ForegroundRole and row.troubled and column == len(row.cells) - 1:
            return QColor(theme().palette.error)
        if role == _Role.FontRole and row.recommended:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def _side(self, column: int) -> Qt.AlignmentFlag:
        numeric = self.table.is_numeric(column)
        return Qt.AlignmentFlag.AlignRight if numeric else Qt.AlignmentFlag.AlignLeft


class StudyTable(QTableView):
    chosen = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._model, self._sorted = _Model(self), QSortFilterProxyModel(self)
        self._sorted.setSourceModel(self._model)
        self._sorted.setSortRole(_SORT_ROLE)
        self._last_px = 0
        self.setModel(self._sorted)
        self.setStyleSheet("QTableView::item { padding: 0 6px; }")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicatorClearable(True)
        header.setToolTip("Click to sort")
        # Measuring every row of a long table would stall the window at each new result.
        header.setResizeContentsPrecision(50)
        self._unsort()
        self.setSortingEnabled(True)
        header.sortIndicatorChanged.connect(self._fit_columns)
        self.activated.connect(self._activate)

    def show_table(self, table: Table) -> None:
        if table.header != self._model.table.header:
            self._unsort()
        if table != self._model.table:
            self._model.show(table)
            self._fit_columns()

    def reveal_recommended(self) -> None:
        for number, row in enumerate(self._model.table.rows):
            if row.recommended:
                index = self._sorted.mapFromSource(self._model.index(number, 0))
                self.scrollTo(index, self.ScrollHint.PositionAtCenter)
                return

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fill_width()

    def _fit_columns(self) -> None:
        table, header = self._model.table, self.horizontalHeader()
        # While it is switched on, the arrow takes room in every column.
        header.setSortIndicatorShown(header.sortIndicatorSection() >= 0)
        self.setWordWrap(False)
        self.resizeColumnsToContents()
        self.setWordWrap(len(table.rows) <= _MOST_WRAPPED_ROWS)
        self._last_px = self.columnWidth(len(table.header) - 1)
        self._fill_width()

    def _fill_width(self) -> None:
        """A last column of text takes the room that is left. Numbers stay beside the others."""
        table = self._model.table
        if table.header and not table.is_numeric(last := len(table.header) - 1):
            left_px = self.viewport().width() - self.horizontalHeader().sectionPosition(last)
            self.setColumnWidth(last, max(left_px, min(self._last_px, _LEAST_LAST_PX)))
        if self.wordWrap():
            self.resizeRowsToContents()

    def _unsort(self) -> None:
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)

    def _activate(self, index: QModelIndex) -> None:
        if case := self._model.table.rows[self._sorted.mapToSource(index).row()].case:
            self.chosen.emit(case)
