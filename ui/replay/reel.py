"""A plan with everything that is read from it for the replay, each worked out once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from railtwin.plan.figures import Figures, figures
from railtwin.plan.insight import Event, events
from railtwin.plan.meter import Meter
from railtwin.plan.model import Plan
from railtwin.plan.state import Motion
from railtwin.scenario.clock import format_time

from .tallies import Tally, tallies


class Subject(NamedTuple):
    """What can be selected: a machine (crane, AGV or hand-over), or a box."""

    kind: Literal["unit", "box"]
    name: str


@dataclass(frozen=True, eq=False)
class Reel:
    plan: Plan

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.plan)

    @cached_property
    def meter(self) -> Meter:
        return Meter(self.plan.timeline)

    @cached_property
    def figures(self) -> Figures:
        return figures(self.plan)

    @cached_property
    def events(self) -> list[Event]:
        return events(self.plan)

    @cached_property
    def tallies(self) -> list[Tally]:
        return tallies(self.plan)

    @property
    def end_s(self) -> float:
        return self.plan.timeline.end_s

    def has(self, subject: Subject) -> bool:
        return subject.name in (self.plan.journeys if subject.kind == "box" else self.motion.units)

    def when(self, time_s: float, *, exact: bool = False) -> str:
        """A clock time if the start of the shift is known, or else minutes."""
        shift_start = self.plan.scenario.times.shift_start
        if exact and shift_start is None:
            return f"{time_s / 60:.1f} min"
        return format_time(time_s / 60, shift_start, seconds=exact)
