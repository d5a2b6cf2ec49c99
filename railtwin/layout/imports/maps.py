"""GeoJSON and Overpass JSON."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from railtwin.base.documents import read_json
from railtwin.base.errors import RIGHT_FILE, Fault, InputError, counted
from railtwin.layout.geodesy import WGS84
from railtwin.layout.geometry_json import GeometryReader
from railtwin.layout.imports.source import Item, Source, tag_layer
from railtwin.layout.shapes import simple_parts

# Tags that say what a thing is, the most telling first.
_LAYER_KEYS = (
    "kind", "railway", "highway", "building", "man_made", "landuse", "natural", "waterway",
    "amenity", "barrier", "Layer", "LAYER", "layer", "type", "class", "category",
)  # fmt: skip
# A closed way with one of these is an area, and otherwise a loop.
_AREA_KEYS = ("area", "building", "landuse", "natural", "amenity", "man_made", "industrial")

# Where in the file, the GeoJSON geometry, and the tags.
_Entry = tuple[str, Any, dict[str, Any]]


def read_map(path: Path) -> Source:
    data = _object(read_json(path))
    overpass = isinstance(data.get("elements"), list)
    reader, items, broken, blank = GeometryReader(), list[Item](), list[Fault](), 0
    cut_ways: list[str] = []
    for where, geometry, tags in (
        _overpass(data["elements"], cut_ways) if overpass else _geojson(data)
    ):
        try:
            parts = list(simple_parts(reader.read(geometry)))
        except InputError as error:
            if reader.exhausted:
                raise
            broken.append(replace(error.faults[0], place=where))
            continue
        blank += not parts
        items += [Item(part, tag_layer(tags, *_LAYER_KEYS), tags) for part in parts]
    if broken and not items:
        raise InputError(*broken)
    notes = [f"Left out {counted(blank, 'feature')} without geometry."] if blank else []
    if cut_ways:
        what = counted(len(cut_ways), "way")
        notes.append(f"The file lacks some of the nodes of {what}. The first is {cut_ways[0]}.")
    if broken:
        first = f"{broken[0].place}: {broken[0].cause}"
        notes.append(f"Left out {counted(len(broken), 'broken feature')}. The first is {first}")
    credit = data.get("copyright") or _object(data.get("osm3s")).get("copyright")
    return Source(
        path,
        tuple(items),
        is_drawing=False,
        crs=WGS84 if overpass else _stated_system(data),
        notes=tuple(notes),
        copyright=credit if isinstance(credit, str) else "",
    )


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _stated_system(data: dict[str, Any]) -> str | None:
    """The `crs` member of older GeoJSON, which GIS programs still write."""
    crs = data.get("crs")
    stated = _object(_object(crs).get("properties"))
    code = crs if isinstance(crs, str) else stated.get("name") or stated.get("code")
    return str(code) if code else None


def _geojson(data: dict[str, Any]) -> Iterator[_Entry]:
    if "coordinates" in data or "geometries" in data:
        yield "the geometry", data, {}
        return
    features = [data] if data.get("type") == "Feature" else data.get("features")
    if not isinstance(features, list):
        cause = "This is neither GeoJSON nor Overpass JSON."
        raise InputError(Fault(cause, RIGHT_FILE))
    for number, feature in enumerate(map(_object, features), 1):
        tags = _object(feature.get("properties"))
        # Some converters from OpenStreetMap put the tags one level down.
        if nested := _object(tags.get("tags")):
            tags = {key: value for key, value in tags.items() if key != "tags"} | nested
        yield f"feature {number}", feature.get("geometry"), tags


def _overpass(elements: list[Any], cut_ways: list[str]) -> Iterator[_Entry]:
    """Adds to `cut_ways` those whose nodes are not all in the file."""
    # A query may give an element twice: once with its tags, and once with its coordinates.
    known: dict[tuple[str, str], dict[str, Any]] = {}
    for position, element in enumerate(map(_object, elements)):
        key = str(element.get("type")), str(element.get("id", f"#{position}"))
        known[key] = known.get(key, {}) | element
    inherited = {
        (str(member.get("type")), str(member.get("ref"))): _object(relation.get("tags"))
        for relation in known.values()
        for member in map(_object, _list(relation.get("members")))
    }
    for (form, number), element in known.items():
        where, tags = f"{form} {number}", _object(element.get("tags"))
        if form == "node" and tags:
            yield where, _point(element), tags
        elif form == "way":
            tags = tags or inherited.get((form, number), {})
            nodes = _list(element.get("geometry")) or [
                known.get(("node", str(node))) for node in _list(element.get("nodes"))
            ]
            if not all("lon" in _object(node) for node in nodes):
                cut_ways.append(where)
            yield where, _way(nodes, tags) or _point(_object(element.get("center"))), tags
        for member in map(_object, _list(element.get("members"))):
            if "geometry" in member and ("way", str(member.get("ref"))) not in known:
                yield where, _way(_list(member["geometry"]), tags), tags


def _point(node: dict[str, Any]) -> dict[str, Any] | None:
    return (
        {"type": "Point", "coordinates": [node["lon"], node.get("lat")]} if "lon" in node else None
    )


def _way(nodes: list[Any], tags: dict[str, Any]) -> dict[str, Any] | None:
    """A way that the query has cut off at its border is broken there, not bridged."""
    runs = [
        [[node["lon"], node.get("lat")] for node in run]
        for present, run in groupby(map(_object, nodes), lambda node: "lon" in node)
        if present
    ]
    if not (runs := [run for run in runs if len(run) > 1]):
        return None
    closed = len(runs[0]) == len(nodes) > 3 and runs[0][0] == runs[0][-1]
    is_area = closed and tags.get("area") != "no" and any(key in tags for key in _AREA_KEYS)
    return {"type": "Polygon" if is_area else "MultiLineString", "coordinates": runs}
