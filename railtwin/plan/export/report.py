"""The shift report: figures and map, every machine's work, crane paths, power, and events."""

import io
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from matplotlib.backends.backend_pdf import PdfPages

from railtwin import __version__
from railtwin.base.files import atomic_write
from railtwin.base.palette import LIGHT
from railtwin.plan.export.charts import draw_crane_paths, draw_gantt, draw_power
from railtwin.plan.export.job import CancelledError, Report, paced
from railtwin.plan.export.page import BOTTOM, LEFT, LINE, RIGHT, TOP, Page
from railtwin.plan.export.sitemap import draw_map
from railtwin.plan.export.style import chart_style
from railtwin.plan.figures import Figures, figures
from railtwin.plan.insight import Event, events
from railtwin.plan.insight.limits import finishes
from railtwin.plan.insight.wording import counted, fleet_line, search_line, whereabouts
from railtwin.plan.meter import Meter
from railtwin.plan.model import Plan
from railtwin.scenario.clock import format_time

_T = TypeVar("_T")

_UNITS_A_PAGE = 45
_LINES_A_PAGE = int((BOTTOM - TOP) / LINE) - 2
_TILE_HEIGHT, _GAP = 21.0, 4.0
_COLUMN = 92.0


def write_report(
    plan: Plan, path: Path, progress: Report | None, stop: threading.Event | None
) -> None:
    shown = figures(plan)
    pages: list[Callable[[Page], None]] = [partial(_overview, plan, shown)]
    for units in _split(list(plan.timeline.by_unit), _UNITS_A_PAGE):
        pages.append(partial(_machines, plan, shown, units))
    pages.append(partial(_paths_and_power, plan))
    pages += [partial(_events, plan, part) for part in _split(events(plan), _LINES_A_PAGE)]
    pages += [partial(_stranded, plan, part) for part in _split(plan.stranded, 2 * _LINES_A_PAGE)]

    title = f"Shift report: {plan.scenario.name}" if plan.scenario.name else "Shift report"
    footer = f"RailTwin {__version__}. {search_line(plan)}."
    # The pages gather in memory, so that a full disk meets our writer and not Matplotlib's.
    document = io.BytesIO()
    with suppress(CancelledError):
        with (
            chart_style(),
            PdfPages(document, metadata={"Title": title, "Creator": "RailTwin"}) as pdf,
        ):
            for number, draw in enumerate(paced(pages, progress, stop), 1):
                page = Page(title, fleet_line(plan), footer, f"Page {number} of {len(pages)}")
                draw(page)
                pdf.savefig(page.figure)
        with atomic_write(path) as stream:
            stream.write(document.getvalue())


def _split(items: Sequence[_T], most: int) -> list[Sequence[_T]]:
    return [items[start : start + most] for start in range(0, len(items), most)]


def _overview(plan: Plan, shown: Figures, page: Page) -> None:
    _tiles(page, shown)
    top = TOP + _TILE_HEIGHT + _GAP
    map_left = LEFT + _COLUMN + 2 * _GAP
    draw_map(page.axes(map_left, top, RIGHT - map_left, BOTTOM - top - 4), plan)

    y = top + 4
    if shown.late_sentence:
        y = page.paragraph(LEFT, y, shown.late_sentence, _COLUMN, color=LIGHT.error, weight="bold")
    elif any(end.limit_min is not None for end in finishes(plan)):
        y = page.paragraph(
            LEFT, y, "All limits are kept.", _COLUMN, color=LIGHT.good, weight="bold"
        )
    if shown.stranded:
        text = f"No crane can reach {counted(len(shown.stranded), 'box')}: see the last page."
        y = page.paragraph(LEFT, y, text, _COLUMN, color=LIGHT.error, weight="bold")
    for sentence in filter(None, (shown.bottleneck, shown.bound_sentence, shown.rule_sentence)):
        y = page.paragraph(LEFT, y, sentence, _COLUMN)

    in_tiles = ("Energy", "Energy a box", "Cost", "CO2", "Train clear", "Last delivery")
    rows = [row for row in shown.rows() if row[0] not in in_tiles]
    rows.append(("Peak power", f"{Meter(plan.timeline).peak_kw:,.0f} kW"))
    y = page.table(LEFT, y + 3, (_COLUMN / 2,) * 2, rows, numbers=True)
    _timetable(page, plan, y + LINE)


