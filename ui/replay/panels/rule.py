"""A hairline between two panels."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget


class Rule(QWidget):
    def __init__(self, *, upright: bool = False) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Mid)
        (self.setFixedWidth if upright else self.setFixedHeight)(1)
