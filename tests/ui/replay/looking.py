"""Reading the Replay workspace as a user sees it."""

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from railtwin_ui.setups import setup_of
from tests.ui.gestures import click


def show(page, plan):
    page.document.open(setup_of(plan), plan)
    settle()


def settle():
    for _ in range(3):
        QApplication.processEvents()


def colour_at(widget, pixel):
    return widget.grab().toImage().pixelColor(QPointF(pixel).toPoint()).name()


def click_line(lines, text):
    """Click the first line of a list that has this text in it."""
    row = next(i for i, line in enumerate(lines.lines) if text in " ".join(line))
    lines.scrollToItem(lines.cell(row, 0))
    click(lines.viewport(), lines.visualItemRect(lines.cell(row, 0)).center())


def pairs(lines):
    """A list's lines by their first column."""
    return {line[0]: line[-1] for line in lines.lines}
