"""The drags of the select tool. Each shows a preview at every step, and commits it at the end."""

import math

import numpy as np
import shapely
from PySide6.QtCore import QRectF

from railtwin.base.arrays import XY
from railtwin.layout.edits.access import ACCESS
from railtwin.layout.edits.joints import STOP_KINDS
from railtwin.layout.edits.snap import Snap
from railtwin.layout.edits.vertices import vertices

from ..pen import Pen, tint
from .base import Pointer, Tool

_TURN_STEP_DEG = 5


class Drag:
    # The name of its undo step.
    text = ""

    def __init__(self, tool: Tool, start: Pointer) -> None:
        self.tool, self.drawing, self.start, self.pointer = tool, tool.drawing, start, start
        self.reshaper = self.drawing.reshaper()
        self.snap: Snap | None = None
        self.note = ""

    def update(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        self.drawing.commit(self.drawing.shown, self.text)

    def paint(self, pen: Pen) -> None:
        if self.snap and self.snap.to in ("vertex", "lane"):
            pen.snap_mark(self.snap)
        pen.tag(self.pointer.pixel, self.note, self.tool.canvas.cost_note)


class MoveDrag(Drag):
    """One point leads and snaps: a block's hand-over, or else the vertex nearest to the grip."""

    text = "Move"

    def __init__(self, tool: Tool, start: Pointer) -> None:
        super().__init__(tool, start)
        features, moving = self.drawing.layout.features, self.reshaper.moving
        stops = [features[i] for i in moving if features[i].kind in STOP_KINDS]
        self._by_stop = bool(stops) and not any(features[i].kind == "lane" for i in moving)
        leaders = stops if self._by_stop else [features[i] for i in moving]
        points = shapely.get_coordinates([each.geometry for each in leaders])
        x, y = points[np.hypot(*(points - start.point).T).argmin()].tolist()
        self._leader: XY = (x, y)
        # An access lane is about to be laid anew, so its stop must not cling to it.
        own = [
            index
            for index, lane in enumerate(features)
            if lane.properties.get(ACCESS)
            and any(lane.geometry.dwithin(s.geometry, 1) for s in stops)
        ]
        self._snapper = self.drawing.snapper(without={*moving, *own})

    def update(self, pointer: Pointer) -> None:
        (x, y), (from_x, from_y), (to_x, to_y) = self._leader, self.start.point, pointer.point
        target = (x + round(to_x - from_x, 3), y + round(to_y - from_y, 3))
        if pointer.shift:
            target = self.tool.straightened(self._leader, target)
        self.snap = Snap(target, "nothing")
        if pointer.snaps and pointer.shift:
            on_grid = self._snapper.snap_to_grid(target, self._leader).point
            self.snap = Snap(self.tool.straightened(self._leader, on_grid), "grid")
        elif pointer.snaps:
            find = self._snapper.snap_to_lane if self._by_stop else self._snapper.snap
            self.snap = find(target, pointer.reach_m, self._leader)
        dx_m, dy_m = self.snap.point[0] - x, self.snap.point[1] - y
        self.note = f"x {dx_m:+z.1f} m, y {dy_m:+z.1f} m"
        self.drawing.show_preview(self.reshaper.move(dx_m, dy_m))


class VertexDrag(Drag):
    text = "Move Vertex"

    def __init__(self, tool: Tool, start: Pointer, index: int, vertex: int) -> None:
        super().__init__(tool, start)
        self._index, self._vertex = index, vertex
        features = self.drawing.layout.features
        points = vertices(features[index].geometry).tolist()
        x, y = points[vertex - 1 if vertex else 1]
        self._neighbour: XY = (x, y)
        # What would follow the vertex is no place to snap to.
        x, y = points[vertex]
        staying = set(
            map(id, self.reshaper.move_vertex(index, vertex, (x + 1, y + 0.6)).layout.features)
        )
        following = {i for i, each in enumerate(features) if id(each) not in staying}
        self._snapper = self.drawing.snapper(without={index, *following})

    def update(self, pointer: Pointer) -> None:
        self.snap = self.tool.snapped(pointer, self._snapper, self._neighbour)
        self.note = "x {:z.1f} m, y {:z.1f} m".format(*self.snap.point)
        moved = self.reshaper.move_vertex(self._index, self._vertex, self.snap.point)
        self.drawing.show_preview(moved)


class TurnDrag(Drag):
    text = "Rotate"

    def update(self, pointer: Pointer) -> None:
        angle_deg = (self._bearing_deg(pointer) - self._bearing_deg(self.start) + 180) % 360 - 180
        step_deg = (45 if pointer.shift else _TURN_STEP_DEG) if pointer.snaps else 0.1
        angle_deg = round(angle_deg / step_deg) * step_deg
        self.note = f"{angle_deg:+z.1f}°"
        self.drawing.show_preview(self.reshaper.rotate(angle_deg))

    def _bearing_deg(self, pointer: Pointer) -> float:
        (x, y), (centre_x, centre_y) = pointer.point, self.reshaper.centre
        return math.degrees(math.atan2(y - centre_y, x - centre_x))


class BoxDrag(Drag):
    """As in CAD: drawn to the right it takes what it encloses, to the left all that it touches."""

    def update(self, pointer: Pointer) -> None:
        pass

    def finish(self) -> None:
        box = self._box()
        pixels = (box.topLeft(), box.topRight(), box.bottomRight(), box.bottomLeft())
        corners = [self.tool.canvas.to_world(pixel) for pixel in pixels]
        found = self.drawing.picker().within(corners, touching=self._touching())
        self.drawing.select({*found, *(self.drawing.draft.selected if self.start.shift else ())})

    def paint(self, pen: Pen) -> None:
        pen.use(tint("accent"), 1, tint("accent", 0.1), dashed=self._touching())
        pen.painter.drawRect(self._box())

    def _box(self) -> QRectF:
        return QRectF(self.tool.canvas.to_screen(self.start.point), self.pointer.pixel).normalized()

    def _touching(self) -> bool:
        return self.pointer.pixel.x() < self.start.pixel.x()
