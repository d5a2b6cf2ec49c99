"""A drawing or a map as it was read, in its own coordinates."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from shapely.geometry.base import BaseGeometry

from railtwin.base.errors import counted

_OTHER_LAYER = "(other)"
_MOST_TAGS = 200


@dataclass(frozen=True)
class Item:
    """One point, line or polygon. A map has no layers, so there `layer` is a tag: `railway=rail`.

    `anchor` is the insertion point of the CAD symbol that the item is part of.
    """

    geometry: BaseGeometry
    layer: str
    tags: Mapping[str, Any] = field(default_factory=dict)
    anchor: BaseGeometry | None = None

    @property
    def is_text(self) -> bool:
        """A drawing's text is its box, with the words as its name. It is always backdrop."""
        return self.tags.get("look") == "text"

    @property
    def form(self) -> str:
        """`point`, `line`, `outline`, `area` or `text`."""
        if self.is_text:
            return "text"
        if self.geometry.geom_type == "LineString":
            return "outline" if self.geometry.is_closed else "line"
        return "point" if self.geometry.geom_type == "Point" else "area"


@dataclass(frozen=True)
class Source:
    """`units` and `crs` are those that the file states. `notes` tell what was left out."""

    path: Path
    items: tuple[Item, ...]
    is_drawing: bool
    units: str | None = None
    crs: str | None = None
    notes: tuple[str, ...] = ()
    # The credit that a map's licence asks for.
    copyright: str = ""

    def layers(self) -> dict[str, Counter[str]]:
        """For each layer, how many items of each form it has."""
        found: dict[str, Counter[str]] = {}
        for item in self.items:
            found.setdefault(item.layer, Counter())[item.form] += 1
        return dict(sorted(found.items(), key=lambda entry: entry[0].casefold()))

    def tag_keys(self) -> list[str]:
        """The tags that could serve as layers, the commonest first."""
        keys = Counter(key for item in self.items for key in plain_tags(item.tags))
        return [key for key, _ in keys.most_common(_MOST_TAGS)]

    def grouped_by(self, key: str) -> Self:
        """With a layer for each value of this tag."""
        items = (replace(item, layer=tag_layer(item.tags, key)) for item in self.items)
        return replace(self, items=tuple(items))


def plain_tags(tags: Mapping[str, Any]) -> dict[str, str]:
    """The tags whose values are single words or numbers, as text."""
    return {key: str(value) for key, value in tags.items() if isinstance(value, str | int | float)}


def tag_layer(tags: Mapping[str, Any], *keys: str) -> str:
    """The first of these tags that an item has, as `key=value`."""
    plain = plain_tags(tags)
    return next((f"{key}={plain[key]}" for key in keys if key in plain), _OTHER_LAYER)


def describe(counts: Counter[str]) -> str:
    """Such as `3 lines, 1 point`."""
    return ", ".join(counted(count, form) for form, count in counts.most_common())
