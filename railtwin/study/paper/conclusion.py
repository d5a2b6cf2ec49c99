"""The study `paper`: verdicts, and the paper's figures beside ours."""

from collections import Counter
from collections.abc import Sequence

from railtwin.study import report
from railtwin.study.choice import listing
from railtwin.study.model import Study
from railtwin.study.paper.beside import charts, figure_tables
from railtwin.study.paper.claims import CLAIMS, VERDICTS, Finding
from railtwin.study.paper.experiments import METHODS, Runs, paper_setup, settings
from railtwin.study.report import Report, Row, Table
from railtwin.study.results import CONFIDENCE, Results

_NOTES = (
    "This study runs the paper's own case, whatever scenario is open (doi:10.3390/jmse11030557).",
    "Only the lift height is fitted, to the 54.67 min. The paper's AGV energy is less than its "
    "AGVs would use by only waiting, so our totals are higher.",
)


def paper_study(seeds: int) -> Study:
    return Study.of("paper", paper_setup(), settings(), seeds, _conclude)


def _conclude(results: Results) -> Report:
    runs = [Runs(results, method) for method in METHODS]
    findings = [[claim.judge(each) for each in runs] for claim in CLAIMS]
    verdicts = Table(
        "Claims",
        ("Claim", *(method.name for method in METHODS)),
        tuple(
            Row((claim.title, *(each and each.verdict for each in row)))
            for claim, row in zip(CLAIMS, findings, strict=True)
        ),
    )
    return Report(
        _summary(findings) or report.nothing_solved(results),
        (*report.general_notes(results), *_NOTES),
        charts(runs),
        (verdicts, _evidence(findings), _criteria(), *figure_tables(runs), *_failures(results)),
    )


def _summary(findings: Sequence[Sequence[Finding | None]]) -> str:
    def tally(column: int) -> str:
        counts = Counter(each.verdict for row in findings if (each := row[column]))
        return listing([f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]])

    published, ours = tally(0), tally(-1)
    if not (published and ours):
        return ""
    return f"The paper's {len(CLAIMS)} claims, with its own scga: {published}; with scga+: {ours}."


def _evidence(findings: Sequence[Sequence[Finding | None]]) -> Table:
    rows = []
    for claim, row in zip(CLAIMS, findings, strict=True):
        rows.append(Row((claim.title, "paper", claim.paper, None)))
        rows += [
            Row((claim.title, method.name, each.numbers, each.verdict))
            for method, each in zip(METHODS, row, strict=True)
            if each
        ]
    return Table("Evidence", ("Claim", "Source", "Result", "Verdict"), tuple(rows))


def _criteria() -> Table:
    clear = (
        "Clear",
        f"A difference is clear by a one-sided t test over the seeds, at {CONFIDENCE:.0%}.",
    )
    rows = [*((claim.title, claim.criterion) for claim in CLAIMS), clear]
    return Table("Criteria", ("Claim", "Criterion"), tuple(map(Row, rows)))


def _failures(results: Results) -> list[Table]:
    """The other tables have no column for what went wrong."""
    rows = tuple(
        report.point_row(
            point, (each.solver, *each.fleet, each.delay_min, each.containers, each.yard_share)
        )
        for point in results.points
        if point.failures and (each := point.setting)
    )
    header = ("Solver", "Cranes", "AGVs", "Ship delay (min)", "Boxes", "Yard share")
    return [Table("Failed cases", (*header, *report.FIGURES), rows)] if rows else []
