"""The lines above and below the map: how plan and scenario stand, and how to use the tool."""

from collections.abc import Callable

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy, QWidget

from ...document import Document
from ...widgets import label
from ..canvas import Canvas
from ..link import Link

_STALE = "The plan in Replay is out of date."
_PARTED = "The scenario now has another layout. Your unsaved edits are still here."
# The longest advice has about this many characters.
_ADVICE_CHARS = 130


class Notice(QFrame):
    """It lies over the map, which therefore does not jump when an edit makes the plan stale."""

    def __init__(
        self, canvas: Canvas, link: Link, document: Document, edit_other: Callable[[], None]
    ) -> None:
        super().__init__(canvas)
        self._drawing = canvas.drawing
        self._link, self._document = link, document
        self.setProperty("role", "card")
        self.text = label(role="warning")
        self._other = QPushButton("Edit the Scenario's Layout")
        self._other.clicked.connect(edit_other)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 4, 10, 4)
        row.addWidget(self.text)
        row.addWidget(self._other)
        self.move(8, 8)
        for signal in (canvas.drawing.changed, link.changed, document.plan_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        plan, layout, parted = self._document.plan, self._drawing.layout, self._link.parted
        stale = plan is not None and bool(layout.features) and plan.scenario.layout != layout
        self.text.setText(_PARTED if parted else _STALE if stale else "")
        self._other.setVisible(parted)
        self.setVisible(parted or stale)
        self.adjustSize()


class HintLine(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._text = label(role="hint", wrap=True)
        self._text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 4, 10, 4)
        row.addWidget(self._text)
        canvas.tool_changed.connect(self._refresh)
        canvas.drawing.selection_changed.connect(self._refresh)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The height goes by the width and not by the text, so the map stays still."""
        metrics = self.fontMetrics()
        lines = 1 if self.width() >= _ADVICE_CHARS * metrics.averageCharWidth() else 2
        self._text.setFixedHeight(lines * metrics.lineSpacing())

    def _refresh(self) -> None:
        self._text.setText(self._canvas.tool.advice())
