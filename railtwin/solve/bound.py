"""Lower bounds on the energy of a plan. docs/solvers.md gives the argument."""

import numpy as np

from railtwin.base.arrays import Floats
from railtwin.solve.instance import Instance
from railtwin.solve.kernels.tables import ON_TRAIN, new_schedule


def lower_bound_kwh(instance: Instance, due_s: Floats) -> float:
    """No plan from this outset takes less, if it is done by `due_s` (one time for each limit)."""
    if not instance.containers:
        return float(instance.run(new_schedule(instance.start)).tally.kwh)
    total = instance.start.tally.kwh + _lifting_kwh(instance) + _gantry_kwh(instance)
    return float(total + _driving_kwh(instance, due_s))


def _lifting_kwh(instance: Instance) -> float:
    m, boxes = instance.problem.machines, instance.problem.boxes
    on_train = instance.start.where == ON_TRAIN
    trolley_s = np.abs(boxes["track_m"] - boxes["lane_m"]) * m.trolley_s_m
    kwh = (trolley_s + 2 * m.hoist_s) * m.crane_empty + (trolley_s + 2 * m.lower_s) * m.crane_loaded
    return float(np.where(on_train, kwh, m.rehandle_s * m.crane_loaded).sum())


def _gantry_kwh(instance: Instance) -> float:
    """The least travel with which the cranes visit every bay that has a box."""
    m = instance.problem.machines
    bays_m = np.unique(instance.problem.boxes["rail_m"])
    first_m, last_m = bays_m[:, None], bays_m[None, :]
    least_m = np.append(0.0, np.full(len(bays_m), np.inf))  # by the number of bays visited
    for crane in instance.outset.cranes:
        if not crane.lost:
            to_end_m = np.minimum(np.abs(first_m - crane.rail_m), np.abs(last_m - crane.rail_m))
            sweep_m = np.where(first_m <= last_m, to_end_m + last_m - first_m, np.inf)
            least_m[1:] = np.minimum(least_m[1:], (least_m[:-1, None] + sweep_m).min(axis=0))
    return float(least_m[-1] * m.gantry_s_m * m.crane_travel)


def _driving_kwh(instance: Instance, due_s: Floats) -> float:
    p, m = instance.problem, instance.problem.machines
    total = 0.0
    for b in p.boxes:
        h = np.arange(b.first_handover, b.last_handover + 1)
        total += (p.loaded_s[b.place, h] * m.agv_loaded + p.handovers["kwh"][h]).min()
    return total
