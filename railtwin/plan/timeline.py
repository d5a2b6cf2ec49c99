"""The timeline: the one ledger of what every machine does and what that costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from railtwin.base.arrays import XY

Activity = Literal["travel", "empty", "loaded", "rehandle", "wait", "lift"]
Group = Literal["crane", "agv", "handover"]


def crane_name(index: int) -> str:
    return f"ARMG-{index + 1}"


def agv_name(index: int) -> str:
    return f"AGV-{index + 1}"


class Row(NamedTuple):
    """One stretch of one activity, at even power and, where the unit moves, at even speed.

    `path` has one point where the unit stands. `container` is the box that the row serves, also
    while the unit fetches or awaits it; it is empty for moving aside and for the drive home.
    """

    unit: str
    activity: Activity
    container: str
    start_s: float
    end_s: float
    kwh: float
    path: tuple[XY, ...]

    @property
    def group(self) -> Group:
        if self.activity == "lift":
            return "handover"
        return "crane" if self.unit.startswith("ARMG-") else "agv"

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Timeline:
    """Rows by unit (cranes, AGVs, hand-overs), and in order of time within each unit."""

    rows: tuple[Row, ...]

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Timeline":
        rank = {"crane": 0, "agv": 1, "handover": 2}

        def order(row: Row) -> tuple[int, int, str, float, float]:
            return rank[row.group], len(row.unit), row.unit, row.start_s, row.end_s

        return cls(tuple(sorted(rows, key=order)))

    @cached_property
    def by_unit(self) -> dict[str, list[Row]]:
        units: dict[str, list[Row]] = {}
        for row in self.rows:
            units.setdefault(row.unit, []).append(row)
        return units

    @cached_property
    def end_s(self) -> float:
        return max((row.end_s for row in self.rows), default=0.0)

    def energy_kwh(self, group: Group | None = None) -> float:
        return sum(row.kwh for row in self.rows if group in (None, row.group))
