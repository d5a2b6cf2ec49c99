"""Each check finds its fault at the right place, and leaves sound layouts alone."""

import pytest
from shapely import LineString, Point, Polygon, box

from railtwin.layout.checks import check_layout, survey
from railtwin.layout.model import Feature, Layout
from railtwin.layout.shipped import open_layout
from tests.layout.sites import LOOP, changed, handover, lane, moved, plus, track, without


def redrawn(name, *corners):
    return changed(LOOP, name, geometry=LineString(corners))


ISLAND = lane("Island", (0, 100), (50, 100))
# The layout, the words that its finding has, and the finding's place.
ERRORS = {
    "hand-over off the lanes": (
        changed(LOOP, "Y1", geometry=Point(86, 20)),
        "Hand-over 'Y1': it is 6.0 m from the nearest lane",
        (86, 20),
    ),
    "hand-over not reached": (
        plus(LOOP, lane("Spur", (30, 20), (30, 40), oneway=True), handover("Q2", 30, 20)),
        "Hand-over 'Q2': it cannot be reached",
        (30, 20),
    ),
    "hand-over not left": (
        plus(LOOP, lane("Spur", (30, 40), (30, 20), oneway=True), handover("Q2", 30, 20)),
        "Hand-over 'Q2': it cannot be left",
        (30, 20),
    ),
    "bays not reached": (
        plus(redrawn("Loading", (0, 0), (80, 0)), lane("By", (-20, 0), (30, 10), (30, 0))),
        "Bays 1 to 2: they cannot be reached",
        (7.5, 0),
    ),
    "bay not left": (
        plus(redrawn("Loading", (-20, 0), (60, 0)), lane("By", (45, 0), (45, 10), (80, 10))),
        "Bay 4: it cannot be left",
        (52.5, 0),
    ),
    "parking cut off": (
        changed(plus(LOOP, ISLAND), "Parking", geometry=Point(0, 100)),
        "Parking 'Parking': no hand-over or bay can be reached",
        (0, 100),
    ),
    "no lane under the cranes": (
        without(LOOP, "Loading", "Top"),
        "Bays 1 to 4: no lane passes under the cranes",
        (7.5, -5),
    ),
    "track beyond the rail's end": (
        redrawn("Rail", (0, -5), (30, -5)),
        "Track 'T1': carriages 3 to 4 lie beyond the crane rail",
        (37.5, -7),
    ),
    "track beyond the trolley": (
        redrawn("T1", (0, -120), (60, -120)),
        "carriages 1 to 4 lie beyond the crane rail",
        (7.5, -120),
    ),
    "track across the rail": (
        redrawn("T1", (30, -10), (30, -70)),
        "it does not run along the crane rail",
        (30, -40),
    ),
    "track too short": (
        redrawn("T1", (0, -7), (50, -7)),
        "4 carriages of 15 m do not fit on its 50.0 m",
        (25, -7),
    ),
    "track name twice": (
        plus(LOOP, track("T1", (0, -12), (60, -12))),
        "Track 'T1': the name is used twice",
        (30, -12),
    ),
    "hand-over name twice": (changed(LOOP, "Y1", name="Q1"), "the name is used twice", (80, 20)),
    "reserved name": (changed(LOOP, "Y1", name="ship"), "another meaning", (80, 20)),
    "no name": (changed(LOOP, "Y1", name=""), "it needs a name", (80, 20)),
    "two crane rails": (
        plus(LOOP, Feature("crane_rail", "Second", LineString([(0, -30), (60, -30)]))),
        "the layout has 2 crane rails",
        (30, -30),
    ),
}
WARNINGS = {
    "lane ends short": (
        plus(LOOP, lane("Cut", (30, 0), (30, 39.5))),
        "Lane 'Cut': it nearly meets lane 'Top', but ends 0.50 m short",
        (30, 39.5),
    ),
    "lane turns short": (
        plus(LOOP, lane("Cut", (20, 0), (30, 39.7), (40, 0))),
        "Lane 'Cut': it nearly meets lane 'Top', but turns 0.30 m short",
        (30, 39.7),
    ),
    "loop left open": (
        plus(LOOP, lane("Loop", (30, 40), (30, 10), (50, 10), (50, 25), (31, 25))),
        "it nearly meets itself",
        (31, 25),
    ),
    "one-way dead end": (
        plus(LOOP, lane("Spur", (30, 40), (30, 20), oneway=True)),
        "Lane 'Spur': it is a one-way dead end",
        (30, 20),
    ),
    "one-way from nowhere": (
        plus(LOOP, lane("Spur", (30, 20), (30, 40), oneway=True)),
        "no lane leads to its start",
        (30, 20),
    ),
    "island": (plus(LOOP, ISLAND), "Lane 'Island': it is not joined", (25, 100)),
    "lane through a block": (
        plus(LOOP, lane("Cut", (80, 10), (160, 10))),
        "Lane 'Cut': it runs through yard block 'Block'",
        (120, 10),
    ),
    "blocks overlap": (
        plus(LOOP, Feature("yard_block", "Next", box(140, 0, 200, 30))),
        "Yard block 'Next': it overlaps yard block 'Block'",
        (145, 15),
    ),
    "tracks overlap": (plus(LOOP, track("T2", (0, -9), (60, -9))), "overlaps track 'T1'", (30, -8)),
    "lanes overlap": (
        plus(LOOP, lane("Twin", (0, 40), (20, 40))),
        "overlaps lane 'Top' for 20 m",
        (10, 40),
    ),
    "hand-overs overlap": (plus(LOOP, handover("Y2", 80, 20.5)), "overlaps hand-over", (80, 20.5)),
    "lane name twice": (changed(LOOP, "East", name="Top"), "the name is used twice", (30, 40)),
    "name twice but for case": (changed(LOOP, "Y1", name="q1"), "name is used twice", (80, 20)),
    "outline crosses itself": (
        changed(LOOP, "Block", geometry=Polygon([(90, 0), (150, 30), (150, 0), (90, 30)])),
        "its outline crosses itself",
        (90, 0),
    ),
    "lane of no length": (plus(LOOP, lane("Dot", (9, 9), (9, 9))), "it has no length", (9, 9)),
    "track the other way round": (
        plus(LOOP, track("T2", (60, -12), (0, -12))),
        "Track 'T2': it runs against track 'T1'",
        (52.5, -12),
    ),
    "buffer out of reach": (
        changed(LOOP, "Buffer", geometry=box(200, 0, 260, 4)),
        "Buffer 'Buffer': no crane passes over it",
        (230, 2),
    ),
    "loading lane too short": (
        redrawn("Loading", (-20, 0), (45, 0), (45, 25), (70, 25), (80, 0)),
        "Bay 4: the nearest lane is 30 m from the crane rail",
        (52.5, 25),
    ),
}


