"""DXF drawings. Importing this module loads ezdxf, which takes a moment."""

import json
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import disassemble
from ezdxf import path as curves
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.entities.insert import Insert
from ezdxf.entities.mline import MLine
from ezdxf.entities.mtext import MText
from ezdxf.entities.text import Text
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec3

from railtwin.base.errors import Fault, InputError
from railtwin.base.limits import MAX_NAME_LENGTH, MAX_NESTING, MAX_VERTICES
from railtwin.layout.exports.dxf import APPLICATION
from railtwin.layout.geometry_json import MAX_COORDINATE, GeometryReader
from railtwin.layout.imports.dxf_file import TOO_LARGE, load_drawing
from railtwin.layout.imports.source import Item, Source
from railtwin.layout.properties import match_kind

# Arcs are replaced by chords that stray by this share of the drawing's size: 2 cm in a kilometre.
_CHORD_ERROR = 2e-5
# A drawing in millimetres on a national grid has the largest coordinates.
_MAX_COORDINATE = MAX_COORDINATE * 1000


@dataclass(frozen=True)
class _Piece:
    """An entity's curve in drawing coordinates; a point is a curve without segments."""

    curve: curves.Path
    layer: str
    tags: dict[str, Any]
    anchor: Vec3 | None


def read_drawing(path: Path, data: bytes, stop: threading.Event) -> Source:
    try:
        drawing, units = load_drawing(data)
        walk = _Walk(stop)
        pieces = list(walk.through(drawing.modelspace(), Matrix44(), None, 0))
        items = tuple(_flatten(pieces))
    except InputError:
        raise
    except Exception as error:  # On damaged input ezdxf raises errors of almost any class.
        cause = f"This is not a DXF drawing, or it is damaged ({str(error).strip():.100})."
        raise InputError(Fault(cause, "Save it again as DXF from the CAD program.")) from error
    left_out = ", ".join(f"{count:,} {name}" for name, count in walk.left_out.most_common())
    notes = (f"Left out what RailTwin does not draw: {left_out}.",) if left_out else ()
    return Source(path, items, is_drawing=True, units=units, notes=notes)


class _Walk:
    """Visits entities, and those of the blocks that they insert.

    ezdxf's own way of exploding blocks transforms each entity, which fails on a scale of 0.
    Transforming the curves does not.
    """

    def __init__(self, stop: threading.Event) -> None:
        self.stop = stop
        self.left_out = Counter[str]()
        self.visited = 0
        self._curves: dict[DXFGraphic, list[curves.Path]] = {}

    def through(
        self, entities: Iterable[DXFGraphic], matrix: Matrix44, outer: _Piece | None, depth: int
    ) -> Iterator[_Piece]:
        """`outer` stands for the block reference that these entities belong to."""
        self._count(1)
        for entity in entities:
            if self.stop.is_set():
                return
            layer = decode_dxf_unicode(entity.dxf.get("layer", "0"))
            # In a block, layer 0 means that of the reference.
            layer = outer.layer if outer and layer == "0" else layer
            if isinstance(entity, Insert):
                yield from self._insert(entity, matrix, layer, depth)
                continue
            if isinstance(entity, Text) and entity.has_xdata(APPLICATION):
                continue  # Our own export's label, which only repeats a name.
            if entity not in self._curves:
                self._curves[entity] = _curves_of(entity)
            if not (found := self._curves[entity]):
                self.left_out[entity.dxftype()] += 1
            self._count(1 + sum(map(len, found)))
            tags, anchor = _tags(entity, layer), None
            if outer and outer.layer == layer:
                tags, anchor = tags or outer.tags, outer.anchor
            for curve in found:
                yield _Piece(curve.transform(matrix), layer, tags, anchor)

    def _insert(self, insert: Insert, matrix: Matrix44, layer: str, depth: int) -> Iterator[_Piece]:
        if depth > MAX_NESTING:
            cause = f"Its blocks contain themselves, or are nested over {MAX_NESTING} deep."
            raise InputError(Fault(cause, "Explode them in the CAD program."))
        if (block := insert.block()) is None:
            self.left_out["missing block"] += 1
            return
        self._count(insert.mcount - 1)
        # A symbol's first filled-in attribute is its name, such as a quay crane's number.
        name = next(filter(None, map(_words, insert.attribs)), "")
        tags = {"name": name, "layer": layer} if name else {}
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            anchor = matrix.transform(copy.ocs().to_wcs(copy.dxf.insert))
            outer = _Piece(curves.Path(), layer, tags, anchor)
            yield from self.through(block, copy.matrix44() @ matrix, outer, depth + 1)

    def _count(self, more: int) -> None:
        self.visited += more
        if self.visited > MAX_VERTICES:
            raise InputError(TOO_LARGE)


def _curves_of(entity: DXFGraphic) -> list[curves.Path]:
    if entity.dxftype() == "POINT":
        return [curves.Path(entity.dxf.location)]
    if isinstance(entity, MLine):
        return [curves.from_vertices(entity.get_locations(), entity.is_closed)]
    try:
        if isinstance(entity, Text | MText):
            # ATTDEF is only a form to fill in.
            wanted = _words(entity) and entity.dxftype() != "ATTDEF"
            box = disassemble.make_primitive(entity).path if wanted else None
            return [box] if box else []
        return [curve for curve in curves.make_path(entity).sub_paths() if len(curve)]
    except (TypeError, ValueError, ArithmeticError):
        return []


def _tags(entity: DXFGraphic, layer: str) -> dict[str, Any]:
    """A text's words, or what our export has attached to an entity that is still on its layer."""
    if isinstance(entity, Text | MText):
        return {"name": _words(entity), "look": "text", "layer": layer}
    if entity.has_xdata(APPLICATION):
        with suppress(ValueError, RecursionError):
            tags = json.loads("".join(str(tag.value) for tag in entity.get_xdata(APPLICATION)))
            if isinstance(tags, dict) and tags.get("kind") == match_kind(layer):
                return tags
    return {}


def _words(text: Text | MText) -> str:
    return " ".join(decode_dxf_unicode(str(text.plain_text())).split())[:MAX_NAME_LENGTH]


def _flatten(pieces: list[_Piece]) -> Iterator[Item]:
    hull = np.array([v.vec2 for piece in pieces for v in piece.curve.control_vertices()])
    points = np.array([piece.curve.start.vec2 for piece in pieces])
    if not all((np.abs(each) <= _MAX_COORDINATE).all() for each in (hull, points)):
        raise ValueError("it has coordinates out of all range")
    error = max(float(np.ptp(hull, axis=0).max()) * _CHORD_ERROR, 1e-9) if len(hull) else 1.0
    budget = GeometryReader()
    for piece in pieces:
        corners = [(v.x, v.y) for v in piece.curve.flattening(error) or ()]
        budget.count(len(corners))
        start, anchor = piece.curve.start, piece.anchor
        is_area = piece.tags.get("look") in ("text", "yard_block") and len(corners) > 3
        form = shapely.Polygon if is_area else shapely.LineString
        yield Item(
            form(corners) if len(corners) > 1 else shapely.Point(start.x, start.y),
            piece.layer,
            piece.tags,
            None if anchor is None else shapely.Point(anchor.x, anchor.y),
        )
