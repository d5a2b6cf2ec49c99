import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QComboBox

from railtwin.layout.model import KINDS
from tests.ui import gestures

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
BLOCK_2 = (140, -100)


def test_every_kind_is_drawn_in_one_step_each(blank):
    for row, key in enumerate("TCLD"):
        blank.line(key, (-100, 20 * row), (0, 20 * row))
    for row, key in enumerate("UBQ"):
        blank.key(key)
        blank.drag((50, 30 * row), (150, 30 * row + 20))
    for key, x in (("H", -80), ("P", -40)):
        blank.key(key)
        blank.click((x, 41))
    assert sorted(each.kind for each in blank.drawing.layout.features) == sorted(KINDS)
    assert blank.steps == len(KINDS)
    assert blank.feature("Block 1").geometry.bounds == (50, 30, 150, 50)
    assert blank.points("Parking") == [(-40, 40)]


def test_an_outline_is_closed_on_its_first_corner(blank):
    blank.key("B")
    blank.click((0, 0), (40, 0), (0, 30), (0.5, 0.5))
    assert blank.feature("Block 1").geometry.area == 600


def test_escape_cancels_and_undo_takes_back_a_point_of_what_is_half_drawn(blank):
    blank.line("L", (0, 50), (50, 50))
    blank.click((0, 0), (50, 0))
    blank.canvas.grab()
    blank.key("Esc", "Return")
    assert blank.steps == 1
    blank.click((0, 0), (50, 0), (50, -30))
    blank.key("Ctrl+Z", "Return")
    assert blank.points("Lane 2") == [(0, 0), (50, 0)]
    assert blank.steps == 2


def test_points_snap_to_vertices_lanes_and_the_grid_unless_ctrl_is_held(blank):
    blank.line("L", (0, 0), (100, 0))
    blank.page.findChild(QComboBox, "grid").setCurrentText("5 m")
    blank.click((101.5, 1), (61, 43), (39, 2))
    blank.click((11.3, 1.2), keys=CTRL)
    blank.key("Return")
    assert blank.points("Lane 2") == [(100, 0), (60, 45), (40, 0), (11.3, 1.2)]


def test_shift_keeps_a_line_straight(blank):
    blank.key("L")
    blank.click((0, 0))
    blank.click((80, 9), keys=SHIFT)
    blank.key("Return")
    assert blank.points("Lane 1") == [(0, 0), (80, 0)]


def test_a_dragged_block_takes_its_handover_and_is_one_step(designer):
    before = designer.drawing.layout
    designer.drag(BLOCK_2, (160, -100))
    assert (designer.points("Y2"), designer.steps) == ([(160, 15)], 1)
    designer.key("Ctrl+Z")
    assert designer.drawing.layout is before and designer.selected == {"Block 2"}
    designer.key("Ctrl+Y")
    assert designer.points("Y2") == [(160, 15)]


def test_escape_abandons_a_drag_and_no_command_interrupts_one(designer):
    before = designer.drawing.layout
    designer.hold(BLOCK_2, (170, -200))
    designer.key("Ctrl+D")
    assert designer.drawing.preview
    designer.key("Esc")
    designer.let_go((170, -200))
    assert designer.drawing.layout is before and designer.drawing.preview is None


def test_a_box_encloses_to_the_right_and_touches_to_the_left(blank):
    blank.line("L", (0, 0), (50, 0))
    blank.line("L", (0, 20), (150, 20))
    blank.key("V")
    blank.drag((-20, 60), (80, -20))
    assert blank.selected == {"Lane 1"}
    blank.drag((80, 60), (-20, -20))
    assert blank.selected == {"Lane 1", "Lane 2"}
    blank.click((25, 0), keys=SHIFT)
    assert blank.selected == {"Lane 2"}


def test_vertices_are_added_dragged_and_removed(blank):
    blank.line("L", (0, 0), (100, 0))
    blank.key("V")
    blank.double_click((30.2, 0.5))
    blank.drag((30, 0), (30, 25))
    assert blank.points("Lane 1") == [(0, 0), (30, 25), (100, 0)]
    blank.key("Del")
    assert blank.points("Lane 1") == [(0, 0), (100, 0)]
    blank.click((100, 0))
    blank.key("Del")
    assert blank.points("Lane 1") == [(0, 0), (100, 0)]


def test_a_redo_that_removes_the_picked_vertex_lets_go_of_it(blank):
    blank.line("L", (0, 0), (50, 20), (100, 0))
    blank.key("V")
    blank.double_click((50, 20))
    blank.key("Ctrl+Z")
    blank.click((100, 0))
    blank.key("Ctrl+Y")
    assert blank.drawing.vertex is None


