"""The units of length that a drawing may be in."""

from typing import NamedTuple

from railtwin.base.errors import Fault, InputError, quoted, suggest


class Unit(NamedTuple):
    words: str
    metres: float
    # Its code in a DXF header's $INSUNITS.
    dxf_code: int


UNITS = {
    "mm": Unit("millimetres", 0.001, 4),
    "cm": Unit("centimetres", 0.01, 5),
    "dm": Unit("decimetres", 0.1, 14),
    "m": Unit("metres", 1.0, 6),
    "km": Unit("kilometres", 1000.0, 7),
    "in": Unit("inches", 0.0254, 1),
    "ft": Unit("feet", 0.3048, 2),
    "us-ft": Unit("US survey feet", 1200 / 3937, 21),
    "yd": Unit("yards", 0.9144, 10),
}


def unit_key(word: str) -> str:
    """The key in UNITS for a symbol or a word, such as `m`, `metre` or `Meters`."""
    spelled = word.strip().casefold().replace("meter", "metre")
    spelled = {"inch": "in", "foot": "ft"}.get(spelled, spelled)
    for key, unit in UNITS.items():
        if spelled == key or unit.words.casefold() in (spelled, f"{spelled}s"):
            return key
    raise InputError(Fault(f"{quoted(word)} is not a unit.", suggest(word, UNITS), "units"))
