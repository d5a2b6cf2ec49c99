"""Adding a site picture and taking it away."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from railtwin.layout.edits.picture import LEAST_WIDTH_M, MOST_WIDTH_M, SitePicture, set_picture

from ..tasks import run_with_progress
from ..widgets import ask_open_path
from .canvas import Canvas
from .tools.base import Tool
from .underlay import read_picture

_PICTURES = "Pictures (*.png *.jpg *.jpeg *.bmp);;All files (*)"


def add_picture(canvas: Canvas, then: Tool) -> None:
    if path := ask_open_path(canvas, "Add Site Picture", _PICTURES):
        title, lay = f"Reading {path.name}…", partial(_lay, canvas, then, path.absolute())
        run_with_progress(canvas, title, lambda *_: read_picture(path), lay)


def remove_picture(canvas: Canvas) -> None:
    canvas.drawing.commit(set_picture(canvas.drawing.draft, None), "Remove Picture")


def _lay(canvas: Canvas, then: Tool, path: Path, image: QImage) -> None:
    """Upright and filling the view, ready to be scaled."""
    drawing, room = canvas.drawing, QRectF(canvas.rect())
    x_m, y_m = canvas.to_world(room.center())
    width_px = 0.9 * min(room.width(), room.height() * image.width() / image.height())
    picture = SitePicture(file=str(path), width_m=LEAST_WIDTH_M).changed(
        x_m=x_m,
        y_m=y_m,
        width_m=min(max(width_px / canvas.px_per_m, LEAST_WIDTH_M), MOST_WIDTH_M),
        angle_deg=-canvas.camera.angle_deg % 360,
    )
    canvas.underlay.provide(picture.file, image)
    drawing.open_layers({"picture"})
    drawing.commit(set_picture(drawing.draft, picture), "Add Picture")
    drawing.select(())
    canvas.use_tool(then)
