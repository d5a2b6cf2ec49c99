"""A plan: a scenario, the timeline that works it, and how that timeline was found."""

from dataclasses import dataclass
from functools import cached_property

from railtwin.plan.journeys import Journey, read_journeys
from railtwin.plan.timeline import Timeline
from railtwin.scenario.model import Scenario


@dataclass(frozen=True)
class Search:
    """What the solver did, and what it knows about the result."""

    solver: str
    seed: int
    evaluations: int
    solve_s: float
    # Why it ended: "done", "converged", "time limit" or "stopped".
    ending: str
    # The best plan's energy as the search went: (generation, kWh) at each gain and at the end.
    curve: tuple[tuple[int, float], ...]
    # The hand rule's energy for the same work.
    rule_kwh: float
    # No valid plan takes less.
    lower_bound_kwh: float
    # No valid plan takes less if it also keeps the default limits, as far as this one does.
    timely_bound_kwh: float


@dataclass(frozen=True)
class Outage:
    """A crane or an AGV that drops out."""

    unit: str
    at_s: float


@dataclass(frozen=True)
class Plan:
    """`divert_after_s` is the ship delay beyond which ship boxes go to the yard."""

    scenario: Scenario
    timeline: Timeline
    search: Search
    divert_after_s: float
    outages: tuple[Outage, ...] = ()
    # The times from which the plan was re-planned, oldest first.
    replanned_s: tuple[float, ...] = ()

    @cached_property
    def journeys(self) -> dict[str, Journey]:
        return read_journeys(self.scenario, self.timeline)

    @cached_property
    def energy_kwh(self) -> float:
        return self.timeline.energy_kwh()

    @cached_property
    def diverted(self) -> tuple[str, ...]:
        """The ship boxes that went to the yard."""
        yard = {each.name for each in self.scenario.terminal.handovers if each.serves == "yard"}
        return tuple(
            name
            for name, journey in self.journeys.items()
            if journey.handover in yard and self.scenario.side(journey.container) == "ship"
        )

    @cached_property
    def stranded(self) -> tuple[str, ...]:
        """The boxes that stay on the train or in the buffer, as a lost crane blocks the way."""
        return tuple(name for name, journey in self.journeys.items() if journey.trip is None)
