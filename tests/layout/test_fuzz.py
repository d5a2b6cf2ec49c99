"""Any input gives a result or a clear error, and whatever is read can be checked and drawn."""

import copy
import json
import os
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railtwin.base.errors import InputError
from railtwin.layout.checks import check_layout
from railtwin.layout.exports.svg import svg_text
from railtwin.layout.geojson import layout_to_json, read_layout, write_layout
from railtwin.layout.imports import TARGETS, convert, place, read_source
from tests.layout.sites import LOOP, cad_site, collection, drawing_text, geo_feature, save_json

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
# Set RAILTWIN_FUZZ to a few thousand for a thorough run.
fuzz = settings(max_examples=int(os.environ.get("RAILTWIN_FUZZ", 40)))

NUMBERS = st.sampled_from([0, 1, -20, 60, 80, 1e-9, 1e-300, 9e8, 10**400]) | st.floats()
WORDS = st.sampled_from(
    [*TARGETS, "Point", "LineString", "Polygon", "MultiPolygon", "way", "node", "T1", "\ud800"]
)
KEYS = st.sampled_from(["type", "coordinates", "kind", "name", "look", "lon", "lat", "crs", "id"])
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | WORDS | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)
MAP = collection(
    geo_feature("LineString", [[8.0, 50.0, 3], [8.01, 50.0, 4]], railway="rail", name="1"),
    geo_feature("Polygon", [[[8, 50], [8.001, 50], [8, 50.001], [8, 50]]], tags={"landuse": "x"}),
    geo_feature("MultiPoint", [[8.0, 50.0], [8.0, 50.002]], amenity="parking"),
    crs={"type": "name", "properties": {"name": "EPSG:4326"}},
)
OVERPASS = {
    "elements": [
        {"type": "way", "id": 1, "nodes": [1, 2, 3, 1], "tags": {"building": "yes"}},
        {"type": "way", "id": 2, "geometry": [{"lon": 8, "lat": 50}, {"lon": 8.1, "lat": 50}]},
        {"type": "relation", "id": 1, "members": [{"type": "way", "ref": 2}], "tags": {"a": "b"}},
        {"type": "node", "id": 1, "lon": 8, "lat": 50, "tags": {"railway": "switch"}},
        {"type": "node", "id": 2, "lon": 8.001, "lat": 50},
        {"type": "node", "id": 3, "lon": 8, "lat": 50.001},
    ]
}


def slots(value):
    """Every (container, key) in a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@st.composite
def damaged(draw, sample):
    """Mostly with numbers for numbers, which gets past the reader and into the geometry."""
    data = copy.deepcopy(sample)
    for _ in range(draw(st.integers(1, 3))):
        if not (places := list(slots(data))):
            break
        parent, key = places[draw(st.integers(0, len(places) - 1))]
        harm = draw(st.sampled_from(["alike", "alike", "alike", "any", "delete"]))
        if harm == "delete":
            del parent[key]
        elif harm == "alike" and isinstance(parent[key], int | float | str):
            parent[key] = draw(WORDS if isinstance(parent[key], str) else NUMBERS)
        else:
            parent[key] = draw(VALUES)
    return data


@cache
def drawing_lines():
    drawing = cad_site()
    space = drawing.modelspace()
    space.add_arc((0, 0), 10, 0, 90)
    space.add_ellipse((0, 0), (10, 0), 0.5)
    space.add_spline([(0, 0), (5, 5), (10, 0)])
    space.add_lwpolyline([(0, 0, 1), (9, 0, 0)], "xyb")
    space.add_mtext("Gate")
    space.add_hatch().paths.add_polyline_path([(0, 0), (4, 0), (4, 4)])
    space.add_blockref("STAND", (0, 0)).grid((2, 2), (5, 5)).add_attrib("NAME", "Q7")
    text = drawing_text(drawing)
    # Without the tables and objects, which would take most of the damage and of the time.
    return text[text.index("  0\nSECTION\n  2\nBLOCKS") : text.index("  0\nSECTION\n  2\nOBJECTS")]


def use(layout, folder):
    assert all(finding.message and finding.remedy for finding in check_layout(layout))
    assert svg_text(layout).startswith("<svg")
    write_layout(layout, folder / "saved.geojson")
    assert len(read_layout(folder / "saved.geojson").features) == len(layout.features)


def clear(error, path):
    return error.file == str(path) and all(each.cause and each.remedy for each in error.faults)


def import_and_use(path, target, units=None):
    try:
        source = read_source(path)
        layout = convert(place(source, units), dict.fromkeys(source.layers(), target)).layout
    except InputError as error:
        assert clear(error, path)
    else:
        use(layout, path.parent)


@fuzz
@given(damaged(layout_to_json(LOOP)))
def test_damaged_layout(tmp_path, data):
    path = save_json(tmp_path / "site.geojson", data)
    try:
        layout = read_layout(path)
    except InputError as error:
        assert clear(error, path)
    else:
        use(layout, tmp_path)


@fuzz
@given(damaged(MAP) | damaged(OVERPASS), st.sampled_from(TARGETS))
def test_damaged_map(tmp_path, data, target):
    import_and_use(save_json(tmp_path / "map.json", data), target)


@fuzz
@given(st.data(), st.sampled_from(TARGETS))
def test_damaged_drawing(tmp_path, data, target):
    lines = drawing_lines().splitlines()
    values = st.sampled_from(["0", "-1", "1", "1e-30", "1e9", "1e30", "nan", "inf", "STAND", "x"])
    for _ in range(data.draw(st.integers(1, 4))):
        pair = 2 * data.draw(st.integers(0, len(lines) // 2 - 1))
        value = data.draw(st.none() | values)
        lines[pair : pair + 2] = [] if value is None else [lines[pair], value]
    path = tmp_path / "site.dxf"
    path.write_text("\n".join([*lines, "0", "EOF", ""]), encoding="utf-8")
    import_and_use(path, target, "m")


@fuzz
@given(st.binary(max_size=60) | VALUES.map(json.dumps).map(str.encode))
def test_files_that_are_nothing_of_the_kind(tmp_path, content):
    for name, read in (("a.geojson", read_layout), ("a.json", read_source), ("a.dxf", read_source)):
        (path := tmp_path / name).write_bytes(content)
        try:
            read(path)
        except InputError as error:
            assert clear(error, path)
