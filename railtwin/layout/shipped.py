"""The layouts that come with RailTwin, by name."""

import os
from dataclasses import replace
from functools import cache
from importlib import resources
from pathlib import Path

from railtwin.base.errors import Fault, InputError, quoted, suggest
from railtwin.layout.geojson import read_layout
from railtwin.layout.model import Layout

REFERENCE = "reference"
REFERENCE_TYPE = "vertical-shared"
_SUFFIX = ".geojson"


def shipped_layouts() -> list[str]:
    """The names, the reference layout's first."""
    files = [each.name for each in resources.files("railtwin_layouts").iterdir()]
    names = [file.removesuffix(_SUFFIX) for file in files if file.endswith(_SUFFIX)]
    return sorted(names, key=lambda name: (name != REFERENCE, name))


def open_layout(name_or_path: str | os.PathLike[str]) -> Layout:
    """A shipped layout or a layout file. The reference layout also goes by the name of its type."""
    path, names = Path(name_or_path), [*shipped_layouts(), REFERENCE_TYPE]
    name = str(name_or_path).casefold()
    if name in names:
        return _shipped(name)
    if path.stem == str(name_or_path) and not os.path.lexists(path.name):
        cause = f"There is no layout or file called {quoted(name_or_path)}."
        raise InputError(Fault(cause, suggest(name, names)))
    return read_layout(path)


@cache
def _shipped(name: str) -> Layout:
    if name == REFERENCE_TYPE:
        return replace(_shipped(REFERENCE), name=name)
    with resources.as_file(resources.files("railtwin_layouts") / (name + _SUFFIX)) as path:
        return read_layout(path)
