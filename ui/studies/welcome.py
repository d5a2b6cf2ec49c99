"""What a study's page shows until it has results."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from railtwin.study.kinds import Kind

from ..widgets import label

_IDLE = "Press Run. Results appear as they come, and you can cancel and resume at any time."
_BUSY = "The first results will appear here in a moment."


class Welcome(QFrame):
    def __init__(self, kind: Kind, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setProperty("role", "card")
        self._next = label(_IDLE, "hint", wrap=True)
        question, method = label(kind.question, "figure", wrap=True), label(kind.method, wrap=True)
        column = QVBoxLayout()
        column.setSpacing(14)
        column.addStretch(2)
        for words in (question, method, self._next):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(words)
        column.addStretch(3)
        row = QHBoxLayout(self)
        row.addStretch(1)
        row.addLayout(column, 6)
        row.addStretch(1)

    def set_busy(self, busy: bool) -> None:
        self._next.setText(_BUSY if busy else _IDLE)