def test_the_knob_and_the_keys_turn_the_selection(blank):
    blank.line("L", (-50, 0), (50, 0))
    blank.key("V")
    gestures.drag(blank.canvas, blank.canvas.select_tool.turn_handle(), blank.at((-40, 0.5)))
    assert blank.points("Lane 1") == [(0, -50), (0, 50)]
    blank.key("R")
    assert blank.points("Lane 1") == [(-50, 0), (50, 0)]


def test_arrows_nudge_along_the_screen_though_the_map_is_turned(designer):
    designer.click(BLOCK_2)
    designer.key("Up", "Shift+Up")
    assert designer.points("Y2") == [(151, 15)]


def test_a_lane_is_reversed_and_made_one_way(blank):
    blank.line("L", (0, 0), (50, 0))
    blank.key("X", "O")
    assert blank.points("Lane 1") == [(50, 0), (0, 0)] and blank.feature("Lane 1").oneway
    blank.key("O")
    assert not blank.feature("Lane 1").oneway


def test_a_copied_block_comes_with_a_handover_that_can_be_reached(designer):
    designer.click(BLOCK_2)
    designer.key("Ctrl+C")
    gestures.move(designer.canvas, designer.at((380, -300)))
    designer.key("Ctrl+V")
    assert designer.selected == {"Block 5", "Y5"}
    assert designer.feature("Block 5").geometry.centroid.x == 380
    assert designer.findings() == []
    designer.key("Ctrl+X")
    assert designer.drawing.layout == designer.drawing.baseline


def test_duplicate_and_delete(designer):
    designer.click(BLOCK_2)
    designer.key("Ctrl+D")
    assert designer.selected == {"Block 5", "Y5"}
    designer.key("Ctrl+A", "Del")
    assert designer.drawing.layout.features == ()


@pytest.mark.parametrize("text", ["", "dear Sir", "[1, 2]", '{"type": "FeatureCollection"}'])
def test_pasting_something_else_changes_nothing(designer, qtbot, text):
    QApplication.clipboard().setText(text)
    with qtbot.waitSignal(designer.page.status) as said:
        designer.key("Ctrl+V")
    assert "nothing to paste" in said.args[0] and designer.steps == 0


def test_the_right_button_offers_what_can_be_done_there(blank):
    blank.line("L", (0, 0), (100, 0))
    blank.key("V", "Esc")
    blank.click((40, 0), button=Qt.MouseButton.RightButton)
    menu = QApplication.activePopupWidget()
    gestures.find_action(menu, "Add Vertex").trigger()
    menu.close()
    assert blank.points("Lane 1") == [(0, 0), (40, 0), (100, 0)]


def test_hidden_and_locked_layers_cannot_be_picked_until_drawn_on(designer):
    layers = designer.page.layers
    designer.click(BLOCK_2)
    for box in (layers.locked["yard_block"], layers.shown["yard_block"]):
        box.click()
        designer.click(BLOCK_2)
        assert designer.selected == set()
        box.click()
    layers.shown["yard_block"].click()
    designer.key("B")
    assert layers.shown["yard_block"].isChecked()
    layers.shown["lane"].click()
    designer.button("New")
    assert layers.shown["lane"].isChecked()


def test_the_ruler_measures(blank, qtbot):
    blank.key("M")
    with qtbot.waitSignal(blank.page.status) as said:
        blank.click((0, 0), (30, 40))
    blank.canvas.grab()
    assert said.args == ["Measured: 50.0 m at 53.1°."]


def test_a_route_keeps_to_one_way_lanes(blank, qtbot):
    blank.line("L", (0, 0), (70, 0), (70, 35))
    blank.key("O", "G")
    with qtbot.waitSignal(blank.page.status) as said:
        blank.click((0, 0), (70, 35))
    blank.canvas.grab()
    assert said.args == ["Route of 105.0 m: 30 s loaded, 18 s empty."]
    with qtbot.waitSignal(blank.page.status) as said:
        blank.click((70, 35), (0, 0))
    assert said.args[0].startswith("No route")


def test_keys_alone_pick_a_feature_and_move_it(blank):
    blank.line("L", (0, 0), (50, 0))
    blank.line("D", (0, 20), (50, 20))
    blank.line("L", (0, 40), (50, 40))
    picked = []
    for key in ("N", "N", "Shift+N"):
        blank.key(key)
        picked += blank.selected
    assert picked == ["Lane 1", "Lane 2", "Lane 1"]
    blank.key("Right")
    assert blank.points("Lane 1") == [(1, 0), (51, 0)]
