"""The map as a picture, turned as in the window. One unit of the drawing is a metre."""

import math
from xml.etree import ElementTree

import numpy as np

from railtwin.base.arrays import Floats
from railtwin.base.palette import LIGHT
from railtwin.layout.berth import berths
from railtwin.layout.model import Layout
from railtwin.layout.scenery import frame, scenery, view_angle_deg
from railtwin.layout.shapes import Shape

_LONG_SIDE_PX = 1600
_MARGIN_PX, _FONT_PX = 50, 13
# Someone will zoom in, so detail is kept that the first view is too small for.
_DETAIL = 3


def svg_text(layout: Layout) -> str:
    turn = math.radians(view_angle_deg(layout))
    cos, sin = math.cos(turn), math.sin(turn)
    to_page = np.array([[cos, -sin], [-sin, -cos]])
    points = frame(layout) @ to_page if len(frame(layout)) else np.zeros((1, 2))
    px_m = max(float(np.ptp(points, axis=0).max()), 0.1) / (_LONG_SIDE_PX - 2 * _MARGIN_PX)
    corner = points.min(axis=0) - _MARGIN_PX * px_m
    width_m, height_m = np.ptp(points, axis=0) + 2 * _MARGIN_PX * px_m

    page = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg")
    size = {"width": round(width_m / px_m), "height": round(height_m / px_m)}
    _set(page, viewBox=f"0 0 {width_m:.6g} {height_m:.6g}", **size)
    _set(page, font_family="sans-serif", font_size=_FONT_PX * px_m, stroke_linejoin="round")
    _add(page, "title", layout.name)
    _add(page, "rect", width=width_m, height=height_m, fill=LIGHT.land)
    ships = [shape for berth in berths(layout) for shape in berth.ship()]
    for shape in (*scenery(layout), *ships):
        if shape.min_px_per_m * px_m <= (1 if shape.form == "label" else _DETAIL):
            _paint(page, shape, [np.array(path) @ to_page - corner for path in shape.paths], px_m)
    _scale_bar(page, height_m, px_m)
    ElementTree.indent(page)
    return ElementTree.tostring(page, encoding="unicode") + "\n"


def _paint(page: ElementTree.Element, shape: Shape, paths: list[Floats], px_m: float) -> None:
    colour = LIGHT.colour(shape.role)
    if shape.form == "label":
        x, y = paths[0][0] + (0, 0.35 * _FONT_PX * px_m)
        _add(page, "text", shape.text, x=x, y=y, fill=colour, text_anchor="middle")
        return
    outline = "".join("M" + " ".join(f"{x:.6g},{y:.6g}" for x, y in path) for path in paths)
    if shape.form == "area":
        _add(page, "path", d=outline, fill=colour, fill_rule="evenodd")
    else:
        width_m = max(shape.width_m, 0.6 * px_m)
        _add(page, "path", d=outline, fill="none", stroke=colour, stroke_width=width_m)


def _scale_bar(page: ElementTree.Element, height_m: float, px_m: float) -> None:
    length_m = 10.0 ** math.floor(math.log10(400 * px_m))
    x, y, tick = 16 * px_m, height_m - 16 * px_m, 6 * px_m
    bar = f"M{x:.6g},{y - tick:.6g}v{tick:.6g}h{length_m:g}v{-tick:.6g}"
    _add(page, "path", d=bar, fill="none", stroke=LIGHT.text, stroke_width=px_m)
    _add(page, "text", f"{length_m:g} m", x=x + length_m + tick, y=y, fill=LIGHT.text)


def _add(page: ElementTree.Element, tag: str, text: str = "", **attributes: float | str) -> None:
    element = ElementTree.SubElement(page, tag)
    element.text = "".join(filter(str.isprintable, text))
    _set(element, **attributes)


def _set(element: ElementTree.Element, **attributes: float | str) -> None:
    for key, value in attributes.items():
        element.set(key.replace("_", "-"), value if isinstance(value, str) else f"{value:.6g}")
