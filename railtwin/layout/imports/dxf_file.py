"""From a DXF file's bytes to a drawing, however the file was saved."""

import codecs
import io
import re
from itertools import islice

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from railtwin.base.errors import Fault, InputError
from railtwin.base.limits import MAX_VERTICES
from railtwin.layout.imports.units import UNITS

TOO_LARGE = Fault(
    f"The drawing has over the limit of {MAX_VERTICES:,} entities and vertices.",
    "Save only the terminal's layers to a new drawing.",
)
_UNITS = {unit.dxf_code: key for key, unit in UNITS.items()}
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(\w+)")
_TRAILING_BLANKS = re.compile(rb"(?<![ \t])[ \t]++(?=\n)")
# The group code of a point's x.
_VERTEX = re.compile(rb"\n ?10\n")


def load_drawing(data: bytes) -> tuple[Drawing, str | None]:
    """The drawing, and the key of the units that it states."""
    if data.startswith(b"AutoCAD Binary DXF"):
        drawing = Drawing.load(binary_tags_loader(data))
    else:
        data = _plain(data)
        # Recovery would quietly give the first part of a file that was cut short.
        if b"EOF" not in data[-1000:]:
            raise ValueError("its end is missing" if b"SECTION" in data else "it has no sections")
        # Loading takes some thirty times the file's size in memory, so this is looked at first.
        if next(islice(_VERTEX.finditer(data), MAX_VERTICES, None), None):
            raise InputError(TOO_LARGE)
        drawing = recover.read(io.BytesIO(data))[0]
    # R12 has no units, and ezdxf fills in its own default.
    stated = b"$INSUNITS" in data
    return drawing, _UNITS.get(drawing.header.get("$INSUNITS", 0)) if stated else None


def _plain(data: bytes) -> bytes:
    """In ASCII with DXF's own escapes, and without what a text editor may have added."""
    if not data.isascii():
        data = re.sub(r"[^\0-\x7f]", _escape, _text(data)).encode("ascii")
    data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return _TRAILING_BLANKS.sub(b"", data)


def _escape(character: re.Match[str]) -> str:
    """An escape has four digits, so what needs more becomes the replacement character."""
    return f"\\U+{min(ord(character[0]), 0xFFFD):04X}"


def _text(data: bytes) -> str:
    """Editors and converters change the encoding and not the header, so the bytes decide."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    text = data.decode("utf-8-sig", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if 2 * text.count("\ufffd") <= beyond_ascii:
        return text
    stated = _CODE_PAGE.search(data)
    return data.decode(toencoding(stated[1].decode() if stated else ""), "replace")
