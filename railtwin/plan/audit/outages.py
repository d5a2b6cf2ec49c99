"""Lost machines take no new work, and only the boxes that they cut off are left behind."""

from collections.abc import Iterator

from railtwin.plan.audit.ledger import TIME_S, Ledger, Step, Violation, breach
from railtwin.plan.timeline import crane_name


def check(ledger: Ledger) -> Iterator[Violation]:
    for outage in ledger.plan.outages:
        rows = ledger.units["crane"].get(outage.unit) or ledger.units["agv"].get(outage.unit, [])
        for index, row in enumerate(rows):
            if _chosen_s(ledger, Step(rows, index)) > outage.at_s + TIME_S:
                lost = f"it dropped out at {outage.at_s / 60:.2f} min"
                yield breach("outage", row, f"It is still in use, though {lost}.")
                break

    stretches_m = _reach_m(ledger)
    end_s = max((row.end_s for row in ledger.plan.timeline.rows), default=0.0)
    for name in ledger.boxes:
        if not ledger.steps(name, "agv", "loaded"):
            bay_m = ledger.terminal.bay_m[ledger.bay(name)]
            if any(from_m - 1e-6 <= bay_m <= to_m + 1e-6 for from_m, to_m in stretches_m):
                message = "It is never delivered, though a crane can reach it."
                yield Violation("stranded", name, end_s, message)


def _chosen_s(ledger: Ledger, step: Step) -> float:
    """The last moment at which the unit could have been spared this row."""
    row = step.row
    if row.group == "crane":
        if row.activity in ("travel", "wait"):
            return row.end_s if row.duration_s > 0 else 0.0
        # An empty move is judged with the lift that it belongs to.
        return 0.0 if row.activity == "empty" else step.cycle_start_s
    if row.activity != "loaded":
        return 0.0
    lifts = ledger.steps(row.container, "crane", "rehandle")
    lifts = lifts or ledger.steps(row.container, "crane", "loaded")
    return lifts[0].cycle_start_s if lifts else row.start_s


def _reach_m(ledger: Ledger) -> list[tuple[float, float]]:
    """The stretch of rail that each working crane has, between the rail's ends and lost cranes."""
    cranes, gap_m = ledger.scenario.cranes, ledger.crane_gap_m
    lost = {outage.unit for outage in ledger.plan.outages}
    # The rail's ends act like lost cranes that stand one gap beyond them.
    fixed_m = {-1: -gap_m, cranes: ledger.terminal.rail.length + gap_m}
    for crane in range(cranes):
        if crane_name(crane) in lost and (rows := ledger.units["crane"].get(crane_name(crane))):
            fixed_m[crane] = ledger.along_m[rows[-1].path[-1]]
    if len(fixed_m) == 2:
        return [(0.0, float("inf"))]
    return [
        (
            max(at_m + (crane - other) * gap_m for other, at_m in fixed_m.items() if other < crane),
            min(at_m - (other - crane) * gap_m for other, at_m in fixed_m.items() if other > crane),
        )
        for crane in range(cranes)
        if crane not in fixed_m
    ]
