"""What several panels are made of."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QScrollArea, QWidget


def rule(*, upright: bool = False) -> QWidget:
    """A hairline between panels."""
    line = QWidget(autoFillBackground=True)
    line.setBackgroundRole(QPalette.ColorRole.Mid)
    (line.setFixedWidth if upright else line.setFixedHeight)(1)
    return line


def panel_content(area: QScrollArea) -> QWidget:
    """The widget that a side panel scrolls, on the panel's own background."""
    content = QWidget()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for widget in (content, area.viewport()):
        widget.setAutoFillBackground(False)
    return content
