"""The hand rule, and the defaults that are taken from it."""

import math
from dataclasses import replace

import numpy as np

from railtwin.base.arrays import Floats, Ints
from railtwin.scenario.model import Scenario
from railtwin.solve.instance import FIRST_TRAIN_LIMIT, SHIP_LIMIT, YARD_LIMIT, Instance
from railtwin.solve.kernels.simulate import keep_moves
from railtwin.solve.kernels.sweep import ZONE, hand_rule
from railtwin.solve.kernels.tables import (
    EPSILON,
    IN_BUFFER,
    TO_BUFFER,
    Schedule,
    Table,
    new_schedule,
)
from railtwin.solve.outset import beginning


def rule_schedule(instance: Instance) -> Schedule:
    state, schedule = instance.new_state(), new_schedule(instance.start)
    zones = np.zeros(len(state.cranes), ZONE)
    hand_rule(instance.problem, instance.start, state, zones, equal_zones(instance))
    keep_moves(state, schedule)
    return schedule


def equal_zones(instance: Instance) -> Ints:
    """The first box of each crane's zone, and the end of the last: whole bays, equal work."""
    machines, boxes = instance.problem.machines, instance.problem.boxes
    trolley_s = np.abs(boxes["track_m"] - boxes["lane_m"]) * machines.trolley_s_m
    cycle_s = 2 * (trolley_s + machines.lower_s + machines.hoist_s)
    work_s = np.where(instance.start.where == IN_BUFFER, machines.rehandle_s, cycle_s)
    crane_of = np.zeros(len(boxes), np.int64)
    # Lost cranes part the rail into stretches, each shared among its own cranes.
    lost = np.array([crane.lost for crane in instance.outset.cranes])
    stretch_of = np.cumsum(lost)
    for stretch in np.unique(stretch_of[boxes["first_crane"]]):
        cranes = np.flatnonzero((stretch_of == stretch) & ~lost)
        here = stretch_of[boxes["first_crane"]] == stretch
        before_s = np.cumsum(work_s[here]) - work_s[here]
        bay_start = np.searchsorted(boxes["bay"][here], boxes["bay"][here])
        share = before_s[bay_start] / work_s[here].sum()
        crane_of[here] = cranes[(share * len(cranes) + 1e-9).astype(int)]
    crane_of = np.clip(crane_of, boxes["first_crane"], boxes["last_crane"])
    return np.searchsorted(crane_of, np.arange(len(lost) + 1)).astype(np.int64)


def with_default_limits(instance: Instance, done_s: Floats) -> Table:
    """The user's limits, and for the others the rule's `done_s`, rounded up to a whole minute.

    Trains that arrive together share a deadline. Deliveries to the yard have no limit of their
    own, but with none given at all they too end no later than by hand.
    """
    limits = instance.problem.limits.copy()
    times = instance.scenario.times
    arrivals = np.array([times.arrival_min(track) for track in instance.scenario.terminal.tracks])
    needed_s = {SHIP_LIMIT: done_s[SHIP_LIMIT]}
    if not limits["given"].any():
        needed_s[YARD_LIMIT] = done_s.max()
    for limit, arrival in enumerate(arrivals, FIRST_TRAIN_LIMIT):
        needed_s[limit] = done_s[FIRST_TRAIN_LIMIT:][arrivals == arrival].max()
    for limit, seconds in needed_s.items():
        if not limits[limit].given:
            limits[limit].due_s = 60 * math.ceil((seconds - EPSILON) / 60)
    return limits


def divert_after_s(scenario: Scenario) -> float:
    """The user's figure, or the time to clear the whole train into the buffer (section 4.2).

    That time is worked out for a buffer without limit, beside the lane where there is none.
    """
    if scenario.times.divert_after_min is not None:
        return 60 * scenario.times.divert_after_min
    endless = scenario.equipment.model_copy(update={"buffer_boxes_per_bay": None})
    instance = Instance(replace(scenario, equipment=endless), beginning(scenario), divert=False)
    boxes = instance.problem.boxes
    boxes["ship_s"] = 1e12
    boxes["buffer_m"] = np.where(np.isnan(boxes["buffer_m"]), boxes["lane_m"], boxes["buffer_m"])
    instance.start.room[:] = len(boxes)
    state = instance.run(rule_schedule(instance))
    stored = state.moves["agv"][: state.tally.moves] == TO_BUFFER
    return float(state.timings["set_s"][: state.tally.moves][stored].max(initial=0.0))
