"""The scenario panel: the inputs, Optimise and Stop, and how the search went."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ..document import Document
from ..widgets import label, packed, tool_button
from .commands import Commands
from .convergence import Convergence
from .form import ScenarioForm
from .inputs import Inputs
from .verdict import Verdict

_WIDTH_IN_LINES = 16


class ScenarioPanel(QFrame):
    def __init__(self, document: Document, inputs: Inputs, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("scenario")
        self.setProperty("role", "panel")
        self.setFixedWidth(_WIDTH_IN_LINES * max(self.fontMetrics().height(), 16))
        self.form = ScenarioForm(document, inputs, commands)
        self.verdict = Verdict(document)
        self.convergence = Convergence(document)
        self.optimise_button = tool_button(commands.optimise, primary=True)
        self.stop_button = tool_button(commands.stop, text=True)

        captions = label("Search", "heading"), label("kWh by generation", "hint")
        content = QFrame()
        content.setProperty("role", "panel")
        column = packed(QVBoxLayout(content), 6, (10, 4, 8, 6))
        column.addLayout(_row(label("Scenario", "heading"), None, tool_button(commands.fold_panel)))
        column.addWidget(self.form)
        column.addSpacing(2)
        column.addLayout(_row(self.optimise_button, self.stop_button, None))
        column.addWidget(self.verdict)
        column.addLayout(_row(*captions, None, tool_button(commands.race)))
        column.addWidget(self.convergence, 100)
        column.addStretch(1)

        scroll = QScrollArea(widgetResizable=True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(content)
        packed(QVBoxLayout(self)).addWidget(scroll)


def _row(*widgets: QWidget | None) -> QHBoxLayout:
    """None is a stretch."""
    row = QHBoxLayout()
    for widget in widgets:
        if widget:
            row.addWidget(widget)
        else:
            row.addStretch()
    return row
