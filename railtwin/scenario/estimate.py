"""What a layout costs, worked out from its distances alone: fast enough to follow a drag."""

from dataclasses import dataclass

import numpy as np

from railtwin.base.errors import Fault, InputError
from railtwin.layout.terminal import Terminal
from railtwin.scenario.model import Scenario


@dataclass(frozen=True)
class Estimate:
    """`mean_trip_m` is a box's way on an AGV. No box goes to the `idle` hand-overs."""

    mean_trip_m: float
    energy_kwh: float
    idle: frozenset[str] = frozenset()


def estimate(scenario: Scenario, terminal: Terminal | None = None) -> Estimate:
    """The energy of handling and driving, with every machine always on time.

    Queues, the buffer and diversion are left out, so it tells the difference between two layouts
    better than the total of either. Pass the layout's `terminal` if it is already built.
    """
    terminal, machines = terminal or scenario.terminal, scenario.equipment
    if not scenario.containers:
        return Estimate(0.0, 0.0)
    spots = [(terminal.tracks[box.track], box.carriage - 1) for box in scenario.containers]
    bays = np.array([track.bay[carriage] for track, carriage in spots])
    offsets_m = np.array([track.offset_m[carriage] for track, carriage in spots])
    places, parking = terminal.bay_place(0) + bays, terminal.parking_place
    distance_m = terminal.distance_m

    # Rows are boxes and columns are hand-overs. An AGV comes back to about the bay that it left.
    loaded_kw_min = machines.agv_loaded_kw / machines.agv_loaded_m_min
    empty_kw_min = machines.agv_empty_kw / machines.agv_empty_m_min
    out_m, back_m = distance_m[places, :parking], distance_m[:parking, places].T
    round_kw_min = out_m * loaded_kw_min + back_m * empty_kw_min
    chosen = np.where(_allowed(scenario, terminal), round_kw_min, np.inf).argmin(axis=1)
    boxes = np.arange(len(bays))
    # Once a plan, each AGV goes by way of the parking.
    detour_m = distance_m[chosen, parking] + distance_m[parking, places] - back_m[boxes, chosen]
    agv_kw_min = (
        round_kw_min[boxes, chosen].sum()
        + min(scenario.agvs, len(bays)) * detour_m.mean() * empty_kw_min
        + len(bays) * machines.agv_wait_kw * machines.lower_s / 60
    )

    trolley_min = np.abs(offsets_m - terminal.lane_offset_m[bays]) / machines.trolley_m_min
    crane_kw_min = (
        (trolley_min + 2 * machines.lower_s / 60).sum() * machines.crane_loaded_kw
        + (trolley_min + 2 * machines.hoist_empty_s / 60).sum() * machines.crane_empty_kw
        + np.ptp(terminal.bay_m[bays]) / machines.gantry_m_min * machines.crane_travel_kw
    )
    lift_kwh = np.array([machines.handover(each.serves)[2] for each in terminal.handovers])
    energy_kwh = (agv_kw_min + crane_kw_min) / 60 + lift_kwh[chosen].sum()
    idle = frozenset(each.name for i, each in enumerate(terminal.handovers) if i not in chosen)
    return Estimate(float(out_m[boxes, chosen].mean()), float(energy_kwh), idle)


def _allowed(scenario: Scenario, terminal: Terminal) -> np.ndarray:
    """For each box, the hand-overs that it may go to."""
    rows = {}
    for destination in {box.destination for box in scenario.containers}:
        rows[destination] = [destination in (each.name, each.serves) for each in terminal.handovers]
        if not any(rows[destination]):
            raise InputError(Fault(f"No hand-over takes the boxes for {destination}.", "Draw one."))
    return np.array([rows[box.destination] for box in scenario.containers])
