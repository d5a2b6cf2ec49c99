"""The import dialog, by mouse and keys."""

import ezdxf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from railtwin.layout.checks import check_layout
from railtwin_ui.layout_dialogs.importing import ImportDialog
from tests.layout.sites import cad_site, collection, geo_feature, save_json
from tests.ui.gestures import click, find_button, wheel


@pytest.fixture
def open_dialog(qtbot, tmp_path):
    def open_on(content):
        if isinstance(content, dict):
            path = save_json(tmp_path / "map.json", content)
        else:
            content.saveas(path := tmp_path / "site.dxf")
        dialog = ImportDialog(path)
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    return open_on


@pytest.fixture
def wait_for(qtbot):
    return lambda dialog, words: qtbot.waitUntil(
        lambda: words in dialog.message.text(), timeout=60_000
    )


def choose(box, text):
    """Open a drop-down list, and take one of its entries."""
    QTest.mouseClick(box, Qt.MouseButton.LeftButton)
    view = box.view()
    QTest.keyClick(view, Qt.Key.Key_Home)
    for _ in range(box.findText(text)):
        QTest.keyClick(view, Qt.Key.Key_Down)
    QTest.keyClick(view, Qt.Key.Key_Return)
    assert box.currentText() == text


def test_a_drawing_without_units_is_imported_once_they_are_chosen(open_dialog, wait_for):
    dialog = open_dialog(cad_site(units=0, scale=100))
    wait_for(dialog, "does not state its units")
    assert not dialog.import_button.isEnabled()
    choose(dialog.units, "Centimetres")
    wait_for(dialog, "It measures 230 × 85 m. It can be solved")
    click(dialog.import_button)
    assert dialog.result() == QDialog.DialogCode.Accepted
    assert check_layout(dialog.result_layout()) == []


def test_implausible_units_must_be_confirmed(open_dialog, wait_for):
    dialog = open_dialog(cad_site(ezdxf.units.MM))
    wait_for(dialog, "implausible")
    assert not dialog.import_button.isEnabled()
    choose(dialog.units, "Metres")
    wait_for(dialog, "It can be solved")
    assert dialog.import_button.isEnabled()


def test_a_layer_is_shown_on_a_click_and_given_another_kind(open_dialog, wait_for):
    dialog = open_dialog(cad_site())
    wait_for(dialog, "It can be solved")
    table, plain = dialog.layers, dialog.preview.grab().toImage()
    (cell,) = table.findItems("GLEIS", Qt.MatchFlag.MatchExactly)
    click(table.viewport(), table.visualItemRect(cell).center())
    assert dialog.preview.grab().toImage() != plain
    wheel(table.choices["GLEIS"], -1)
    assert table.choices["GLEIS"].currentText() == "Track"
    choose(table.choices["GLEIS"], "Backdrop")
    wait_for(dialog, "It cannot be solved yet: 1 error")
    assert dialog.result_layout().of_kind("track") == []


def test_a_map_is_given_its_system_and_split_by_another_tag(open_dialog, wait_for):
    rails = [
        geo_feature("LineString", [[5e5, y], [500_600, y]], railway="rail", service=service)
        for y, service in ((5_500_000, "<b>yard"), (5_500_020, "spur"))
    ]
    dialog = open_dialog(collection(*rails))
    wait_for(dialog, "names no coordinate system")
    QTest.keyClicks(dialog.system, "EPSG:25832")
    wait_for(dialog, "All of it becomes backdrop")
    choose(dialog.grouping, "service")
    choose(dialog.layers.choices["service=<b>yard"], "Track")
    wait_for(dialog, "It cannot be solved yet")
    assert [each.kind for each in dialog.result_layout().features] == ["track", "backdrop"]


def test_a_wrong_file_is_explained(open_dialog, wait_for):
    dialog = open_dialog({"trains": []})
    wait_for(dialog, "neither GeoJSON nor Overpass")
    assert not dialog.import_button.isEnabled()


def test_cancel_while_reading(open_dialog, qtbot):
    dialog = open_dialog(cad_site())
    with qtbot.waitSignal(dialog.rejected):
        click(find_button(dialog, "Cancel"))
    assert dialog.layers.rowCount() == 0
