"""The four types of terminal, and the layouts that are shipped."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from railtwin.base.errors import InputError
from railtwin.layout.berth import berths
from railtwin.layout.checks import check_layout, survey
from railtwin.layout.geojson import collection_text, layout_to_json, write_layout
from railtwin.layout.shipped import open_layout, shipped_layouts
from railtwin.layout.templates import MOST, TYPES, template
from railtwin.plan.audit import audit
from railtwin.scenario.generate import generate_load
from railtwin.scenario.model import Scenario
from railtwin.solve.api import solve
from tests.layout.sites import LOOP

each_type = pytest.mark.parametrize("kind", TYPES)


@each_type
def test_the_shipped_file_is_what_the_template_gives(kind):
    name = "reference" if kind == "vertical-shared" else kind
    made = replace(template(kind), name=name)
    assert open_layout(name).source == collection_text(layout_to_json(made))


@each_type
def test_a_shipped_layout_solves_and_passes_the_audit(kind):
    layout = open_layout(kind)
    plan = solve(Scenario(layout, generate_load(layout, 120, 0.3)), solver="rule")
    assert check_layout(layout) == []
    assert (audit(plan), plan.stranded, len(plan.journeys)) == ([], (), 120)


@each_type
@settings(max_examples=8)
@given(st.integers(1, 39), st.integers(1, 70), st.integers(1, 20), st.integers(1, 12))
@example(1, 1, 1, 1)
def test_any_size_is_sound_and_solves(kind, tracks, carriages, blocks, quay_cranes):
    layout = template(
        kind, tracks=tracks, carriages=carriages, blocks=blocks, quay_cranes=quay_cranes
    )
    result = survey(layout)
    assert result.findings == []
    assert [each.carriages for each in result.terminal.tracks.values()] == [carriages] * tracks
    sides = [each.serves for each in result.terminal.handovers]
    assert (sides.count("yard"), sides.count("ship")) == (blocks, quay_cranes)
    load = generate_load(layout, min(6, 2 * tracks * carriages), 0.5)
    assert audit(solve(Scenario(layout, load, cranes=1, agvs=2), solver="rule")) == []


@each_type
def test_the_largest_size_is_sound(kind):
    assert check_layout(template(kind, **MOST)) == []


@each_type
def test_the_type_says_where_tracks_and_yard_lie(kind):
    layout = template(kind)
    (berth,) = berths(layout)
    start, end = shapely.get_coordinates(layout.of_kind("track")[0].geometry)
    along_quay = abs((end - start) @ berth.along) / np.hypot(*(end - start))
    assert along_quay == pytest.approx(1 if kind.startswith("parallel") else 0)
    port_blocks = [f for f in layout.features if f.properties.get("look") == "yard_block"]
    assert bool(port_blocks) == kind.endswith("separate")


def test_every_wrong_argument_is_named():
    with pytest.raises(InputError) as caught:
        template("paralel-shared", tracks=0, quay_cranes=101)
    for words in ("tracks: 0 is", "quay cranes: 101 is", "Did you mean 'parallel-shared'?"):
        assert words in str(caught.value)


def test_layouts_open_by_name_or_path(tmp_path):
    assert shipped_layouts()[0] == "reference"
    assert open_layout("Vertical-Shared").features == open_layout("reference").features
    write_layout(LOOP, tmp_path / "reference")
    assert open_layout(tmp_path / "reference") == LOOP
    with pytest.raises(InputError, match="Did you mean 'reference'"):
        open_layout("referense")
