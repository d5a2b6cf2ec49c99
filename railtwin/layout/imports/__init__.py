"""Drawings and maps as layouts: `read_source`, then `place` it in metres, then `convert` it."""

import threading
from pathlib import Path

from railtwin.base.errors import RIGHT_FILE, Fault, InputError
from railtwin.base.files import naming, read_bytes
from railtwin.layout.imports.conversion import Conversion, convert
from railtwin.layout.imports.mapping import TARGETS, suggest_target
from railtwin.layout.imports.maps import read_map
from railtwin.layout.imports.placement import LOCAL, Placed, QuestionError, place
from railtwin.layout.imports.source import Source
from railtwin.layout.imports.units import UNITS

__all__ = [
    "LOCAL", "TARGETS", "UNITS", "Conversion", "Placed", "QuestionError", "Source", "convert",
    "place", "read_source", "suggest_target",
]  # fmt: skip

_OTHER_FORMATS = (
    ".dwg", ".dgn", ".shp", ".gpkg", ".kml", ".kmz", ".gpx", ".osm", ".pbf", ".svg", ".pdf", ".png",
    ".jpg", ".csv", ".xlsx", ".zip",
)  # fmt: skip


def read_source(path: Path, stop: threading.Event | None = None) -> Source:
    """A DXF drawing, a GeoJSON map or an Overpass answer. After `stop` it may be incomplete."""
    with naming(path):
        suffix = path.suffix.casefold()
        if suffix in _OTHER_FORMATS:
            cause = f"RailTwin cannot import {suffix} files as a layout."
            raise InputError(Fault(cause, "Save the drawing as DXF, or the map as GeoJSON."))
        if suffix == ".dxf":
            from railtwin.layout.imports.dxf import read_drawing

            source = read_drawing(path, read_bytes(path), stop or threading.Event())
        else:
            source = read_map(path)
        if not source.items:
            cause = "There are no lines, areas or points in it."
            raise InputError(Fault(cause, RIGHT_FILE))
    return source
