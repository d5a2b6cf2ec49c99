"""A plan in a few lines of plain text."""

from collections.abc import Sequence
from textwrap import wrap

from railtwin.cli.console import aligned
from railtwin.plan.figures import Figures, differences, figures
from railtwin.plan.insight.wording import fleet_line, search_line, whereabouts
from railtwin.plan.model import Plan
from railtwin.scenario.clock import format_time

_PARTS_OF_ENERGY = ("Cranes", "AGVs", "Hand-overs")
_WIDTH = 100


def summary(plan: Plan, before: Plan | None = None) -> str:
    """The figures, or their change since `before`, then the verdict and any stranded boxes."""
    shown = figures(plan)
    title = [plan.scenario.name, fleet_line(plan), search_line(plan)]
    table = _table(shown.rows()) if before is None else _change(plan, figures(before), shown)
    stranded = [(name, whereabouts(plan.journeys[name])) for name in plan.stranded]
    blocks = [
        [line for line in title if line],
        table,
        [line for sentence in shown.sentences() for line in wrap(sentence, _WIDTH)],
        ["Stranded, as no crane can reach them:", *_table(stranded)] if stranded else [],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _change(plan: Plan, old: Figures, new: Figures) -> list[str]:
    when = format_time(plan.replanned_s[-1] / 60, new.shift_start)
    lines = [line[:4] for line in differences(old, new)]
    return _table([(f"Re-planned at {when}", "Before", "After", "Change"), *lines], numbers=True)


def _table(rows: Sequence[Sequence[str]], *, numbers: bool = False) -> list[str]:
    cells = [(f"  {label}" if label in _PARTS_OF_ENERGY else label, *rest) for label, *rest in rows]
    return [f"  {line}" for line in aligned(cells, numbers=numbers)]
