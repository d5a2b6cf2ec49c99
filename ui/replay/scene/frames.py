"""Where the gantries stand and how far they reach, for painting, naming and picking them."""

import numpy as np

from railtwin.base.arrays import Floats
from railtwin.layout.markings import gantry_span_m
from railtwin.layout.polyline import left_of
from railtwin.plan.state import Motion, State


class Frames:
    """Arrays follow `Motion.units`. An AGV has no gantry, so its spans are 0.

    Each row of `beam_m` and `legs_m` is two distances to the left of the unit's foot.
    """

    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        scenario = motion.plan.scenario
        span_m = gantry_span_m(scenario.layout, scenario.terminal.rail)
        self.beam_m, self.legs_m = np.zeros((2, len(motion.unit_names), 2))
        self.legs_m[motion.cranes] = span_m
        self.beam_m[motion.cranes] = np.add(span_m, (-1.5, 1.5))
        self.beam_m[motion.handovers] = [dock.beam_m for dock in motion.docks]
        self.legs_m[motion.handovers] = [dock.legs_m for dock in motion.docks]
        self.is_agv = np.zeros(len(motion.unit_names), dtype=bool)
        self.is_agv[motion.agvs] = True
        # A name goes at the end of the beam that is further from where the AGVs stop. Where the
        # ends are equally far, it goes on the side away from the tracks.
        aside_m = self.beam_m.mean(axis=1)
        aside_m[motion.cranes] -= scenario.terminal.lane_offset_m[0]
        self._stops = np.array([dock.handover.point for dock in motion.docks])
        outward = self._stops - np.array(scenario.terminal.rail.centroid.coords[0])
        lefts = left_of(np.array([dock.along for dock in motion.docks]))
        aside_m[motion.handovers] += np.sign((outward * lefts).sum(axis=1))
        self.name_side = np.where(aside_m >= 0, 1.0, -1.0)
        self.name_m = np.where(self.name_side > 0, self.beam_m[:, 1], self.beam_m[:, 0])

    def feet(self, state: State) -> Floats:
        """The units' poses, with each gantry's at the point from which its spans are measured."""
        feet, docks = state.unit_pose.copy(), self._motion.handovers
        feet[self._motion.cranes, :2] = state.crane_point
        along = feet[docks, 2:]
        run_m = ((feet[docks, :2] - self._stops) * along).sum(axis=1, keepdims=True)
        feet[docks, :2] = self._stops + along * run_m
        return feet

    def middles(self, state: State) -> Floats:
        feet, aside_m = self.feet(state), self.legs_m.mean(axis=1, keepdims=True)
        return np.asarray(feet[:, :2] + left_of(feet[:, 2:]) * aside_m)
