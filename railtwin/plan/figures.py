"""A plan's headline figures, in the words that the window, the summary and the reports share."""

import math
from dataclasses import asdict, dataclass, fields
from datetime import time
from operator import attrgetter
from typing import Any, NamedTuple

from railtwin.plan.insight.bottleneck import Resource, bottleneck, working_s
from railtwin.plan.insight.limits import Finish, finishes
from railtwin.plan.insight.wording import diversion
from railtwin.plan.model import Plan
from railtwin.plan.timeline import agv_name, crane_name
from railtwin.scenario.clock import format_time

_NEVER = "never"
# The lines of a comparison that are shown as clock times, where both plans have a clock.
_MOMENTS = {"Train clear": attrgetter("train_clear"), "Last delivery": attrgetter("last_delivery")}


@dataclass(frozen=True)
class Figures:
    """The field names are the keys of `--json`, so none may be renamed."""

    energy_kwh: float
    crane_kwh: float
    agv_kwh: float
    handover_kwh: float
    kwh_per_box: float
    cost: float
    currency: str
    co2_kg: float
    lower_bound_kwh: float
    timely_bound_kwh: float
    rule_kwh: float
    # With boxes `left_on_train`, the trains are never clear: this is when the last other is off.
    train_clear_min: float
    left_on_train: int
    # The latest of the trains' deadlines, if the user gave any.
    train_deadline_min: float | None
    last_delivery_min: float
    ship_cutoff_min: float | None
    shift_start: time | None
    on_time: bool
    late_min: float
    # The worst first.
    missed: tuple[Finish, ...]
    binds: Resource
    bottleneck: str
    containers: int
    buffered: int
    diverted: int
    stranded: tuple[str, ...]
    cranes: int
    agvs: int
    agvs_used: int
    # For each machine, the share of the plan's time in which it does anything but wait.
    use: dict[str, float]
    solver: str
    seed: int
    evaluations: int
    solve_s: float
    ending: str

    @property
    def gap_percent(self) -> float | None:
        """How far above the best possible the plan is at most, rounded up to a tenth."""
        return _percent_above(self.energy_kwh, self.lower_bound_kwh)

    @property
    def bound_sentence(self) -> str:
        """Empty where no bound is known."""
        gap, timely = self.gap_percent, _percent_above(self.energy_kwh, self.timely_bound_kwh)
        if gap is None:
            return ""
        if timely is not None and round(gap - timely, 1) > 1:
            return f"At most {gap}% above the best possible, and {timely}% among plans as quick."
        return f"At most {gap}% above the best possible."

    @property
    def rule_sentence(self) -> str:
        """Empty for the hand rule's own plan."""
        if self.solver == "rule" or self.rule_kwh <= 0:
            return ""
        saving = round(100 * (1 - self.energy_kwh / self.rule_kwh), 1)
        if saving == 0:
            return "The same energy as the hand rule."
        side = "below" if saving > 0 else "above"
        return f"{abs(saving)}% {side} the hand rule ({self.rule_kwh:,.1f} kWh)."

    @property
    def late_sentence(self) -> str:
        """By how much the limits are missed; empty if the plan is on time."""
        verdicts = [each.verdict for each in self.missed]
        if len(verdicts) > 4:
            verdicts[3:] = [f"{len(verdicts) - 3} more limits are missed."]
        return " ".join(["Late:", *verdicts]) if verdicts else ""

    @property
    def diverted_sentence(self) -> str:
        """Diverted boxes miss no cut-off, so a plan that is on time has to own up to them."""
        return diversion(self.diverted) if self.diverted else ""

    @property
    def train_clear(self) -> str:
        """When the trains are clear, as text."""
        return _NEVER if self.left_on_train else format_time(self.train_clear_min, self.shift_start)

    @property
    def last_delivery(self) -> str:
        return format_time(self.last_delivery_min, self.shift_start)

    def sentences(self) -> list[str]:
        """Everything that is said in words, the most urgent first."""
        news = (self.late_sentence, self.diverted_sentence, self.bottleneck)
        said = (*news, self.bound_sentence, self.rule_sentence)
        return [sentence for sentence in said if sentence]

    def rows(self) -> list[tuple[str, str]]:
        """Label and value with its unit, for a table. What does not apply is left out."""
        rows = [
            ("Energy", f"{self.energy_kwh:,.1f} kWh"),
            ("Cranes", f"{self.crane_kwh:,.1f} kWh"),
            ("AGVs", f"{self.agv_kwh:,.1f} kWh"),
            ("Hand-overs", f"{self.handover_kwh:,.1f} kWh" if self.handover_kwh else ""),
            ("Energy a box", f"{self.kwh_per_box:,.2f} kWh"),
            ("Cost", f"{self.cost:,.2f} {self.currency}"),
            ("CO2", f"{self.co2_kg:,.1f} kg"),
            ("Train clear", self._by(self.train_clear, "deadline", self.train_deadline_min)),
            ("Last delivery", self._by(self.last_delivery, "cut-off", self.ship_cutoff_min)),
            ("Boxes", f"{self.containers:,}"),
            ("Second handlings", f"{self.buffered:,}"),
            ("Diverted to the yard", f"{self.diverted:,}" if self.diverted else ""),
            ("Stranded", f"{len(self.stranded):,}" if self.stranded else ""),
            ("AGVs used", f"{self.agvs_used} of {self.agvs}"),
        ]
        return [(label, value) for label, value in rows if value]

    def as_json(self) -> dict[str, Any]:
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        return data | {
            "gap_percent": self.gap_percent,
            "shift_start": self.shift_start and self.shift_start.strftime("%H:%M"),
            "missed": [asdict(each) | {"late_min": each.late_min} for each in self.missed],
            "stranded": list(self.stranded),
        }

    def _by(self, reached: str, limit: str, limit_min: float | None) -> str:
        if limit_min is None:
            return reached
        return f"{reached} ({limit} {format_time(limit_min, self.shift_start)})"


