"""A layout for other programs: DXF for CAD, SVG for documents, WGS84 GeoJSON for a GIS."""

from pathlib import Path

from railtwin.base.errors import Fault, InputError
from railtwin.base.files import naming, write_text
from railtwin.layout.exports.dxf import dxf_text
from railtwin.layout.exports.svg import svg_text
from railtwin.layout.exports.wgs84 import wgs84_text
from railtwin.layout.model import Layout

_WRITERS = {".dxf": dxf_text, ".svg": svg_text, ".geojson": wgs84_text, ".json": wgs84_text}
SUFFIXES = tuple(_WRITERS)


def export_layout(layout: Layout, path: Path) -> None:
    """Write the format that the suffix names."""
    with naming(path):
        if (text_of := _WRITERS.get(path.suffix.casefold())) is None:
            cause = "The name does not say which format to write."
            raise InputError(Fault(cause, "End it in .dxf, .svg or .geojson."))
        write_text(path, text_of(layout))
