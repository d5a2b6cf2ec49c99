"""A report's charts on one sheet, under its recommendation, as PNG or SVG."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railtwin.base.arrays import XY
from railtwin.base.palette import LIGHT
from railtwin.plan.export.style import chart_style, save_figure
from railtwin.study.report import Chart, Report, Series
from railtwin.study.tags import place_tags

_WIDTH_IN = 12.0
_ROW_IN = 3.8
_MARGIN_IN = 0.25
_LEGEND_CHARACTERS = 150
_MARKERS = "os^Dv"
_TAG_PT = 8
# The parts of the legend that explain signs, which follow the series.
_SIGNS = ("recommended", "best trade-offs", "misses a limit", "deadline")


def write_pictures(report: Report, scenario: str, *paths: Path) -> None:
    """The same sheet in the format of each path's suffix. `scenario` says what was studied."""
    with chart_style():
        figure = _sheet(report, scenario)
        for path in paths:
            save_figure(figure, path)


def _sheet(report: Report, scenario: str) -> Figure:
    charts = report.charts
    title = textwrap.wrap(report.recommendation, 112)
    notes = textwrap.wrap(
        " ".join((f"{scenario}. Large marks are means, small ones single seeds.", *report.notes)),
        190,
    )
    head_in = 2 * _MARGIN_IN + 0.24 * len(title) + 0.15 * len(notes)
    height_in = head_in + 0.8 + _ROW_IN * math.ceil(len(charts) / 2)
    figure = Figure(figsize=(_WIDTH_IN, height_in))
    left = _MARGIN_IN / _WIDTH_IN
    for lines, down_in, size, weight, colour in (
        (title, _MARGIN_IN, 12, "bold", LIGHT.text),
        (notes, _MARGIN_IN + 0.24 * len(title) + 0.05, 8, "normal", LIGHT.muted_text),
    ):
        at = left, 1 - down_in / height_in
        figure.text(*at, "\n".join(lines), va="top", size=size, weight=weight, color=colour)

    # An odd number of charts gives the first, the main one, a row to itself.
    cells = [0] * (len(charts) % 2) + list(range(len(charts)))
    names = [[str(cell) for cell in cells[i : i + 2]] for i in range(0, len(cells), 2)]
    panels = list(zip(figure.subplot_mosaic(names).values(), charts, strict=True))  # type: ignore[arg-type]
    for axes, chart in panels:
        _draw(axes, chart)
    foot = _add_legend(figure) / height_in
    figure.tight_layout(rect=(0.01, foot, 0.99, 1 - head_in / height_in), h_pad=2, w_pad=3)
    for axes, chart in panels:
        _tag(axes, chart)
    return figure


def _add_legend(figure: Figure) -> float:
    """One for the sheet, since a series looks alike in every chart. Gives its height in inches."""
    keys: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        keys.update(zip(labels, handles, strict=True))
    if not keys:
        return 0.0
    labels = [each for each in keys if each not in _SIGNS] + [e for e in _SIGNS if e in keys]
    in_one_row = sum(len(label) + 8 for label in labels) <= _LEGEND_CHARACTERS + 20
    columns = len(labels) if in_one_row else _LEGEND_CHARACTERS // (max(map(len, labels)) + 8) or 1
    handles = [keys[label] for label in labels]
    figure.legend(handles, labels, loc="lower center", ncols=columns, labelspacing=0.9)
    return 0.1 + 0.25 * math.ceil(len(labels) / columns)


def _draw(axes: Axes, chart: Chart) -> None:
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    axes.margins(0.06, 0.12)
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
            axes.scatter(xs, ys, size, "none", edgecolors=edge, lw=1.2, zorder=4, label=label)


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
    def in_px(points: Sequence[XY]) -> list[XY]:
        return [(x, y) for x, y in axes.transData.transform(points)]

    if not (marks := chart.tagged):
        return
    texts = [axes.text(0, 0, mark.tag, size=_TAG_PT, ha="center", va="center") for mark in marks]
    left, bottom, right, top = axes.bbox.extents
    centres = place_tags(
        in_px([(mark.x, mark.y) for mark in marks]),
        [(box.width, box.height) for box in (text.get_window_extent() for text in texts)],
        8.5 * axes.figure.dpi / 72,
        (left, bottom, right, top),
        [in_px(stroke) for stroke in chart.strokes],
    )
    for text, centre in zip(texts, centres, strict=True):
        if centre:
            text.set_position(tuple(axes.transData.inverted().transform(centre)))
        else:
            text.remove()