class Difference(NamedTuple):
    """One line of a comparison. `change` is the second less the first; less is better."""

    label: str
    first: str
    second: str
    change: str
    # -1 if the second is less, 1 if it is more, and 0 if they show the same.
    sign: int


def figures(plan: Plan) -> Figures:
    scenario, search, timeline = plan.scenario, plan.search, plan.timeline
    equipment, energy_kwh = scenario.equipment, plan.energy_kwh
    ends = finishes(plan)
    trains = [each for each in ends if each.kind == "train"]
    missed = sorted((e for e in ends if e.missed), key=lambda e: (-e.left, -e.late_min))
    pace = bottleneck(plan, missed[0] if missed else None)
    delivered_s = [each.delivered_s for each in plan.journeys.values() if each.trip]
    machines = [*map(crane_name, range(scenario.cranes)), *map(agv_name, range(scenario.agvs))]
    work_s = dict.fromkeys(machines, 0.0) | working_s(plan)
    return Figures(
        energy_kwh=energy_kwh,
        crane_kwh=float(timeline.energy_kwh("crane")),
        agv_kwh=float(timeline.energy_kwh("agv")),
        handover_kwh=float(timeline.energy_kwh("handover")),
        kwh_per_box=energy_kwh / max(len(delivered_s), 1),
        cost=energy_kwh * equipment.price_per_kwh,
        currency=equipment.currency,
        co2_kg=energy_kwh * equipment.co2_kg_per_kwh,
        lower_bound_kwh=search.lower_bound_kwh,
        timely_bound_kwh=search.timely_bound_kwh,
        rule_kwh=search.rule_kwh,
        train_clear_min=max((each.reached_min for each in trains), default=0.0),
        left_on_train=sum(each.left for each in trains),
        train_deadline_min=max(
            (each.limit_min for each in trains if each.limit_min is not None), default=None
        ),
        last_delivery_min=max(delivered_s, default=0.0) / 60,
        ship_cutoff_min=scenario.times.ship_cutoff_min,
        shift_start=scenario.times.shift_start,
        on_time=not missed,
        late_min=max((each.late_min for each in missed), default=0.0),
        missed=tuple(missed),
        binds=pace.binds,
        bottleneck=pace.sentence,
        containers=len(scenario.containers),
        buffered=sum(each.buffered for each in plan.journeys.values()),
        diverted=len(plan.diverted),
        stranded=plan.stranded,
        cranes=scenario.cranes,
        agvs=scenario.agvs,
        agvs_used=sum(rows[0].group == "agv" for rows in timeline.by_unit.values()),
        use={unit: busy_s / (timeline.end_s or 1) for unit, busy_s in work_s.items()},
        solver=search.solver,
        seed=search.seed,
        evaluations=search.evaluations,
        solve_s=search.solve_s,
        ending=search.ending,
    )


def differences(first: Figures, second: Figures) -> list[Difference]:
    """The table that compares two plans. A figure that is zero in both is left out."""
    lines = []
    for (label, a, digits, unit_a), (_, b, _, unit_b) in zip(
        _comparable(first), _comparable(second), strict=True
    ):
        if a or b:
            # The change is taken from the rounded figures, so that the line adds up as shown.
            change = round(b, digits) - round(a, digits) if a != b and unit_a == unit_b else 0
            shown = f"{change:+,.{digits}f} {unit_b}".strip() if 0 < abs(change) < math.inf else ""
            one, other = _amount(a, digits, unit_a), _amount(b, digits, unit_b)
            if first.shift_start and second.shift_start and label in _MOMENTS:
                one, other = _MOMENTS[label](first), _MOMENTS[label](second)
            lines.append(Difference(label, one, other, shown, (change > 0) - (change < 0)))
    return lines


def _amount(value: float, digits: int, unit: str) -> str:
    return _NEVER if math.isinf(value) else f"{value:,.{digits}f} {unit}".strip()


def _comparable(of: Figures) -> list[tuple[str, float, int, str]]:
    return [
        ("Energy", of.energy_kwh, 1, "kWh"),
        ("Cranes", of.crane_kwh, 1, "kWh"),
        ("AGVs", of.agv_kwh, 1, "kWh"),
        ("Hand-overs", of.handover_kwh, 1, "kWh"),
        ("Cost", of.cost, 2, of.currency),
        ("CO2", of.co2_kg, 1, "kg"),
        ("Train clear", math.inf if of.left_on_train else of.train_clear_min, 1, "min"),
        ("Last delivery", of.last_delivery_min, 1, "min"),
        ("Late by", of.late_min, 1, "min"),
        ("Second handlings", of.buffered, 0, ""),
        ("Diverted to the yard", of.diverted, 0, ""),
        ("Stranded", len(of.stranded), 0, ""),
        ("AGVs used", of.agvs_used, 0, ""),
    ]


def _percent_above(energy_kwh: float, bound_kwh: float) -> float | None:
    if not bound_kwh > 0:
        return None
    tenths = round(1000 * (energy_kwh / bound_kwh - 1), 6)  # float noise must not round up
    return max(math.ceil(tenths), 0) / 10
