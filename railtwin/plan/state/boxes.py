"""Where the boxes are: each lies in a place of its own, or moves with the machine that holds it."""

import math
from collections import Counter
from enum import IntEnum

import numpy as np

from railtwin.base.arrays import Floats, Ints
from railtwin.layout.polyline import left_of
from railtwin.plan.journeys import Journey
from railtwin.plan.model import Plan
from railtwin.plan.state.cranes import GRIPPED
from railtwin.plan.state.handovers import Landing
from railtwin.plan.state.places import Dock

_GLIDE_S = 6.0
# Two 20 ft boxes lie this far either side of their carriage's middle.
_PAIR_M = 3.2
# Boxes in one buffer slot are stacked, each a little askew, so that they can be counted.
_ASKEW_M = (0.0, 1.0, -1.0)


class Phase(IntEnum):
    """A box goes through these in order, and may skip some."""

    AWAY = 0
    TRAIN = 1
    UNLOADING = 2
    BUFFER = 3
    REHANDLING = 4
    AGV = 5
    HANDOVER = 6
    DELIVERED = 7


class BoxCurves:
    """`units` numbers the machines, in the order in which `at` is given their poses."""

    def __init__(
        self,
        plan: Plan,
        units: dict[str, int],
        wagons: dict[str, Floats],
        docks: list[Dock],
        landings: dict[str, Landing],
    ) -> None:
        journeys, count = list(plan.journeys.values()), len(plan.journeys)
        starts_s, holders = [], []
        self._resting = np.vstack(
            [_on_train(journeys, wagons), _in_buffer(plan), np.zeros((count, 4))]
        )
        self._glide = np.zeros((count, 2))
        for i, journey in enumerate(journeys):
            landing = landings.get(journey.container.name)
            starts_s.append(_phase_starts_s(plan, journey, landing))
            crane, second, agv = (
                3 * count + units[row.unit] if row else i
                for row in (journey.unload, journey.rehandle, journey.trip)
            )
            dock = 3 * count + units[journey.handover] if landing else i
            holders.append((i, i, crane, count + i, second, agv, dock, 2 * count + i))
            if landing:
                self._resting[2 * count + i] = *landing.slot, *docks[landing.dock].along
                self._glide[i] = landing.drop - landing.slot
        # When each box enters each phase but the first.
        self.starts_s: Floats = np.array(starts_s).reshape(count, len(Phase) - 1)
        # For each box and phase, a row of the resting poses or, after those, of the machines'.
        self._holders = np.array(holders, dtype=np.int64).reshape(count, len(Phase))
        self._settled_s = np.minimum(self.starts_s[:, -1] + _GLIDE_S, plan.timeline.end_s)

    def at(self, time_s: float, machines: Floats) -> tuple[Ints, Floats]:
        """Each box's phase and pose."""
        phases = (self.starts_s <= time_s).sum(axis=1)
        poses = np.vstack([self._resting, machines])[self._holders[np.arange(len(phases)), phases]]
        to_go = np.maximum(self._settled_s - time_s, 0) / _GLIDE_S * (phases == Phase.DELIVERED)
        poses[:, :2] += self._glide * to_go[:, None]
        return phases, poses


def _phase_starts_s(plan: Plan, journey: Journey, landing: Landing | None) -> list[float]:
    second = journey.rehandle
    leaves_s = journey.trip.start_s if journey.trip else math.inf
    return [
        60 * plan.scenario.times.arrival_min(journey.container.track),
        journey.unload.start_s if journey.unload else math.inf,
        journey.off_train_s if journey.buffered else leaves_s,
        second.start_s + GRIPPED * second.duration_s if second else leaves_s,
        leaves_s,
        journey.delivered_s,
        landing.at_s if landing else math.inf,
    ]


def _on_train(journeys: list[Journey], wagons: dict[str, Floats]) -> Floats:
    places = [(each.container.track, each.container.carriage) for each in journeys]
    sharing, seen = Counter(places), set()
    poses = np.array([wagons[track][carriage - 1] for track, carriage in places]).reshape(-1, 4)
    for pose, place in zip(poses, places, strict=True):
        if sharing[place] > 1:
            pose[:2] += pose[2:] * (_PAIR_M if place in seen else -_PAIR_M)
            seen.add(place)
    return poses


def _in_buffer(plan: Plan) -> Floats:
    terminal = plan.scenario.terminal
    feet, across = terminal.rail_frame(terminal.bay_m)
    middles = feet + across * np.nan_to_num(terminal.buffer_offset_m)[:, None]
    slots = np.hstack([middles, -left_of(across)])
    poses, stacked = np.zeros((len(plan.journeys), 4)), Counter[int]()
    for pose, journey in zip(poses, plan.journeys.values(), strict=True):
        if journey.buffered:
            bay = int(terminal.tracks[journey.container.track].bay[journey.container.carriage - 1])
            pose[:] = slots[bay]
            pose[:2] += pose[2:] * _ASKEW_M[stacked[bay] % len(_ASKEW_M)]
            stacked[bay] += 1
    return poses
