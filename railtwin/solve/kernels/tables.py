"""The arrays that kernels work on. Times are seconds, lengths metres, rates kWh a second."""

from typing import Any, NamedTuple

import numpy as np

from railtwin.base.arrays import Floats, Ints

# An array of records, and one of them. Their fields are listed below; mypy cannot follow them.
Table = Any
Record = Any

NEVER = 1e18
EPSILON = 1e-6

# Where a box is.
ON_TRAIN, IN_BUFFER, GONE = 0, 1, 2
# A move's `agv` if it sets its box in the buffer.
TO_BUFFER = -1
# To a search, a second beyond the user's limit weighs as much as this many beyond a default one.
GIVEN_WEIGHT = 10.0


def record_type(floats: str, ints: str = "") -> np.dtype[Any]:
    """A record with these fields, each list separated by spaces."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()]
    return np.dtype((np.record, fields), align=True)


MACHINES = record_type(
    "gantry_s_m trolley_s_m lower_s hoist_s rehandle_s gap_m "
    "crane_loaded crane_empty crane_travel crane_wait agv_loaded agv_empty agv_wait",
    "parking",
)
# Boxes are sorted along the rail. `*_m` other than `rail_m` are trolley offsets. A box may leave
# the train from `train_s` and go onto an AGV from `ship_s`. Cranes `first_crane` to `last_crane`
# reach it, it may go to the hand-overs from `first_handover` to `last_handover`, and the two
# limits are those that its unloading and its delivery count against. `far` is the share of boxes
# with a shorter loaded trip.
BOX = record_type(
    "rail_m track_m lane_m buffer_m train_s ship_s far",
    "bay place first_crane last_crane first_handover last_handover train_limit delivery_limit",
)
HANDOVER = record_type("cycle_s stand_s kwh")
# `given` is 1 for a limit from the user, and 0 for a default one.
LIMIT = record_type("due_s", "given")
# `idle_s` is a pause before a re-plan, which counts as waiting only if the crane works again.
CRANE = record_type("rail_m trolley_m free_s idle_s", "on runs")
AGV = record_type("free_s", "on place")
# One run of a gantry. `box` is -1 for moving aside.
RUN = record_type("start_s from_m to_m", "box")
# One lift by a rail crane, and the trip that follows it. Every solver's result is a list of these.
MOVE = record_type("", "box crane agv handover")
# When the parts of a move happened: the crane began, took the box, set it down and was free; the
# AGV left, reached the bay and reached the hand-over; the hand-over began. `kwh` is the sum so far.
TIMING = record_type("begin_s take_s set_s free_s leave_s bay_s arrive_s serve_s kwh", "rehandled")
# Lateness is summed over limits. `overdue` sums the fourth power of every box's lateness.
TALLY = record_type("kwh given_late_s default_late_s overdue", "moves")


class Problem(NamedTuple):
    """What never changes during a search. Places are hand-overs, then the parking, then bays."""

    machines: Record
    boxes: Table
    handovers: Table
    limits: Table
    loaded_s: Floats
    empty_s: Floats


class State(NamedTuple):
    """The terminal after some moves. A problem's start is one of these too, also in mid-plan."""

    cranes: Table
    agvs: Table
    where: Ints  # by box
    room: Ints  # free buffer slots, by bay
    runs: Table  # by crane, oldest first
    turns_s: Floats  # the booked starts of each hand-over, in order
    turns: Ints  # how many those are
    done_s: Floats  # by limit: the latest time that counts against it
    tally: Record
    moves: Table  # the moves made, with their
    timings: Table


class Schedule(NamedTuple):
    """A solver's decisions: moves in order, and the earliest switching on of cranes, then AGVs."""

    moves: Table
    size: Ints  # one number: how many of the moves are in use
    on_s: Floats


def copy_state(state: State) -> State:
    return State._make(part.copy() for part in state)


def new_schedule(start: State) -> Schedule:
    machines = len(start.cranes) + len(start.agvs)
    return Schedule(np.zeros(len(start.moves), MOVE), np.zeros(1, np.int64), np.zeros(machines))
