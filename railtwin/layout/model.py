"""A layout as drawn: named features in local metres. It may be unfinished."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from shapely.geometry.base import BaseGeometry

Kind = Literal[
    "track", "crane_rail", "lane", "handover", "parking", "buffer", "yard_block", "quay", "backdrop"
]


@dataclass(frozen=True)
class Feature:
    """One drawn thing. `properties` holds all but kind and name, those unknown to us included."""

    kind: Kind
    name: str
    geometry: BaseGeometry
    properties: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """A terminal's geometry. `members` holds the file's other top-level entries."""

    features: tuple[Feature, ...] = ()
    name: str = ""
    members: Mapping[str, Any] = field(default_factory=dict)

    def of_kind(self, kind: Kind) -> list[Feature]:
        return [feature for feature in self.features if feature.kind == kind]
