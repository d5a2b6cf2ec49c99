"""The AGVs' rules: from the parking and back, on the shortest way along the lanes, at speed."""

from collections.abc import Iterator

from railtwin.plan.audit.lanes import SLACK_M, off_lanes, shortest_m
from railtwin.plan.audit.ledger import Ledger, Violation, breach, lasts, length_m, near


def check(ledger: Ledger) -> Iterator[Violation]:
    parking = ledger.place(ledger.terminal.parking_place)
    fleet = ledger.units["agv"].values()
    for rows in fleet:
        if not near(rows[0].path[0], parking):
            yield breach("parking", rows[0], "It does not start from the parking.")
        if not near(rows[-1].path[-1], parking):
            yield breach("parking", rows[-1], "It does not end at the parking.")

    drives = [row for rows in fleet for row in rows if row.activity != "wait"]
    lanes = ledger.scenario.layout.of_kind("lane")
    driven_m = {row.path: length_m(row.path) for row in drives}
    astray = off_lanes(lanes, list(driven_m))
    least_m = shortest_m(lanes, [path for path in driven_m if path not in astray])
    equipment = ledger.equipment
    speeds = {"loaded": equipment.agv_loaded_m_min, "empty": equipment.agv_empty_m_min}
    for row in drives:
        run_m, speed = driven_m[row.path], speeds[row.activity]
        if row.path in astray:
            yield breach("lane", row, "It leaves the lanes, or drives against a one-way lane.")
        elif abs(run_m - least_m[row.path]) > 2 * SLACK_M:
            message = f"It drives {run_m:.1f} m, and the shortest way is {least_m[row.path]:.1f} m."
            yield breach("route", row, message)
        if not lasts(row, due_s := 60 * run_m / speed, speed):
            message = f"It drives {run_m:.1f} m in {row.duration_s:.2f} s, not {due_s:.2f} s."
            yield breach("speed", row, message)
