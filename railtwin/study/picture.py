"""A report's charts on one sheet, under its recommendation, as PNG or SVG."""

import math
import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railtwin.base.palette import LIGHT
from railtwin.plan.export.style import chart_style, save_figure
from railtwin.study.report import Chart, Report, Series
from railtwin.study.tags import place_tags

_WIDTH_IN = 12.0
_MARKERS = "os^Dv"
_TAG_PT = 8


def write_picture(report: Report, path: Path) -> None:
    with chart_style():
        charts = report.charts
        # An odd number of charts gives the first, the main one, a row to itself.
        cells = [0] * (len(charts) % 2) + list(range(len(charts)))
        rows = math.ceil(len(charts) / 2)
        figure = Figure(figsize=(_WIDTH_IN, 1.6 + 4 * rows), layout="constrained")
        figure.suptitle(textwrap.fill(report.recommendation, 120), x=0.01, ha="left", size=12)
        notes = ("Large marks are means, small ones single seeds.", *report.notes)
        footer = textwrap.fill(" ".join(notes), 190)
        figure.supxlabel(footer, x=0.01, ha="left", size=8, color=LIGHT.muted_text)
        names = [[str(cell) for cell in cells[i : i + 2]] for i in range(0, len(cells), 2)]
        panels = list(zip(figure.subplot_mosaic(names).values(), charts, strict=True))  # type: ignore[arg-type]
        for axes, chart in panels:
            _draw(axes, chart)
        figure.draw_without_rendering()  # Tags are placed by where the marks end up.
        for axes, chart in panels:
            _tag(axes, chart)
        save_figure(figure, path)


def _draw(axes: Axes, chart: Chart) -> None:
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    axes.margins(0.06, 0.1)
    if chart.x_ticks:
        axes.set_xticks(chart.x_ticks, [f"{tick:g}" for tick in chart.x_ticks])
    for index, series in enumerate(chart.series):
        _draw_series(axes, series, index)
    if chart.front:
        xs, ys = zip(*((mark.x, mark.y) for mark in chart.front), strict=True)
        axes.plot(xs, ys, lw=9, color=LIGHT.selection, zorder=1.6, label="best trade-offs")
        axes.scatter(xs, ys, 330, LIGHT.selection, zorder=1.6)
    if chart.deadline_x is not None:
        axes.axvline(chart.deadline_x, color=LIGHT.late, ls="--", lw=1, label="deadline")
    for label, size, edge, marks in (
        ("misses a limit", 95, LIGHT.late, [mark for mark in chart.marks if mark.late]),
        ("recommended", 230, LIGHT.text, [mark for mark in chart.marks if mark.recommended]),
    ):
        if marks:
            xs, ys = zip(*((mark.x, mark.y) for mark in marks), strict=True)
            axes.scatter(xs, ys, size, "none", edgecolors=edge, lw=1.5, zorder=4, label=label)
    if chart.marks:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=4, frameon=False)


def _draw_series(axes: Axes, series: Series, index: int) -> None:
    if not (marks := series.marks):
        return
    colour, xs = series.colour(LIGHT, index), [mark.x for mark in marks]
    axes.plot(
        xs,
        [mark.y for mark in marks],
        color=colour,
        marker=_MARKERS[index % len(_MARKERS)],
        ls="--" if series.published else "-",
        lw=1.2,
        # The space keeps a name that starts with an underscore in the legend.
        label=f" {series.name}",
        zorder=3,
    )
    lows, highs = zip(*(mark.y_range for mark in marks), strict=True)
    axes.vlines(xs, lows, highs, colour, lw=1, alpha=0.35)
    dots = [dot for mark in marks for dot in mark.dots]
    axes.scatter([dot.x for dot in dots], [dot.y for dot in dots], 9, colour, alpha=0.45, lw=0)


def _tag(axes: Axes, chart: Chart) -> None:
    if not (marks := chart.tagged):
        return
    px_per_pt = axes.figure.dpi / 72
    at_px = [(x, y) for x, y in axes.transData.transform([(mark.x, mark.y) for mark in marks])]
    texts = [axes.text(0, 0, mark.tag, size=_TAG_PT, ha="center", va="center") for mark in marks]
    sizes = [(box.width, box.height) for box in (text.get_window_extent() for text in texts)]
    left, bottom, right, top = axes.bbox.extents
    centres = place_tags(at_px, sizes, 8 * px_per_pt, (left, bottom, right, top))
    for text, centre in zip(texts, centres, strict=True):
        text.set_in_layout(False)
        if centre:
            text.set_position(tuple(axes.transData.inverted().transform(centre)))
        else:
            text.remove()
