"""GeoJSON and Overpass maps: projections, odd geometry, and tags."""

import pytest
import shapely

from railtwin.base.errors import InputError
from railtwin.layout.geodesy import origin_of
from railtwin.layout.imports import QuestionError, convert, place, read_source
from tests.layout.sites import collection, geo_feature, named, save_json

# A hundredth of a degree at 50° north, from the WGS84 ellipsoid's radii of curvature.
EAST_M, NORTH_M = 716.96, 1112.29
EASTWARD, NORTHWARD = [[8, 50], [8.01, 50]], [[8, 49.995], [8, 50.005]]


@pytest.fixture
def read(tmp_path):
    return lambda data: read_source(save_json(tmp_path / "map.json", data))


def lengths_m(source, **answers):
    return [item.geometry.length for item in place(source, **answers).source.items]


def node(number, lon, lat, **tags):
    return {"type": "node", "id": number, "lon": lon, "lat": lat, "tags": tags}


def way(number, nodes, **tags):
    return {"type": "way", "id": number, "nodes": nodes, "tags": tags}


def test_wgs84_lines_keep_their_length_on_the_ground(read):
    source = read(collection(geo_feature("MultiLineString", [EASTWARD, NORTHWARD])))
    assert lengths_m(source) == pytest.approx([EAST_M, NORTH_M], abs=0.02)
    assert origin_of(convert(place(source), {}).layout) == (8.005, 50)


def test_heights_are_dropped(read):
    source = read(geo_feature("LineString", [[8, 50, 0], [8.01, 50, 900]]))
    assert lengths_m(source) == pytest.approx([EAST_M], abs=0.02)
    assert not source.items[0].geometry.has_z


def test_a_site_on_the_date_line(read):
    source = read({"type": "LineString", "coordinates": [[179.995, 50], [-179.995, 50]]})
    assert lengths_m(source) == pytest.approx([EAST_M], abs=0.02)


def test_null_and_broken_geometry_is_left_out_with_a_note(read):
    null = {"type": "Feature", "properties": None, "geometry": None}
    source = read(collection(null, geo_feature("Point", [8]), geo_feature("Point", [8, 50])))
    assert len(source.items) == 1
    assert source.notes[0] == "Left out 1 feature without geometry."
    assert source.notes[1].startswith("Left out 1 broken feature. The first is feature 2")


def test_nested_properties_are_tags_and_are_kept(read):
    ring = [[8, 50], [8.01, 50], [8, 50.01], [8, 50]]
    port = geo_feature("Polygon", [ring], tags={"landuse": "port", "name": "Kai"}, meta={"v": 3})
    source = read(collection(port, geo_feature("Point", [8, 50])))
    assert source.layers() == {"(other)": {"point": 1}, "landuse=port": {"area": 1}}
    quay = named(convert(place(source), {"landuse=port": "quay"}).layout, "Kai")
    assert (quay.kind, quay.properties["meta"]) == ("quay", {"v": 3})
    assert quay.geometry.area == pytest.approx(EAST_M * NORTH_M / 2, rel=1e-3)


def test_web_mercator_is_not_taken_for_metres(read):
    line = geo_feature("LineString", [[890555.93, 6446275.84], [891669.12, 6446275.84]])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    assert lengths_m(read(collection(line, crs=crs))) == pytest.approx([EAST_M], abs=0.02)


def test_a_projected_map_without_its_system_is_asked_about(read):
    source = read(geo_feature("LineString", [[499_500, 5_500_000], [500_500, 5_500_000]]))
    with pytest.raises(QuestionError, match="names no coordinate system"):
        place(source)
    with pytest.raises(QuestionError, match="not a known coordinate system"):
        place(source, crs="EPSG:1")
    with pytest.raises(QuestionError, match="do not fit"):
        place(source, crs="EPSG:28992")
    assert lengths_m(source, crs="EPSG:25832") == pytest.approx([1000 / 0.9996], abs=0.01)
    assert lengths_m(source, crs="local") == [1000]


def test_small_local_coordinates_are_not_taken_for_degrees(read):
    with pytest.raises(QuestionError, match="km across"):
        place(read(geo_feature("LineString", [[0, 0], [60, 20]])))


def test_overpass_ways_with_nodes_or_with_their_own_geometry(read):
    inline = {"type": "way", "id": 2, "geometry": [{"lon": x, "lat": y} for x, y in NORTHWARD]}
    elements = [way(1, [1, 2], railway="rail"), inline, node(1, 8, 50), node(2, 8.01, 50)]
    source = read({"osm3s": {"copyright": "ODbL"}, "elements": elements})
    assert lengths_m(source) == pytest.approx([EAST_M, NORTH_M], abs=0.02)
    assert convert(place(source), {}).layout.members["copyright"] == "ODbL"


def test_a_way_is_broken_where_a_node_is_missing(read):
    nodes = [node(i, 8 + i / 100, 50) for i in (1, 2, 4, 5)]
    source = read({"elements": [way(7, [1, 2, 3, 4, 5]), *nodes]})
    assert lengths_m(source) == pytest.approx([EAST_M] * 2, abs=0.02)
    assert source.notes == ("The file lacks some of the nodes of 1 way. The first is way 7.",)


def test_a_closed_way_is_an_area_only_if_its_tags_say_so(read):
    nodes = [node(1, 8, 50), node(2, 8.01, 50), node(3, 8, 50.01)]
    ways = [way(1, [1, 2, 3, 1], building="yes"), way(2, [1, 2, 3, 1], highway="service")]
    assert [item.form for item in read({"elements": ways + nodes}).items] == ["area", "outline"]


def test_lanes_take_direction_and_width_from_their_tags(read):
    roads = [
        geo_feature("LineString", EASTWARD, highway="service", name="Dock", oneway="-1", width="7"),
        geo_feature("LineString", NORTHWARD, highway="service", name="Dock", oneway="reversible"),
    ]
    first, second = convert(place(read(collection(*roads))), {"highway": "lane"}).layout.features
    start, end = shapely.get_coordinates(first.geometry)
    assert (first.oneway, first.width_m, start[0] > end[0]) == (True, 7, True)
    assert (second.name, second.oneway, second.width_m) == ("Dock 1", False, 4)


@pytest.mark.parametrize("key", ["service=yard", "service", "yard", "serv*=y*"])
def test_any_tag_can_be_mapped(read, key):
    rails = [
        geo_feature("LineString", EASTWARD, railway="rail", service="yard"),
        geo_feature("LineString", NORTHWARD, railway="rail"),
    ]
    track, line = convert(place(read(collection(*rails))), {key: "track"}).layout.features
    assert (track.name, track.properties["carriages"], line.kind) == ("T1", 47, "backdrop")


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("site.dwg", {}, "Save the drawing as DXF"),
        ("map.json", {"trains": []}, "neither GeoJSON nor Overpass"),
        ("map.json", {"elements": []}, "no lines, areas or points"),
    ],
)
def test_other_files_are_refused(tmp_path, name, data, words):
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        read_source(save_json(tmp_path / name, data))
