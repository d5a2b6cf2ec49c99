"""Any run of gestures, undone, gives the same file; redone, it gives the edited one."""

import random

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit
from shapely import get_coordinates

from railtwin.layout.geojson import read_layout, write_layout
from railtwin.layout.templates import template
from tests.ui import gestures

TOOLS = [*"TCLHPUBQDM", *"V" * 12]
KEYS = [
    *("Del", "R", "X", "O", "J", "S", "Up", "Shift+Left", "Return", "Return", "Esc"),
    *("Ctrl+D", "Ctrl+C", "Ctrl+X", "Ctrl+V", "Ctrl+Z", "Ctrl+Y"),
]
HELD = [
    *[gestures.NO_KEY] * 3,
    Qt.KeyboardModifier.ShiftModifier,
    Qt.KeyboardModifier.ControlModifier,
]


def random_gesture(designer, rng):
    canvas = designer.canvas

    def somewhere():
        """Mostly on a vertex, of the selection if there is one."""
        features = designer.drawing.draft.chosen or designer.drawing.layout.features
        points = get_coordinates([each.geometry for each in features]).tolist()
        if points and rng.random() < 0.6:
            return canvas.to_screen(rng.choice(points))
        return rng.uniform(0, canvas.width()), rng.uniform(0, canvas.height())

    match rng.choice(["tool", "key", "key", "click", "click", "double", "drag", "drag", "type"]):
        case "tool":
            designer.key(rng.choice(TOOLS))
        case "key":
            designer.key(rng.choice(KEYS))
        case "click":
            gestures.click(canvas, somewhere(), keys=rng.choice(HELD))
        case "double":
            gestures.double_click(canvas, somewhere())
        case "drag":
            gestures.drag(canvas, somewhere(), somewhere(), keys=rng.choice(HELD), steps=2)
        case "type":
            editors = designer.page.properties.editors.values()
            field = rng.choice([each for each in editors if isinstance(each, QLineEdit)])
            gestures.type_into(field, rng.choice(["0", "3", "45.5", "-80", "T1", ""]))
            canvas.setFocus()


@pytest.mark.parametrize("seed", range(2))
def test_any_run_of_gestures_is_undone_to_the_byte(designer, tmp_path, seed):
    write_layout(template(tracks=2, carriages=8, blocks=2), path := tmp_path / "site.geojson")
    original, rng, stack = path.read_bytes(), random.Random(seed), designer.drawing.undo_stack
    designer.page.open_file(path)
    for turn in range(100):
        before = stack.index()
        random_gesture(designer, rng)
        assert stack.index() - before <= 1
        if turn % 10 == 0:
            designer.canvas.grab()
    steps, edited = stack.index(), designer.drawing.layout
    assert steps >= 10
    designer.key("V", "Ctrl+S")
    assert read_layout(path).features == edited.features
    edited_bytes = path.read_bytes()

    designer.key(*["Ctrl+Z"] * steps, "Ctrl+S")
    assert path.read_bytes() == original
    stack.setIndex(steps)
    designer.key("Ctrl+S")
    assert path.read_bytes() == edited_bytes
