import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.ui.gestures import click


@pytest.fixture
def opened(qtbot):
    def show(dialog):
        qtbot.addWidget(dialog)
        dialog.show()
        dialog.activateWindow()
        assert QTest.qWaitForWindowActive(dialog)
        qtbot.waitUntil(lambda: not getattr(dialog, "busy", False), timeout=60_000)
        return dialog

    return show


@pytest.fixture
def fill():
    """Type over a field and leave it by Tab, since Enter would close the dialog."""

    def type_over(field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Tab)

    return type_over


@pytest.fixture
def pick():
    """Open a list with the mouse, and choose an entry with the keys."""

    def entry(choice, text):
        row = choice.findText(text)
        assert row >= 0, f"{text!r} is not offered"
        click(choice)
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * row, Qt.Key.Key_Return):
            QTest.keyClick(choice.view(), key)

    return entry
