"""A study: a scenario, the settings in which it is tried, and the seeds that repeat each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from railtwin.base.errors import Fault, InputError, counted
from railtwin.layout.model import Layout
from railtwin.scenario.generate import generate_load
from railtwin.scenario.model import Scenario
from railtwin.scenario.setup import Setup
from railtwin.study.transfer import on_layout

if TYPE_CHECKING:
    from railtwin.study.report import Report
    from railtwin.study.results import Results

DEFAULT_SEEDS = 3
MAX_SEEDS = 100
MAX_CASES = 50_000


class Fleet(NamedTuple):
    cranes: int
    agvs: int

    def __str__(self) -> str:
        return f"{self.cranes}/{self.agvs}"

    @property
    def words(self) -> str:
        return f"{counted(self.cranes, 'crane')} and {counted(self.agvs, 'AGV')}"


@dataclass(frozen=True)
class Setting:
    """Everything that a study may vary, apart from the seed."""

    fleet: Fleet
    delay_min: float
    containers: int
    # None keeps the scenario's own boxes. With a share, each seed generates its load.
    yard_share: float | None
    solver: str
    crane_waits: bool
    # One of the study's layouts. Empty is the scenario's own.
    layout: str = ""

    @classmethod
    def of(cls, setup: Setup) -> "Setting":
        """The setting that changes nothing."""
        scenario = setup.scenario
        return cls(
            Fleet(scenario.cranes, scenario.agvs),
            scenario.times.ship_delay_min,
            len(scenario.containers),
            setup.yard_share,
            setup.solver,
            setup.crane_waits,
        )


class Case(NamedTuple):
    """One run of a solver."""

    setting: Setting
    seed: int


@dataclass(frozen=True)
class Job:
    """A case with all that a worker needs to solve it."""

    case: Case
    base: Scenario
    layout: Layout | None

    def scenario(self) -> Scenario:
        """The scenario to solve. Raises InputError if the load cannot be made or moved."""
        (setting, seed), base = self.case, self.base
        containers = base.containers
        if setting.yard_share is not None:
            containers = generate_load(base.layout, setting.containers, setting.yard_share, seed)
        scenario = replace(
            base,
            containers=containers,
            cranes=setting.fleet.cranes,
            agvs=setting.fleet.agvs,
            times=replace(base.times, ship_delay_min=setting.delay_min),
            crane_start_bays=base.crane_start_bays if setting.fleet.cranes == base.cranes else (),
        )
        return scenario if self.layout is None else on_layout(scenario, self.layout)


@dataclass(frozen=True)
class Study:
    """What to run, and `conclude`, which turns whatever results there are into a report."""

    kind: str
    setup: Setup
    settings: tuple[Setting, ...]
    seeds: range
    conclude: Callable[["Results"], "Report"]
    layouts: Mapping[str, Layout]

    @classmethod
    def of(
        cls,
        kind: str,
        setup: Setup,
        settings: Iterable[Setting],
        seeds: int,
        conclude: Callable[["Results"], "Report"],
        layouts: Mapping[str, Layout] | None = None,
    ) -> "Study":
        """A study of each distinct setting, on `seeds` seeds from the scenario's own."""
        if not 1 <= seeds <= MAX_SEEDS:
            cause = f"A study cannot be repeated over {seeds} seeds."
            raise InputError(Fault(cause, f"Give 1 to {MAX_SEEDS}.", "seeds"))
        distinct: dict[Setting, None] = {}
        for setting in settings:
            distinct[setting] = None
            if len(distinct) * seeds > MAX_CASES:
                cause = f"The study has more than the limit of {MAX_CASES} cases."
                raise InputError(Fault(cause, "Use fewer values or fewer seeds."))
        repeats = range(setup.seed, setup.seed + seeds)
        return cls(kind, setup, tuple(distinct), repeats, conclude, layouts or {})

    @property
    def description(self) -> str:
        """The scenario that the settings vary, in one line."""
        scenario, own = self.setup.scenario, Setting.of(self.setup)
        layout = scenario.layout.name and f"{scenario.layout.name} layout"
        parts = [scenario.name, layout, f"{own.containers} boxes", own.fleet.words]
        parts.append(f"{scenario.equipment.name} equipment")
        if own.delay_min:
            parts.append(f"ship {own.delay_min:g} min late")
        if (deadline_min := scenario.times.train_deadline_min) is not None:
            parts.append(f"deadline {deadline_min:g} min")
        if (cutoff_min := scenario.times.ship_cutoff_min) is not None:
            parts.append(f"cut-off {cutoff_min:g} min")
        solvers = dict.fromkeys(setting.solver for setting in self.settings)
        return " · ".join(filter(None, [*parts, f"solved by {', '.join(solvers)}"]))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Seed by seed, so that the whole picture comes first and its spread afterwards.

        The scenario's own fleet leads, since the others are held against it.
        """
        own = Setting.of(self.setup).fleet
        settings = sorted(self.settings, key=lambda setting: setting.fleet != own)
        return tuple(Case(setting, seed) for seed in self.seeds for setting in settings)

    def job(self, case: Case) -> Job:
        # The copy leaves the cached geometry behind, which is large to send and quick to make.
        return Job(case, replace(self.setup.scenario), self.layouts.get(case.setting.layout))