@pytest.mark.parametrize(("layout", "words", "point"), ERRORS.values(), ids=ERRORS)
def test_error(layout, words, point):
    result = survey(layout)
    (finding,) = (each for each in result.findings if words in each.message)
    assert (finding.severity, finding.point) == ("error", pytest.approx(point))
    assert result.terminal is None


@pytest.mark.parametrize(("layout", "words", "point"), WARNINGS.values(), ids=WARNINGS)
def test_warning(layout, words, point):
    result = survey(layout)
    (finding,) = (each for each in result.findings if words in each.message)
    assert (finding.severity, finding.point) == ("warning", pytest.approx(point))
    assert result.terminal is not None


@pytest.mark.parametrize(
    "layout",
    [
        LOOP,
        moved(open_layout("reference"), 37, 500_000, 5_500_000),
        plus(LOOP, lane("Overshoots", (30, -1), (30, 41))),
        plus(LOOP, lane("Two-way spur", (30, 40), (30, 20))),
        plus(LOOP, Feature("yard_block", "Touches", box(150, 0, 200, 30))),
        plus(LOOP, Feature("backdrop", "T1", box(0, -10, 200, 30))),
    ],
)
def test_sound_layouts_have_no_findings(layout):
    assert check_layout(layout) == []


def test_an_empty_layout_lists_what_to_draw():
    parts = ("track", "crane rail", "lane", "hand-over", "parking")
    assert [each.message for each in check_layout(Layout())] == [
        f"The layout has no {part}." for part in parts
    ]


def test_the_gap_that_cuts_a_loop_is_reported_with_the_error_that_it_causes():
    layout = redrawn("East", (80, 0), (80, 39))
    findings = check_layout(layout)
    assert findings[0].severity == "error"
    (gap,) = (each for each in findings if "nearly meets" in each.message)
    assert {layout.features[i].name for i in gap.features} == {"East", "Top"}


def test_lanes_are_checked_before_the_layout_is_finished():
    layout = Layout((lane("A", (0, 0), (50, 0)), lane("B", (20, 1), (20, 30))))
    assert any("nearly meets" in each.message for each in check_layout(layout))