def _tiles(page: Page, shown: Figures) -> None:
    def when(minute: float) -> str:
        return format_time(minute, shown.shift_start)

    def limit(name: str, minute: float | None) -> str:
        return f"no {name} given" if minute is None else f"{name} {when(minute)}"

    missed = {each.kind for each in shown.missed}
    deadline = limit("deadline", shown.train_deadline_min)
    cutoff = limit("cut-off", shown.ship_cutoff_min)
    per_box = max(shown.containers - len(shown.stranded), 1)
    tiles = [
        ("Energy", f"{shown.energy_kwh:,.1f} kWh", f"{shown.kwh_per_box:.2f} kWh a box", False),
        (
            "Cost",
            f"{shown.cost:,.2f} {shown.currency}",
            f"{shown.cost / per_box:,.2f} {shown.currency} a box",
            False,
        ),
        ("CO2", f"{shown.co2_kg:,.1f} kg", f"{shown.co2_kg / per_box:,.2f} kg a box", False),
        ("Train clear", when(shown.train_clear_min), deadline, "train" in missed),
        ("Last delivery", when(shown.last_delivery_min), cutoff, "ship" in missed),
    ]
    width = (RIGHT - LEFT + _GAP) / len(tiles) - _GAP
    for index, (label, value, note, late) in enumerate(tiles):
        x, room = LEFT + index * (width + _GAP), width - 6
        page.box(x, TOP, width, _TILE_HEIGHT, LIGHT.window)
        page.text(x + 3, TOP + 5.2, label, room, size=8, color=LIGHT.muted_text)
        colour = LIGHT.error if late else LIGHT.text
        page.text(x + 3, TOP + 12.5, value, room, size=15, weight="bold", color=colour)
        page.text(x + 3, TOP + 18, note, room, size=8, color=LIGHT.muted_text)


def _timetable(page: Page, plan: Plan, y: float) -> None:
    """Arrival, finish and limit of the trains and the ship; of the last ones, if not all fit."""
    times = plan.scenario.times
    ends = finishes(plan)
    room = int((BOTTOM - y) / LINE)
    if len(ends) > room:
        ends = sorted(ends, key=lambda end: (not end.missed, -end.reached_min))[: max(room - 1, 0)]
    rows = [("", "Arrives", "Done", "Limit")]
    for end in ends:
        arrival_min = times.arrival_min(end.track) if end.track else times.ship_delay_min
        moments = (arrival_min, None if end.left else end.reached_min, end.limit_min)
        arrives, done, limit = (
            "–" if m is None else format_time(m, times.shift_start) for m in moments
        )
        rows.append((f"Train {end.track}" if end.track else "Ship", arrives, done, limit))
    colours = [LIGHT.text, *(LIGHT.error if end.missed else LIGHT.text for end in ends)]
    y = page.table(
        LEFT, y, (_COLUMN - 60, 20, 20, 20), rows, header=True, numbers=True, colours=colours
    )
    if more := len(finishes(plan)) - len(ends):
        page.text(
            LEFT,
            y,
            f"and {more} more, in the list of events",
            _COLUMN,
            size=8,
            color=LIGHT.muted_text,
        )


def _machines(plan: Plan, shown: Figures, units: Sequence[str], page: Page) -> None:
    page.heading(LEFT, TOP + 3, "Machines")
    axes = page.axes(LEFT + 16, TOP + 6, RIGHT - LEFT - 46, BOTTOM - TOP - 14)
    draw_gantt(axes, plan, units)
    size = axes.get_yticklabels()[0].get_fontsize()
    for x, title in ((1.055, "Use"), (1.13, "kWh")):
        axes.text(
            x,
            1.012,
            title,
            transform=axes.transAxes,
            ha="right",
            fontsize=8,
            color=LIGHT.muted_text,
        )
    for line, unit in enumerate(units):
        kwh = sum(row.kwh for row in plan.timeline.by_unit[unit])
        for x, value in ((1.055, f"{shown.use[unit]:.0%}"), (1.13, f"{kwh:,.1f}")):
            axes.text(
                x,
                line,
                value,
                transform=axes.get_yaxis_transform(),
                ha="right",
                va="center",
                fontsize=size,
            )


def _paths_and_power(plan: Plan, page: Page) -> None:
    left, width = LEFT + 16, RIGHT - LEFT - 30
    page.heading(LEFT, TOP + 3, "Crane paths")
    draw_crane_paths(page.axes(left, TOP + 6, width, 72), plan)
    page.heading(LEFT, TOP + 96, "Power")
    draw_power(page.axes(left, TOP + 99, width, BOTTOM - TOP - 107), plan)


def _events(plan: Plan, listed: Sequence[Event], page: Page) -> None:
    page.heading(LEFT, TOP + 3, "Events")
    start = plan.scenario.times.shift_start
    rows = [(format_time(event.at_s / 60, start), event.text) for event in listed]
    colours = [LIGHT.error if e.kind in ("late", "outage") else LIGHT.text for e in listed]
    page.table(LEFT, TOP + 10, (24, RIGHT - LEFT - 24), rows, colours=colours)


def _stranded(plan: Plan, names: Sequence[str], page: Page) -> None:
    page.heading(LEFT, TOP + 3, "Stranded boxes, which no crane can reach")
    half = (RIGHT - LEFT + _GAP) / 2
    for column, part in enumerate(_split(names, _LINES_A_PAGE)):
        rows = [(name, whereabouts(plan.journeys[name])) for name in part]
        page.table(LEFT + column * half, TOP + 10, (36, half - 36 - _GAP), rows)
