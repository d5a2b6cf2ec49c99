"""The table in which each layer of a drawing or map is given a kind."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from railtwin.layout.imports import TARGETS, Source, suggest_target
from railtwin.layout.imports.source import describe
from railtwin.layout.model import kind_label
from railtwin.layout.properties import read_kind

from ..widgets import SteadyChoice, plain_tip

# A file with more layers shows its fullest ones, and the others become backdrop.
_MOST_ROWS = 300


class LayerTable(QTableWidget):
    mapping_changed = Signal()

    def __init__(self) -> None:
        super().__init__(0, 3)
        self.setAccessibleName("Layers")
        self.setHorizontalHeaderLabels(["Layer", "Holds", "Becomes"])
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(1, self.fontMetrics().averageCharWidth() * 17)
        header.resizeSection(2, _KindChoice().sizeHint().width())
        self.choices: dict[str, QComboBox] = {}

    def show_layers(self, source: Source) -> None:
        layers = source.layers()
        fullest = set(sorted(layers, key=lambda name: -layers[name].total())[:_MOST_ROWS])
        self.choices = {name: _KindChoice() for name in layers if name in fullest}
        self.setRowCount(0)
        self.setRowCount(len(self.choices))
        for row, (name, choice) in enumerate(self.choices.items()):
            for column, text in enumerate((name, describe(layers[name]))):
                cell = QTableWidgetItem(text)
                cell.setToolTip(plain_tip(text))
                self.setItem(row, column, cell)
            choice.setAccessibleName(f"{name} becomes")
            choice.setCurrentIndex(choice.findData(suggest_target(name)))
            choice.currentIndexChanged.connect(self.mapping_changed)
            self.setCellWidget(row, 2, choice)

    def mapping(self) -> dict[str, str]:
        return {name: choice.currentData() for name, choice in self.choices.items()}

    def selected_layer(self) -> str | None:
        rows = self.selectionModel().selectedRows()
        return rows[0].data() if rows else None


class _KindChoice(SteadyChoice):
    def __init__(self) -> None:
        super().__init__()
        self.setMaxVisibleItems(len(TARGETS))
        for target in TARGETS:
            word, _, serves = target.partition(":")
            title = kind_label(read_kind(word)).capitalize()
            self.addItem(f"{title}, {serves}" if serves else title, target)
