"""The paper's tables and figures, with each method's results beside the published ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from railtwin.study import report
from railtwin.study.model import Fleet, Setting
from railtwin.study.paper import published
from railtwin.study.paper.experiments import (
    AGVS_A_CRANE,
    BOXES,
    DELAY_AGVS,
    DELAYS_MIN,
    FLEET,
    METHODS,
    YARD_SHARES,
    Runs,
)
from railtwin.study.paper.published import EXTRA_KWH, LONGEST_DELAY_MIN, TABLE_5
from railtwin.study.report import Cell, Chart, Mark, Row, Series, Table
from railtwin.study.results import Measure, Point, Sample, energy, train_clear

_SOURCES = ("paper", *(method.name for method in METHODS))
_EXTRA = "Extra energy (kWh)"
_PARTS: dict[str, Measure] = {
    "Cranes (kWh)": lambda outcome: outcome.crane_kwh,
    "AGVs (kWh)": lambda outcome: outcome.agv_kwh,
}


def figure_tables(runs: Sequence[Runs]) -> list[Table]:
    def row(lead: Sequence[Cell], papers: float | None, ours: Iterable[Sample]) -> Row:
        return Row((*lead, papers, *(round(each.mean, 2) if each else None for each in ours)))

    measures = {report.TRAIN_CLEAR: train_clear, report.ENERGY: energy, **_PARTS}
    table_5 = (
        row((*fleet, label), papers, (each.at(fleet).sample(measure) for each in runs))
        for fleet, figures in TABLE_5.items()
        for (label, measure), papers in zip(measures.items(), (*figures, None, None), strict=True)
    )
    delays = (
        row(
            (delay_min, agvs), EXTRA_KWH.get(agvs) if delay_min == LONGEST_DELAY_MIN else None, ours
        )
        for delay_min in DELAYS_MIN[1:]
        for agvs in DELAY_AGVS
        if any(ours := [each.extra_kwh(agvs, delay_min) for each in runs])
    )
    table_7 = (
        row(
            (boxes, share, *fleet, label),
            published.table_7_kwh(boxes, share, fleet)[part],
            (each.at(fleet, boxes=boxes, yard_share=share).sample(measure) for each in runs),
        )
        for boxes, share in published.TABLE_7
        for fleet in published.TABLE_7_FLEETS
        for part, (label, measure) in enumerate(_PARTS.items())
    )
    fleet = ("Cranes", "AGVs", "Figure", *_SOURCES)
    return [
        Table("Table 5", fleet, tuple(table_5)),
        Table("Extra kWh by delay", ("Ship delay (min)", "AGVs", *_SOURCES), tuple(delays)),
        Table("Table 7", ("Boxes", "Yard share", *fleet), tuple(table_7)),
    ]


def charts(runs: Sequence[Runs]) -> tuple[Chart, ...]:
    def chart(
        title: str,
        labels: tuple[str, str],
        points: Callable[[Runs], Iterable[Point]],
        x: Callable[[Setting], float],
        y: Callable[[Point], Sample],
        papers: Mapping[int, float] | Mapping[float, float],
    ) -> Chart:
        lines = {each.method.name: list(points(each)) for each in runs}
        ours = report.line_chart(title, *labels, lines, x=x, y=y)
        marks = tuple(Mark(at, value, "paper") for at, value in sorted(papers.items()))
        return replace(ours, series=(*ours.series, Series("paper", marks, published=True)))

    def extra_kwh(point: Point) -> Sample:
        on_time = replace(point.setting, fleet=FLEET, delay_min=0.0)
        return point.sample(energy) - runs[0].results.point(on_time).sample(energy)

    kwh, minutes = report.sampled(energy), report.sampled(train_clear)
    by_cranes = partial(
        chart, points=lambda each: map(each.at, TABLE_5), x=lambda setting: setting.fleet.cranes
    )
    cranes = "Cranes, with four AGVs each"
    return (
        by_cranes(
            "Time by cranes",
            (cranes, report.TRAIN_CLEAR),
            y=minutes,
            papers={fleet.cranes: each.train_clear_min for fleet, each in TABLE_5.items()},
        ),
        by_cranes(
            "Energy by cranes",
            (cranes, report.ENERGY),
            y=kwh,
            papers={fleet.cranes: each.energy_kwh for fleet, each in TABLE_5.items()},
        ),
        chart(
            "Energy by AGVs",
            ("AGVs, with three cranes", report.ENERGY),
            lambda each: (each.at(Fleet(3, 3 * ratio)) for ratio in AGVS_A_CRANE),
            lambda setting: setting.fleet.agvs,
            kwh,
            {FLEET.agvs: TABLE_5[FLEET].energy_kwh},
        ),
        chart(
            "Late ship",
            ("Ship delay (min), with 12 AGVs", _EXTRA),
            lambda each: (each.at(delay_min=delay_min) for delay_min in DELAYS_MIN),
            lambda setting: setting.delay_min,
            extra_kwh,
            {LONGEST_DELAY_MIN: EXTRA_KWH[FLEET.agvs]},
        ),
        chart(
            "Longest delay",
            (
                f"AGVs, with the ship {LONGEST_DELAY_MIN} min late, against 12 with it on time",
                _EXTRA,
            ),
            lambda each: (each.at(Fleet(3, n), delay_min=LONGEST_DELAY_MIN) for n in DELAY_AGVS),
            lambda setting: setting.fleet.agvs,
            extra_kwh,
            EXTRA_KWH,
        ),
        chart(
            "Yard share",
            (f"Yard share of {BOXES} boxes, with {FLEET.words}", report.ENERGY),
            lambda each: (each.at(yard_share=share) for share in YARD_SHARES),
            lambda setting: setting.yard_share or 0.0,
            kwh,
            {share: sum(published.table_7_kwh(BOXES, share, FLEET)) for share in YARD_SHARES},
        ),
    )
