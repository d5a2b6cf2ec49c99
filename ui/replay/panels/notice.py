"""A strip over the map that says what has just been done, and offers what may come next."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout

from ...widgets import Role, action, label, packed, set_role, tool_button


class Notice(QFrame):
    def __init__(self, offers: Sequence[QAction]) -> None:
        super().__init__()
        self.text = label(wrap=True)
        row = packed(QHBoxLayout(self), 2, (10, 3, 4, 3))
        row.addWidget(self.text, 1)
        for each in offers:
            row.addWidget(tool_button(each, text=True))
        row.addWidget(tool_button(action(self, "Close", self.hide, icon="close")))
        self.hide()

    def tell(self, text: str, role: Role = "") -> None:
        self.text.setText(text)
        set_role(self.text, role)
        self.show()
