"""Phrases about a plan that the summary and the report share."""

from railtwin.base.errors import counted
from railtwin.plan.journeys import Journey
from railtwin.plan.model import Plan


def shortened(text: str, most: int) -> str:
    """Cut in the middle, as names that start alike often differ in their last letters."""
    return text if len(text) <= most else f"{text[: most - 4]}…{text[-3:]}"


def diversion(boxes: int) -> str:
    return f"The ship is too late: the yard takes {counted(boxes, 'box')} instead."


def fleet_line(plan: Plan) -> str:
    scenario = plan.scenario
    fleet = f"{counted(scenario.cranes, 'crane')} and {counted(scenario.agvs, 'AGV')}"
    layout = f", layout {scenario.layout.name}" if scenario.layout.name else ""
    load = counted(len(scenario.containers), "box")
    return f"{load}, {fleet}{layout}, equipment {scenario.equipment.name}"


def search_line(plan: Plan) -> str:
    search = plan.search
    if search.solver == "rule":
        return f"Planned by the hand rule, seed {search.seed}"
    tried = f"{counted(search.evaluations, 'plan')} tried in {search.solve_s:.1f} s"
    ending = "" if search.ending == "done" else f" ({search.ending})"
    return f"Solver {search.solver}, seed {search.seed}: {tried}{ending}"


def whereabouts(journey: Journey) -> str:
    """Where a stranded box is left."""
    place = f"track {journey.container.track}, carriage {journey.container.carriage}"
    return f"in the buffer beside {place}" if journey.unload else f"on {place}"
