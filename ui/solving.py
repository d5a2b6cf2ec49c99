"""The searches that the window runs on a thread. Only here does it import the compiled solvers."""

import threading
from typing import TYPE_CHECKING

from railtwin.plan.model import Plan
from railtwin.scenario.setup import Setup

from .tasks import Report

if TYPE_CHECKING:
    from railtwin.solve.api import Disruption

COMPILING = "Preparing the solver. This takes a minute at most, and only once."
SEARCHING = "Searching…"


def optimise(setup: Setup, stop: threading.Event, report: Report, *, preview: bool) -> Plan | None:
    """Reports sentences, the search's Progress and, with `preview`, first of all the rule's plan.

    None if it is stopped before the search begins.
    """
    if not _prepare(stop, report):
        return None
    from railtwin.solve.api import solve

    if preview and setup.solver != "rule":
        report(solve(setup.scenario, solver="rule", seed=setup.seed))
    return solve(
        setup.scenario,
        solver=setup.solver,
        seed=setup.seed,
        crane_waits=setup.crane_waits,
        stop=stop,
        observer=report,
    )


def replan(
    plan: Plan, at_min: float, disruption: "Disruption", stop: threading.Event, report: Report
) -> Plan | None:
    if not _prepare(stop, report):
        return None
    from railtwin.solve import api

    return api.replan(plan, at_min, disruption, stop=stop, observer=report)


def _prepare(stop: threading.Event, report: Report) -> bool:
    from railtwin.solve.warm import is_warm, warm_up

    if not is_warm():
        report(COMPILING)
        warm_up(stop)
    report(SEARCHING)
    return not stop.is_set()
