"""The template dialog, by mouse and keys."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from railtwin.layout.shipped import open_layout
from railtwin.layout.templates import template
from railtwin_ui.layout_dialogs.template import TemplateDialog
from tests.ui.gestures import click, find_button, key


@pytest.fixture
def dialog(qtbot):
    dialog = TemplateDialog()
    qtbot.addWidget(dialog)
    with qtbot.waitExposed(dialog):
        dialog.show()
    return dialog


def test_it_starts_on_the_reference_layout(dialog):
    assert dialog.result_layout().features == open_layout("reference").features
    # The mean bay is 315 m from the main road, and the mean block 180 m along it.
    assert dialog.trips.text() == "Mean loaded trip: 640 m to the ship, 495 m to the yard."


def test_the_preview_follows_each_choice_and_create_gives_that_layout(dialog):
    pictures = [dialog.preview.grab().toImage()]
    click(find_button(dialog, "Parallel, separate yard"), (8, 8))
    pictures.append(dialog.preview.grab().toImage())
    key(dialog.counts["tracks"], "Up")
    dialog.counts["carriages"].selectAll()
    QTest.keyClicks(dialog.counts["carriages"], "25")
    assert pictures[0] != pictures[1] != dialog.preview.grab().toImage()
    click(find_button(dialog, "Create"))
    assert dialog.result() == QDialog.DialogCode.Accepted
    made = dialog.result_layout()
    assert made.features == template("parallel-separate", tracks=4, carriages=25).features
    assert made.name == "my parallel-separate"


def test_escape_cancels(dialog, qtbot):
    with qtbot.waitSignal(dialog.rejected):
        key(dialog, "Esc")
