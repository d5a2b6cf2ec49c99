"""Bays, distances and routes, against figures worked by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, box

from railtwin.base.errors import InputError
from railtwin.layout.network import MAX_LANE_NODES
from railtwin.layout.shipped import open_layout
from railtwin.layout.templates import TYPES
from railtwin.layout.terminal import Terminal
from railtwin.layout.travel import route_between, travel_table
from railtwin.plan.audit import audit
from railtwin.scenario.generate import generate_load
from railtwin.scenario.model import Scenario
from railtwin.solve.api import solve
from tests.layout.sites import LOOP, changed, lane, moved, plus, track, without


def metres(layout, origin, target):
    terminal = Terminal(layout)
    return terminal.distance_m[tuple(map(terminal.place_names.index, (origin, target)))]


def test_bays_and_trolley_offsets():
    terminal = Terminal(LOOP)
    assert terminal.bay_m.tolist() == [7.5, 22.5, 37.5, 52.5]
    assert terminal.tracks["T1"].offset_m.tolist() == [-2] * 4
    assert terminal.lane_offset_m.tolist() == [5] * 4
    assert terminal.buffer_offset_m.tolist() == [2] * 4


@pytest.mark.parametrize(
    ("origin", "target", "expected_m"),
    [
        ("Parking", "bay 1", 20 + 27.5),
        ("bay 1", "Y1", 72.5 + 20),
        ("bay 4", "Q1", 27.5 + 40 + 100),
        ("bay 1", "bay 2", 15),
        ("bay 2", "bay 1", 280 - 15),
    ],
)
def test_one_way_lanes_are_driven_one_way(origin, target, expected_m):
    assert metres(LOOP, origin, target) == expected_m


def test_a_route_gives_its_corners():
    terminal = Terminal(LOOP)
    corners = np.round(terminal.route(terminal.bay_place(0), 0), 6)
    assert corners.tolist() == [[7.5, 0], [80, 0], [80, 40], [-20, 40]]


@pytest.mark.parametrize("end_y", [40, 44, 39.97], ids=["touches", "crosses", "rounded"])
def test_lanes_join_without_a_common_vertex(end_y):
    layout = plus(LOOP, lane("Short cut", (30, 0), (30, end_y)))
    assert metres(layout, "bay 1", "Q1") == pytest.approx(22.5 + 40 + 50, abs=0.05)


def test_lanes_with_a_gap_do_not_join():
    assert metres(plus(LOOP, lane("Short cut", (30, 0), (30, 39.5))), "bay 1", "Q1") == 212.5


def test_tracks_of_other_lengths_share_the_bays_that_line_up():
    short = track("T2", (30, -12), (60, -12), carriages=2)
    staggered = track("T3", (5, -17), (35, -17), carriages=2)
    terminal = Terminal(plus(LOOP, short, staggered))
    assert terminal.bay_m.tolist() == [7.5, 12.5, 22.5, 27.5, 37.5, 52.5]
    assert terminal.tracks["T2"].bay.tolist() == [4, 5]
    assert terminal.tracks["T3"].bay.tolist() == [1, 3]


def test_bays_count_from_carriage_1_whichever_way_the_rail_is_drawn():
    terminal = Terminal(changed(LOOP, "Rail", geometry=LineString([(70, -5), (0, -5)])))
    assert terminal.bay_m.tolist() == [7.5, 22.5, 37.5, 52.5]


def test_a_short_buffer_serves_only_the_bays_beside_it():
    terminal = Terminal(changed(LOOP, "Buffer", geometry=box(0, -4, 30, -2)))
    assert np.isnan(terminal.buffer_offset_m).tolist() == [False, False, True, True]


def test_a_curved_rail_area_solves():
    def arc(radius_m):
        angles = np.linspace(-0.02, 0.2, 23)
        return LineString(np.column_stack([np.sin(angles), -np.cos(angles)]) * radius_m + (0, 400))

    layout = changed(changed(LOOP, "T1", geometry=arc(407)), "Rail", geometry=arc(405))
    layout = without(layout, "Buffer")
    assert np.diff(Terminal(layout).bay_m) == pytest.approx(15 * 405 / 407, abs=0.03)
    scenario = Scenario(layout, generate_load(layout, 4, 0.5), cranes=1, agvs=2)
    assert audit(solve(scenario, solver="rule")) == []


def test_the_reference_layout_keeps_its_distances():
    layout = open_layout("reference")
    terminal = Terminal(layout)
    assert terminal.bay_m.tolist() == [7.5 + 15 * bay for bay in range(40)]
    from_lane_m = [abs(t.offset_m[0] - terminal.lane_offset_m[0]) for t in terminal.tracks.values()]
    assert from_lane_m == [7, 12, 17]
    # Up the loading lane to the main road, along it, and 75 m more to the quay.
    assert [metres(layout, "bay 1", f"Y{i}") - 22.5 for i in (1, 2, 3, 4)] == [60, 140, 220, 300]
    assert [metres(layout, "bay 1", f"Q{i}") - 97.5 for i in (1, 2, 3, 4)] == [130, 210, 290, 370]
    # Down the return lane to the first crossover, over, and back up.
    assert metres(layout, "Y1", "bay 1") == 44 + 75 + 16 + 52.5


@settings(max_examples=12)
@given(st.sampled_from(list(TYPES)), st.floats(0, 360), st.floats(-1e6, 1e6), st.floats(0, 6e6))
def test_a_turned_or_shifted_layout_gives_the_same_energy(name, turn_deg, east_m, north_m):
    layout = open_layout(name)
    load = generate_load(layout, 20, 0.3)
    here, there = (
        solve(Scenario(each, load), solver="rule")
        for each in (layout, moved(layout, turn_deg, east_m, north_m))
    )
    assert (there.scenario.terminal.distance_m == here.scenario.terminal.distance_m).all()
    assert there.energy_kwh == pytest.approx(here.energy_kwh, rel=1e-9)
    assert audit(there) == []


def test_a_tangle_of_lanes_is_refused():
    count = int(MAX_LANE_NODES**0.5) + 1
    across = [lane(f"A{i}", (200, i), (200 + count, i)) for i in range(count)]
    along = [lane(f"B{i}", (200.5 + i, -1), (200.5 + i, count)) for i in range(count)]
    with pytest.raises(InputError, match="limit of 20,000"):
        Terminal(plus(LOOP, *across, *along))


def test_route_between_two_picked_points_of_an_unfinished_layout():
    layout = without(LOOP, "T1", "Parking")
    route = route_between(layout, (10, 3), (83, 30))
    assert route.points == ((10, 0), (80, 0), (80, 30))
    assert route.seconds(speed_m_min=200) == 30
    assert route_between(without(layout, "Top"), (83, 30), (10, 3)) is None
    assert route_between(without(layout, "Top", "East", "West", "Loading"), (0, 0), (1, 1)) is None


def test_travel_table():
    rows = travel_table(Terminal(LOOP), loaded_m_min=150, empty_m_min=300).rows
    assert ("bay 1", "Y1", 92.5, 37, 18.5) in rows
    assert len(rows) == 4 * 3 + 3 * 6
