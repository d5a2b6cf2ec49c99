import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, box

from railtwin.layout.edits import draft as edit
from railtwin.layout.edits.draft import Draft, new_feature
from railtwin.layout.edits.reshape import Reshaper, frame_of, insert_vertex, set_train
from railtwin.layout.edits.snap import Picker, Snapper
from railtwin.layout.model import Feature, Layout
from railtwin.layout.templates import template
from railtwin.layout.terminal import Terminal

REFERENCE = template()


def pick(layout, *names):
    return Draft(layout).select(index_of(layout, name) for name in names)


def index_of(layout, name):
    return [each.name for each in layout.features].index(name)


def points(draft, name):
    geometry = draft.layout.features[index_of(draft.layout, name)].geometry
    return [tuple(point) for point in shapely.get_coordinates(geometry).tolist()]


def touched(draft, before=REFERENCE):
    untouched = set(map(id, before.features))
    return {each.name for each in draft.layout.features if id(each) not in untouched}


def lanes(**corners):
    return Layout(tuple(Feature("lane", name, LineString(xy)) for name, xy in corners.items()))


def test_a_block_takes_its_handover_along_the_road_and_nothing_else():
    moved = Reshaper(pick(REFERENCE, "Block 2")).move(20, 0)
    assert points(moved, "Y2") == [(160, 15)]
    assert touched(moved) == {"Block 2", "Y2"}


def test_a_block_that_leaves_the_road_gets_one_access_lane_until_it_is_back():
    away = Reshaper(pick(REFERENCE, "Block 2")).move(0, -30)
    assert points(away, "Y2 access") == [(140, 15), (140, -15)]
    further = Reshaper(away).move(10, -10)
    assert points(further, "Y2 access") == [(150, 15), (150, -25)]
    assert len(further.layout.features) == len(REFERENCE.features) + 1
    assert Reshaper(further).move(-10, 40).layout == REFERENCE


def test_an_access_lane_goes_round_other_blocks():
    moved = Reshaper(pick(REFERENCE, "Block 2")).move(0, -200)
    assert points(moved, "Y2 access") == [(140, 15), (140, -185)]


def test_an_access_lane_stays_once_another_lane_relies_on_it():
    away = Reshaper(pick(REFERENCE, "Block 2")).move(0, -30)
    branched = edit.add(away, [new_feature("lane", LineString([(140, 0), (170, 0)]))])
    back = Reshaper(pick(branched.layout, "Block 2")).move(0, 30)
    assert points(back, "Y2 access") == points(away, "Y2 access")


MOVABLE = [each.name for each in REFERENCE.features if each.kind in ("yard_block", "handover")]


@settings(max_examples=40, deadline=None)
@given(st.sampled_from([*MOVABLE, "Parking"]), st.floats(20, 300), st.floats(-400, 60))
def test_the_terminal_works_wherever_a_block_or_a_stop_is_put(name, dx_m, dy_m):
    moved = Reshaper(pick(REFERENCE, name)).move(dx_m, dy_m)
    assert np.isfinite(Terminal(moved.layout).distance_m).all()


ROADS = [each.name for each in REFERENCE.of_kind("lane") if each.name.startswith(("Main", "Quay"))]


@settings(max_examples=40, deadline=None)
@given(st.sampled_from([*ROADS, "Quay", "Return lane"]), st.floats(-5, 40), st.floats(-10, 10))
def test_the_terminal_works_after_a_road_is_moved(name, dx_m, dy_m):
    moved = Reshaper(pick(REFERENCE, name)).move(dx_m, dy_m)
    assert np.isfinite(Terminal(moved.layout).distance_m).all()


def test_a_quay_takes_its_lane_and_cranes_and_the_links_stretch():
    moved = Reshaper(pick(REFERENCE, "Quay")).move(0, 25)
    assert points(moved, "Q1") == [(130, 115)]
    assert points(moved, "Quay link 2") == [(130, 15), (130, 115)]


def test_lanes_that_share_a_vertex_go_on_sharing_it():
    draft = pick(lanes(a=[(0, 0), (10, 0)], b=[(10, 0), (10, 10)], c=[(10, 5), (20, 5)]), "a")
    bent = Reshaper(draft).move_vertex(0, 1, (20, 0))
    assert points(bent, "b") == [(20, 0), (10, 10)]
    assert points(bent, "c") == [(12.5, 7.5), (20, 5)]


def test_a_side_lane_slides_along_its_road_but_its_end_can_be_pulled_off():
    draft = pick(lanes(road=[(0, 0), (100, 0)], side=[(50, 0), (50, 30)]), "side")
    assert points(Reshaper(draft).move(10, 5), "side") == [(60, 0), (60, 35)]
    assert points(Reshaper(draft).move_vertex(1, 0, (50, 8)), "side") == [(50, 8), (50, 30)]


