"""A study's table, in which a row is a plan."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QAbstractItemView, QTableView, QWidget

from railtwin.study.report import Table, cell_text

from ..theme import theme
from ..widgets import plain_tip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class _Model(QAbstractTableModel):
    table = Table("", (), ())
    _numeric: tuple[bool, ...] = ()

    def show(self, table: Table) -> None:
        """More results of the same study leave the selection and the scrolling where they are."""
        reshaped = (table.header, len(table.rows)) != (self.table.header, len(self.table.rows))
        if reshaped:
            self.beginResetModel()
        self.table = table
        self._numeric = tuple(map(table.is_numeric, range(len(table.header))))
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
            return self.table.header[section]
        return self._alignment(section) if role == _Role.TextAlignmentRole else None

    def data(self, index: _Index, role: int = 0) -> Any:
        row = self.table.rows[index.row()]
        cell = row.cells[index.column()]
        if role == _Role.DisplayRole:
            return cell_text(cell)
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == _Role.ToolTipRole:
            opens = f"Double-click to open the plan of seed {row.case.seed}" if row.case else ""
            return plain_tip(
                "\n".join(each for each in (cell, opens) if each and isinstance(each, str))
            )
        if role == _Role.ForegroundRole and row.troubled and index.column() == len(row.cells) - 1:
            return QColor(theme().palette.error)
        if role == _Role.FontRole and row.recommended:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if self._numeric[column] else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


class StudyTable(QTableView):
    chosen = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._model = _Model(self)
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        # Measuring every row of a long table would stall the window at each new result.
        self.horizontalHeader().setResizeContentsPrecision(20)
        self.activated.connect(self._activate)

    def show_table(self, table: Table) -> None:
        if table != self._model.table:
            self._model.show(table)
            self.resizeColumnsToContents()

    def reveal_recommended(self) -> None:
        for number, row in enumerate(self._model.table.rows):
            if row.recommended:
                self.scrollTo(self._model.index(number, 0), self.ScrollHint.PositionAtCenter)
                return

    def _activate(self, index: QModelIndex) -> None:
        if case := self._model.table.rows[index.row()].case:
            self.chosen.emit(case)
