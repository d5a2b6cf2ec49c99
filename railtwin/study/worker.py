"""What a worker does with one case, on this PC or on a cluster."""

import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from railtwin.base.errors import InputError
from railtwin.plan.figures import figures
from railtwin.plan.model import Plan
from railtwin.plan.planfile import save_plan
from railtwin.study.model import Job
from railtwin.study.results import Failure, Outcome


@dataclass(frozen=True)
class Solved:
    """The plan travels as its finished file, which spares the window's process the packing."""

    result: Outcome | Failure
    plan_file: bytes = b""
    took_s: float = 0.0


def solve_job(job: Job, stop: threading.Event | None = None) -> Solved | None:
    """None if it was stopped: a search cut short is not repeatable, so it is not a result."""
    if stop and stop.is_set():
        return None
    from railtwin.solve.api import solve

    setting, seed = job.case
    start_s = time.perf_counter()
    try:
        plan = solve(
            job.scenario(),
            solver=setting.solver,
            seed=seed,
            crane_waits=setting.crane_waits,
            stop=stop,
            threads=1,
        )
    except InputError as error:
        return Solved(Failure(str(error.faults[0]), impossible=True))
    if stop and stop.is_set():
        return None
    return Solved(outcome_of(plan), plan_to_bytes(plan), time.perf_counter() - start_s)


def plan_to_bytes(plan: Plan) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        save_plan(plan, path := Path(folder, "plan"))
        return path.read_bytes()


def outcome_of(plan: Plan) -> Outcome:
    headline = figures(plan)
    return Outcome(
        energy_kwh=headline.energy_kwh,
        crane_kwh=headline.crane_kwh,
        agv_kwh=headline.agv_kwh,
        handover_kwh=headline.handover_kwh,
        train_clear_min=headline.train_clear_min,
        last_delivery_min=headline.last_delivery_min,
        late_min=headline.late_min,
        agvs_used=headline.agvs_used,
        buffered=headline.buffered,
        diverted=headline.diverted,
        zoned_share=_zoned_share(plan),
    )


def _zoned_share(plan: Plan) -> float:
    """A crane's zone runs from the first bay at which it unloads to the last."""
    tracks = plan.scenario.terminal.tracks
    lifts = [
        (each.unload.unit, int(tracks[each.container.track].bay[each.container.carriage - 1]))
        for each in plan.journeys.values()
        if each.unload
    ]
    zones_at: Counter[int] = Counter()
    for crane in {crane for crane, _ in lifts}:
        bays = [bay for unit, bay in lifts if unit == crane]
        zones_at.update(range(min(bays), max(bays) + 1))
    return sum(zones_at[bay] == 1 for _, bay in lifts) / max(len(lifts), 1)
