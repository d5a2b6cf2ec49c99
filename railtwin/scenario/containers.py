"""A container on a train."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Container:
    """One box. `destination` is `ship`, `yard` or a hand-over's name; carriages count from 1."""

    name: str
    track: str
    carriage: int
    destination: str
    length_ft: int = 40
    size: str = ""
    wagon: str = ""
    weight_kg: float | None = None