def test_nothing_follows_when_joints_are_off_or_its_layer_is_locked():
    draft = pick(REFERENCE, "Block 1")
    assert touched(Reshaper(draft, joined=False).move(5, -5)) == {"Block 1"}
    assert touched(Reshaper(draft, locked={"handover"}).move(5, -5)) == {"Block 1"}
    assert touched(Reshaper(draft, locked={"lane"}).move(5, -5)) == {"Block 1", "Y1"}


def test_turning_everything_keeps_every_distance():
    turned = Reshaper(Draft(REFERENCE).select(range(len(REFERENCE.features)))).rotate(33)
    expected_m = Terminal(REFERENCE).distance_m
    assert Terminal(turned.layout).distance_m == pytest.approx(expected_m, abs=0.002)


def test_a_block_is_sized_from_its_handover_end():
    sized = Reshaper(pick(REFERENCE, "Block 1")).resize(100, 40)
    assert sized.chosen[0].geometry.bounds == pytest.approx((40, -98, 80, 2))
    assert touched(sized) == {"Block 1"}


def test_a_turned_outline_is_measured_along_its_own_sides():
    centre, angle_deg, size_m = frame_of([shapely.affinity.rotate(box(0, 0, 40, 10), 30)])
    assert (*centre, angle_deg, *size_m) == pytest.approx((20, 5, 30, 40, 10))


def test_carriages_and_track_length_follow_each_other():
    draft = pick(REFERENCE, "T1")
    assert Reshaper(draft).set_length(310).chosen[0].properties["carriages"] == 20
    assert set_train(draft, "carriages", 42).chosen[0].geometry.length == 630
    assert set_train(draft, "carriages", 30).chosen[0].geometry.length == 600


def test_removing_a_corner_keeps_what_was_joined_there():
    draft = pick(lanes(a=[(0, 0), (10, 10), (20, 0)], b=[(10, 10), (10, 30)]), "a")
    straight = Reshaper(draft).remove_vertex(0, 1)
    assert points(straight, "a") == [(0, 0), (20, 0)]
    assert points(straight, "b") == [(10, 0), (10, 30)]
    assert points(insert_vertex(straight, 0, 0, (5, 0)), "a") == [(0, 0), (5, 0), (20, 0)]


def test_no_edit_shrinks_a_feature_to_nothing():
    draft = pick(lanes(a=[(0, 0), (10, 0)]), "a")
    assert Reshaper(draft).remove_vertex(0, 1) is draft
    assert Reshaper(draft).move_vertex(0, 1, (0, 0)) is draft


def test_copies_get_the_next_free_names_and_are_selected():
    draft = pick(REFERENCE, "Y2", "Quay", "T1")
    assert {each.name for each in edit.add(draft, draft.chosen).chosen} == {"Y5", "Quay 2", "T4"}


def test_edits_keep_unknown_properties_and_heights():
    odd = Feature("backdrop", "Fence", LineString([(0, 0, 3), (5, 0, 4)]), {"owner": "port"})
    (moved,) = edit.reverse(Reshaper(pick(Layout((odd,)), "Fence")).move(1, 1)).chosen
    assert list(moved.geometry.coords) == [(6, 1, 4), (1, 1, 3)]
    assert moved.properties == {"owner": "port"}


def test_backdrop_becomes_a_lane_with_usable_properties():
    way = Feature("backdrop", "Way", LineString([(0, 0), (5, 0)]), {"width_m": "wide", "ref": 7})
    draft = pick(Layout((way,)), "Way")
    (lane,) = edit.set_kind(draft, "lane").chosen
    assert (lane.kind, lane.properties) == ("lane", {"oneway": False, "width_m": 4, "ref": 7})
    assert edit.set_kind(draft, "quay") == draft


@pytest.mark.parametrize(
    ("point", "expected"),
    [
        ((99.2, 0.9), ((100, 0.3), "vertex")),
        ((41.6, 1.1), ((40, 0.3), "lane")),
        ((41.6, 8.1), ((40, 10), "grid")),
    ],
)
def test_snapping_prefers_vertices_then_lanes_then_the_grid(point, expected):
    road = lanes(road=[(0, 0.3), (100, 0.3)])
    assert Snapper(road.features, grid_m=5).snap(point, reach_m=2) == expected


def test_picking_prefers_the_small_and_skips_ignored_kinds():
    layout = Layout(
        (
            Feature("quay", "Quay", box(-50, -50, 50, 50)),
            Feature("lane", "Lane", LineString([(-90, 0), (40, 0)])),
            Feature("parking", "Parking", Point(0, 0)),
        )
    )
    assert Picker(layout).at((0.5, 0.2), 2) == [2, 1, 0]
    assert Picker(layout, {"parking"}).at((0.5, 0.2), 2) == [1, 0]
    corners = [(-60, -60), (60, -60), (60, 60), (-60, 60)]
    assert Picker(layout).within(corners) == [0, 2]
    assert Picker(layout).within(corners, touching=True) == [0, 1, 2]
