"""The searches that the window runs on a thread. Only here does it import the compiled solvers."""

import os
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from railtwin.plan.model import Plan, Search
from railtwin.scenario.setup import Setup
from railtwin.scenario.validate import validate
from railtwin.solve.solvers import SOLVERS

from .tasks import Report

if TYPE_CHECKING:
    from railtwin.solve.api import Disruption, Progress

# (generation, kWh) of the best plan so far.
Curve = tuple[tuple[int, float], ...]

COMPILING = "Preparing the solver. This takes a minute at most, and only once."
COMPILING_AGAIN = "Preparing the solver. This PC has no folder to keep it in for the next start."
SEARCHING = "Searching…"


class Trace(NamedTuple):
    solver: str
    curve: Curve


def optimise(setup: Setup, stop: threading.Event, report: Report, *, preview: bool) -> Plan | None:
    """Reports sentences, the search's Progress and, with `preview`, first of all the rule's plan.

    None if it is stopped before the search begins.
    """
    validate(setup.scenario)
    if not _prepare(stop, report):
        return None
    if preview and setup.solver != "rule":
        report(_solve(replace(setup, solver="rule"), stop, None))
    return _solve(setup, stop, report)


def replan(
    plan: Plan, at_min: float, disruption: "Disruption", stop: threading.Event, report: Report
) -> Plan | None:
    if not _prepare(stop, report):
        return None
    from railtwin.solve import api

    return api.replan(plan, at_min, disruption, stop=stop, observer=report)


def trace_solvers(setup: Setup, stop: threading.Event, report: Report) -> None:
    """Run every solver, for its curve alone. Reports sentences and Traces."""
    validate(setup.scenario)
    if not _prepare(stop, report):
        return
    for solver in reversed(SOLVERS):
        rival = replace(setup, solver=solver)
        report(f"Running {solver}…")
        plan = _solve(rival, stop, partial(_trace, report, rival))
        _trace(report, rival, plan.search)
        if stop.is_set():
            return


def _trace(report: Report, setup: Setup, found: "Progress | Search") -> None:
    report(Trace(setup.solver, found.curve))


def _solve(setup: Setup, stop: threading.Event, observer: Report | None) -> Plan:
    from railtwin.solve.api import solve

    return solve(
        setup.scenario,
        solver=setup.solver,
        seed=setup.seed,
        crane_waits=setup.crane_waits,
        stop=stop,
        observer=observer,
    )


def _give_way() -> None:
    """A search takes every core, so this thread and those that it starts yield to the window's.

    Only Linux has a priority for each thread that is inherited. Windows favours a window anyway.
    """
    if sys.platform == "linux" and threading.current_thread() is not threading.main_thread():
        with suppress(OSError):
            os.nice(5)


def _prepare(stop: threading.Event, report: Report) -> bool:
    from railtwin.solve.warm import is_warm, warm_up

    _give_way()
    if not is_warm():
        report(COMPILING)
        warm_up(stop)
    # Where no cache can be written, the compiling is still to come.
    report(SEARCHING if is_warm() else COMPILING_AGAIN)
    return not stop.is_set()
