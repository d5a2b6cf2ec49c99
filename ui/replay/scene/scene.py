"""Everything that comes, goes or moves, painted from a State."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railtwin.base.arrays import XY, Floats
from railtwin.base.palette import Palette
from railtwin.layout.berth import berths
from railtwin.layout.markings import gantry_span_m
from railtwin.layout.polyline import left_of
from railtwin.layout.scenery import scenery
from railtwin.layout.shapes import Shape
from railtwin.plan.state import Motion, Phase, State

from ...map.furniture import Legend
from ...map.ground import Ground
from ..paint import faded, scaled_font
from ..reel import Subject
from .brush import Brush, shifted
from .machines import agv_size_px, gantry_width_px, paint_agvs, paint_gantries

Flags = NDArray[np.bool_]

_BOX_WIDTH_M = 2.44
_M_PER_FT = 0.305
# From this many pixels to the metre, every AGV carries its number.
_NUMBERED_FROM = 2.5


class Scene:
    def __init__(self, motion: Motion) -> None:
        self.motion = motion
        scenario = motion.plan.scenario
        layout, terminal = scenario.layout, scenario.terminal
        self._ship = Ground([shape for berth in berths(layout) for shape in berth.ship()])
        self._box_m = np.array([box.length_ft * _M_PER_FT for box in scenario.containers])
        self._span_m = gantry_span_m(layout, terminal.rail)
        # The rail cranes and the hand-overs' cranes are all gantries; the rows for AGVs are unused.
        self._beam_m, self._legs_m = np.zeros((2, len(motion.unit_names), 2))
        self._legs_m[motion.cranes] = self._span_m
        self._beam_m[motion.cranes] = np.add(self._span_m, (-1.5, 1.5))
        self._beam_m[motion.handovers] = [dock.beam_m for dock in motion.docks]
        self._legs_m[motion.handovers] = [dock.legs_m for dock in motion.docks]
        self._stops = np.array([dock.handover.point for dock in motion.docks])
        self._is_agv = np.zeros(len(motion.unit_names), dtype=bool)
        self._is_agv[motion.agvs] = True

    def ground(self) -> list[Shape]:
        """The scenery, without the labels that a standing crane would cover."""
        covered = {dock.handover.name for dock in self.motion.docks if dock.fixed}
        covered.add(self.motion.plan.scenario.layout.of_kind("parking")[0].name)
        shapes = scenery(self.motion.plan.scenario.layout)
        return [shape for shape in shapes if shape.text not in covered or shape.form != "label"]

    def legend(self, palette: Palette) -> Legend:
        return [
            (palette.ship_box, "Ship box"),
            (palette.yard_box, "Yard box"),
            (palette.agv, "Working"),
            (palette.waiting, "Waiting"),
            (palette.pad, "Off"),
            (palette.late, "Late or lost"),
        ]

    def paint(self, brush: Brush, state: State) -> None:
        palette, motion, phase = brush.palette, self.motion, state.box_phase
        if state.ship_here:
            self._ship.paint(brush.painter, brush.camera, palette)
        for track in state.trains:
            length_px = brush.px(motion.plan.scenario.terminal.tracks[track].pitch_m - 1)
            brush.bars(
                brush.marks(motion.wagons[track]), length_px, brush.px(3, 3, 4), palette.wagon
            )

        units, boxes = brush.marks(state.unit_pose), brush.marks(state.box_pose)
        resting = (phase == Phase.TRAIN) | (phase == Phase.BUFFER)
        self._paint_boxes(brush, state, boxes, resting, 1, brush.px(_BOX_WIDTH_M, 3.6, 4))
        landed = phase == Phase.DELIVERED
        self._paint_boxes(brush, state, boxes, landed, 1, brush.px(_BOX_WIDTH_M, 2.4, 3))

        parked = self._is_agv & ~state.on
        for colour, alike in ((palette.pad, ~state.lost), (palette.late, state.lost)):
            brush.bars(units[parked & alike], brush.px(14), brush.px(3.2), colour)
        for colour, alike in _by_colour(state, self._is_agv & state.on, palette.agv, palette):
            paint_agvs(brush, units[alike], colour)
        length_px, width_px = agv_size_px(brush)
        self._paint_boxes(
            brush, state, boxes, phase == Phase.AGV, length_px / brush.px(14), 0.7 * width_px
        )

        feet = brush.marks(self._feet(state))
        for colour, alike in _by_colour(state, ~self._is_agv, palette.crane, palette):
            spans_m = self._beam_m[alike], self._legs_m[alike]
            paint_gantries(brush, feet[alike], units[alike], *spans_m, colour)
        hoisted = (
            (phase == Phase.UNLOADING) | (phase == Phase.REHANDLING) | (phase == Phase.HANDOVER)
        )
        grown = gantry_width_px(brush) / brush.px(15.5)
        self._paint_boxes(brush, state, boxes, hoisted, grown, brush.px(2.7, 4.2))
        brush.painter.save()
        self._paint_names(brush, state, units, feet)
        brush.painter.restore()

    def point_of(self, state: State, subject: Subject) -> XY:
        """Where a machine or a box is. For a rail crane that is its gantry, not its trolley."""
        if subject.kind == "box":
            x, y = state.box_pose[self.motion.box_index[subject.name], :2]
        else:
            x, y = self._middles(state)[self.motion.unit_index[subject.name]]
        return float(x), float(y)

    def subject_at(self, state: State, point: XY, reach_m: float) -> Subject | None:
        """What a click at this point means: the nearest thing, and a machine before a box."""
        # A box on a machine is reached through that machine.
        lying = np.isin(state.box_phase, (Phase.TRAIN, Phase.BUFFER, Phase.DELIVERED))
        box_m = _outside_m(state.box_pose, point, self._box_m / 2, (-1.2, 1.2))
        box_m[~lying] = np.inf
        low_m, high_m = np.where(self._is_agv[:, None], (-2, 2), self._beam_m).T
        unit_m = _outside_m(self._feet(state), point, 8, (low_m, high_m))
        # An AGV under a gantry can be picked; a box there only if it is hit while the view is close.
        unit_m[~self._is_agv] += reach_m / 4
        hit_close_up = box_m.min(initial=np.inf) == 0 and reach_m < 3
        if (
            unit_m.min() <= min(reach_m, box_m.min(initial=np.inf) + reach_m / 4)
            and not hit_close_up
        ):
            return Subject("unit", self.motion.unit_names[unit_m.argmin()])
        if box_m.min(initial=np.inf) <= reach_m:
            return Subject("box", self.motion.plan.scenario.containers[box_m.argmin()].name)
        return None

    def _feet(self, state: State) -> Floats:
        """The units' poses, with each gantry's at the point from which its spans are measured."""
        feet, docks = state.unit_pose.copy(), self.motion.handovers
        feet[self.motion.cranes, :2] = state.crane_point
        along = feet[docks, 2:]
        run_m = ((feet[docks, :2] - self._stops) * along).sum(axis=1, keepdims=True)
        feet[docks, :2] = self._stops + along * run_m
        return feet

    def _middles(self, state: State) -> Floats:
        feet, aside_m = self._feet(state), self._legs_m.mean(axis=1, keepdims=True)
        return np.asarray(feet[:, :2] + left_of(feet[:, 2:]) * aside_m)

    def _paint_boxes(
        self, brush: Brush, state: State, marks: Floats, which: Flags, grown: float, width_px: float
    ) -> None:
        palette, for_ship, late = brush.palette, self.motion.for_ship, state.box_late
        lengths_px = self._box_m * brush.px(grown)
        if brush.px(1) > 2.5:
            brush.bars(marks[which], lengths_px[which] + 2, width_px + 2, faded(palette.land, 0.7))
        for colour, alike in (
            (palette.ship_box, which & ~late & for_ship),
            (palette.yard_box, which & ~late & ~for_ship),
            (palette.late, which & late),
        ):
            brush.bars(marks[alike], lengths_px[alike], width_px, colour)

    def _paint_names(self, brush: Brush, state: State, units: Floats, feet: Floats) -> None:
        motion, painter, palette = self.motion, brush.painter, brush.palette
        painter.setFont(scaled_font(painter.font(), 0.85))
        clear_px, scale = painter.fontMetrics().capHeight() + 5, brush.px(1)
        # The cranes' names go on the side of the tracks, where no AGV drives.
        lane_m = motion.plan.scenario.terminal.lane_offset_m[0]
        low, high = self._beam_m[0] * scale
        aside_px = low - clear_px if lane_m > sum(self._span_m) / 2 else high + clear_px
        room_px = np.diff(state.crane_m).min(initial=np.inf) * scale
        roomy = room_px > painter.fontMetrics().horizontalAdvance("ARMG-00")
        for i, (x, y, *_) in enumerate(shifted(feet[motion.cranes], 0, aside_px).tolist()):
            name = motion.unit_names[i] if roomy else str(i + 1)
            brush.tag(x, y, *((f"{name} lost", palette.late) if state.lost[i] else (name,)))
        tips = shifted(feet, 0, self._beam_m[:, 1] * scale + 1.5 * clear_px)[motion.handovers]
        for dock, (x, y, *_) in zip(motion.docks, tips.tolist(), strict=True):
            if dock.fixed and scale > 0.3:
                brush.tag(x, y, dock.handover.name)
        named = self._is_agv & state.on & (state.lost | (scale > _NUMBERED_FROM))
        for i in np.flatnonzero(named).tolist():
            x, y, name = units[i, 0], units[i, 1] - agv_size_px(brush)[1] - 6, motion.unit_names[i]
            brush.tag(x, y, *((f"{name} lost", palette.late) if state.lost[i] else (name,)))


def _by_colour(
    state: State, which: Flags, working: str, palette: Palette
) -> Iterator[tuple[str, Flags]]:
    for colour, alike in (
        (working, which & ~state.lost & ~state.waiting),
        (palette.waiting, which & ~state.lost & state.waiting),
        (palette.late, which & state.lost),
    ):
        if alike.any():
            yield colour, alike


def _outside_m(
    poses: Floats, point: XY, half_length_m: ArrayLike, sides_m: tuple[ArrayLike, ArrayLike]
) -> Floats:
    """How far a point is outside each rectangle, whose sides lie this far left of its pose."""
    away = point - poses[:, :2]
    ahead_m, left_m = (away * poses[:, 2:]).sum(axis=1), (away * left_of(poses[:, 2:])).sum(axis=1)
    beyond_m = np.maximum(np.abs(ahead_m) - half_length_m, 0)
    return np.asarray(np.hypot(beyond_m, left_m - np.clip(left_m, *sides_m)))
