from railtwin.layout.checks import check_layout
from railtwin.layout.geojson import read_layout
from railtwin.plan.audit import audit
from tests.ui import gestures
from tests.ui.samples import wait_for_plan


def test_a_terminal_is_drawn_mended_saved_solved_and_replayed(
    designer, window, qtbot, choose_file, tmp_path
):
    designer.button("New")
    designer.click_finding("no track")
    designer.click((-150, 0))
    designer.double_click((0, 0))
    designer.line("C", (-160, -8), (10, -8))
    designer.line("L", (-170, 15), (20, 15), (20, 60))
    designer.line("L", (20, 80), (120, 80))
    designer.key("Q")
    designer.drag((60, 70), (160, 100))
    designer.key("H")
    designer.click((100, 81))
    designer.button("Parking")
    designer.click((-162, 16))
    designer.key("Esc")
    assert designer.feature("T1").properties["carriages"] == 10

    # The two lanes do not meet. The list leads to the place, and a drag closes the gap.
    designer.key("Ctrl+R")
    assert window.pages.name == "layout"
    designer.click_finding("cannot be reached from the parking")
    assert designer.selected == {"Q1"}
    designer.key("Ctrl+0")
    designer.click((20, 40))
    designer.drag((20, 60), (20.6, 79.5))
    assert designer.points("Lane 1")[-1] == (20, 80)
    assert designer.findings() == []

    choose_file(tmp_path / "pier")
    designer.key("Ctrl+S")
    saved = read_layout(tmp_path / "pier.geojson")
    assert saved.features == designer.drawing.layout.features
    assert check_layout(saved) == []
    assert not designer.page.unsaved()

    designer.button("Solve and Replay")
    plan = wait_for_plan(window.document, qtbot)
    assert window.pages.name == "replay" and not window.document.stale
    assert plan.scenario.layout.features == saved.features
    assert len(plan.scenario.containers) == 10
    assert plan.energy_kwh > 0 and audit(plan) == []

    replay = window.pages.current
    if replay.playhead.playing:
        gestures.key(window, "Space")
    gestures.key(window, "Home")
    start = replay.grab().toImage()
    gestures.key(window, "Shift+Right")
    assert replay.playhead.time_s == 60
    assert replay.grab().toImage() != start
