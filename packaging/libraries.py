"""Which of the installed libraries belong in the bundle."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_PYPROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"


def needed() -> dict[str, metadata.Distribution]:
    """RailTwin's dependencies and all of theirs, by name."""
    wanted = tomllib.loads(_PYPROJECT.read_text(encoding="utf-8"))["project"]["dependencies"]
    found: dict[str, metadata.Distribution] = {}
    while wanted:
        need = Requirement(wanted.pop())
        name = canonicalize_name(need.name)
        if name not in found and (need.marker is None or need.marker.evaluate({"extra": ""})):
            found[name] = metadata.distribution(name)
            wanted += found[name].requires or []
    return dict(sorted(found.items()))


def unneeded_modules() -> list[str]:
    """What else is installed. Optional imports would pull it in, and it would have no notice."""
    keep = {*needed(), "railtwin", "pyinstaller"}
    return sorted(
        module
        for module, owners in metadata.packages_distributions().items()
        if module.isidentifier() and keep.isdisjoint(map(canonicalize_name, owners))
    )
