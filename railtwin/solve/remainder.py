"""What an old plan still had to do, as a start for the search that re-plans it."""

from itertools import cycle

import numpy as np

from railtwin.plan.model import Plan
from railtwin.plan.timeline import agv_name, crane_name
from railtwin.solve.instance import Instance
from railtwin.solve.kernels.tables import ON_TRAIN, TO_BUFFER, Schedule, new_schedule


def remainder(plan: Plan, instance: Instance) -> Schedule:
    """The old moves in their order, with stand-ins for the machines that can no longer do them."""
    cranes = {crane_name(i): i for i in range(len(instance.outset.cranes))}
    agvs = {agv_name(agv.number): i for i, agv in enumerate(instance.outset.agvs)}
    handovers = {each.name: i for i, each in enumerate(instance.handovers)}
    stand_ins = cycle(agvs.values())
    timed = []
    for box, container in enumerate(instance.containers):
        journey = plan.journeys[container.name]
        lift = journey.rehandle or journey.unload
        if not (lift and journey.unload and journey.trip):
            timed.append((np.inf, (box, 0, next(stand_ins), 0)))
            continue
        if journey.rehandle and instance.start.where[box] == ON_TRAIN:
            timed.append((journey.unload.end_s, (box, cranes[journey.unload.unit], TO_BUFFER, 0)))
        agv = agvs[journey.trip.unit] if journey.trip.unit in agvs else next(stand_ins)
        timed.append((lift.end_s, (box, cranes[lift.unit], agv, handovers[journey.handover])))

    schedule = new_schedule(instance.start)
    schedule.size[0] = len(timed)
    moves = schedule.moves[: len(timed)]
    moves[:] = [move for _, move in sorted(timed)]
    boxes = instance.problem.boxes[moves["box"]]
    for part in ("crane", "handover"):
        moves[part] = moves[part].clip(boxes[f"first_{part}"], boxes[f"last_{part}"])
    by_unit = plan.timeline.by_unit
    schedule.on_s[:] = [by_unit[u][0].start_s if u in by_unit else 0 for u in [*cranes, *agvs]]
    return schedule
