"""The names beside the machines and, from close up, the numbers on the boxes."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics

from railtwin.base.arrays import Floats
from railtwin.plan.state import Motion, Phase, State

from ..paint import write
from .brush import Brush, shifted
from .frames import Frames
from .machines import DETAIL_PX_PER_M, agv_size_px

# Below this many pixels to the metre, the hand-overs' names would run into each other.
_HANDOVERS_FROM = 0.3


def _places(
    frames: Frames, metrics: QFontMetrics, feet: Floats, px_per_m: float, widths_px: Floats
) -> Floats:
    """The middle of each gantry's name, just clear of the end of its beam. `feet` are marks."""
    clear_px = (
        np.abs(feet[:, 3]) * (widths_px / 2 + 7) + np.abs(feet[:, 2]) * metrics.height() * 0.8
    )
    return shifted(feet, 0, frames.name_m * px_per_m + frames.name_side * clear_px)[:, :2]


def paint_names(
    brush: Brush, motion: Motion, frames: Frames, state: State, feet: Floats, chosen: str
) -> None:
    """Of names that would overlap, the `chosen` machine's is shown, or else a gantry's."""
    metrics, palette, scale = brush.painter.fontMetrics(), brush.palette, brush.px(1)
    names = list(motion.unit_names)
    if np.diff(state.crane_m).min(initial=np.inf) * scale < metrics.horizontalAdvance("ARMG-000"):
        names[motion.cranes] = [name.removeprefix("ARMG-") for name in names[motion.cranes]]
    shown = state.lost & (state.on | ~frames.is_agv)
    shown[motion.cranes] = True
    shown[motion.agvs] |= state.on[motion.agvs] & (scale >= DETAIL_PX_PER_M)
    shown[motion.handovers] = scale >= _HANDOVERS_FROM
    first = motion.unit_index.get(chosen)
    if first is not None:
        names[first], shown[first] = chosen, True
    order = sorted(np.flatnonzero(shown).tolist(), key=lambda i: (i != first, frames.is_agv[i]))
    widths_px = np.zeros(len(names))
    for i in order:
        names[i] += " lost" * bool(state.lost[i])
        widths_px[i] = metrics.horizontalAdvance(names[i])
    places = _places(frames, metrics, feet, scale, widths_px)
    # An AGV's name is above it, or beside it if it heads up or down.
    agvs, aside_px = feet[motion.agvs], agv_size_px(brush)[1] / 2 + 6
    upright = np.abs(agvs[:, 3]) > 0.7
    places[motion.agvs] = agvs[:, :2] + np.column_stack(
        [upright * (aside_px + widths_px[motion.agvs] / 2), ~upright * -(aside_px + 4)]
    )
    taken: list[QRectF] = []
    for i in order:
        plate = brush.plate(places[i, 0], places[i, 1], widths_px[i])
        if not any(plate.intersects(other) for other in taken):
            taken.append(plate)
            colour = palette.accent if i == first else palette.late if state.lost[i] else ""
            brush.tag(plate, names[i], colour)


def paint_numbers(
    brush: Brush, motion: Motion, state: State, boxes: Floats, lengths_px: Floats
) -> None:
    """On the boxes in sight that lie level on a train, where the number fits."""
    painter, metrics = brush.painter, brush.painter.fontMetrics()
    if brush.px(2.44) < metrics.height():
        return
    room = painter.window()
    in_sight = ((boxes[:, :2] > -100) & (boxes[:, :2] < (room.width(), room.height()))).all(axis=1)
    level = np.abs(boxes[:, 3]) < 0.05
    for i in np.flatnonzero(in_sight & level & (state.box_phase == Phase.TRAIN)).tolist():
        name = motion.plan.scenario.containers[i].name
        if metrics.horizontalAdvance(name) < lengths_px[i] - 2:
            write(painter, boxes[i, 0], boxes[i, 1], name, brush.palette.accent_text, 0.5)
