"""How the quay and yard cranes take each box off its AGV and set it down."""

import math
from typing import NamedTuple

import numpy as np

from railtwin.base.arrays import Floats
from railtwin.plan.journeys import Journey
from railtwin.plan.model import Plan
from railtwin.plan.state.keyframes import Key, Keyframes
from railtwin.plan.state.places import Dock

# A hand-over that takes no time is still shown to move its box, for this long.
_SHOWN_S = 12.0


class Landing(NamedTuple):
    """A box is let go at `drop`. From under a crane that stands still, it glides to its `slot`."""

    dock: int
    at_s: float
    drop: Floats
    slot: Floats


def handover_curves(plan: Plan, docks: list[Dock]) -> tuple[Keyframes, dict[str, Landing]]:
    """Where each hand-over's trolley is, and how each delivered box lands."""
    arriving: dict[str, list[Journey]] = {dock.handover.name: [] for dock in docks}
    for journey in sorted(plan.journeys.values(), key=lambda each: each.delivered_s):
        if journey.trip:
            arriving[journey.handover].append(journey)
    curves, landings = [], {}
    for i, dock in enumerate(docks):
        point, journeys = np.array(dock.handover.point), arriving[dock.handover.name]
        cycle_s, stand_s, _ = plan.scenario.equipment.handover(dock.handover.serves)
        carry_s = (cycle_s - stand_s) / 2 or _SHOWN_S
        keys: list[Key] = [(0.0, *(point if dock.fixed else dock.slots[0]))]
        grips_s = [*(each.delivered_s for each in journeys), math.inf]
        for turn, journey in enumerate(journeys):
            grip_s, slot = grips_s[turn], dock.slots[turn % len(dock.slots)]
            drop = slot - dock.along * ((slot - point) @ dock.along) if dock.fixed else slot
            drop_s = min(grip_s + carry_s, (grip_s + grips_s[turn + 1]) / 2, plan.timeline.end_s)
            last_s, *last = keys[-1]
            keys += [(max(last_s, grip_s - carry_s), *last), (grip_s, *point), (drop_s, *drop)]
            landings[journey.container.name] = Landing(i, drop_s, drop, slot)
        curves.append(keys)
    return Keyframes(curves), landings
