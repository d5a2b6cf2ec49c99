"""Typed values from a hand-written TOML table, with every fault collected on the way."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from railtwin.base.errors import Fault, InputError, quoted, suggest


class Section:
    """A table and its place in the file. A bad value is noted in `faults` and reads as absent."""

    def __init__(self, table: Mapping[str, Any], place: str = "") -> None:
        self.table = table
        self.place = place
        self.faults: list[Fault] = []

    def place_of(self, key: str) -> str:
        return ".".join(filter(None, (self.place, key[:60])))

    def refuse(self, key: str, cause: str, remedy: str) -> None:
        self.faults.append(Fault(cause, remedy, self.place_of(key)))

    def allow(self, keys: Collection[str], elsewhere: Mapping[str, str] | None = None) -> None:
        """Refuse every other key. `elsewhere` tells where keys of other tables belong."""
        for key in self.table:
            if key not in keys:
                home = (elsewhere or {}).get(key)
                remedy = f"It belongs {home}." if home else suggest(key, keys)
                self.refuse(key, "This key is unknown here.", remedy)

    @contextmanager
    def collecting(self, key: str) -> Iterator[None]:
        """Note the faults of an InputError from within as those of `key`, and go on."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                place = ", ".join(filter(None, (self.place_of(key), error.file, fault.place)))
                self.faults.append(replace(fault, place=place))

    def section(self, key: str) -> "Section":
        """The table under `key`, or an empty one."""
        return self.nested(key, self.table.get(key, {}))

    def nested(self, key: str, value: object) -> "Section":
        """`value` as a table within this one, whose faults are collected here."""
        if not isinstance(value, dict):
            self.refuse(key, f"{quoted(value)} is not a table.", "Give it keys and values.")
        inner = Section(value if isinstance(value, dict) else {}, self.place_of(key))
        inner.faults = self.faults
        return inner

    def text(self, key: str, default: str = "") -> str:
        value = self.table.get(key, default)
        if isinstance(value, str) or type(value) is int:
            return str(value)
        self.refuse(key, f"{quoted(value)} is not text.", "Put it in quotes.")
        return default

    def texts(self, key: str) -> dict[str, str]:
        """The table under `key`, whose values are all text."""
        inner = self.section(key)
        return {name: inner.text(name) for name in inner.table}

    def flag(self, key: str, default: bool) -> bool:
        value = self.table.get(key, default)
        if isinstance(value, bool):
            return value
        self.refuse(key, f"{quoted(value)} is not a yes or no.", "Write true or false.")
        return default

    def number(self, key: str, least: float, most: float, *, whole: bool = False) -> float | None:
        """The number under `key`; None if it is absent or refused."""
        if key not in self.table:
            return None
        value = self.table[key]
        if isinstance(value, str) and re.fullmatch(
            r"\s*-?([0-9]{1,15}\.?|[0-9]{0,15}\.[0-9]+)\s*", value
        ):
            value = float(value)
        remedy = f"Give a {'whole ' * whole}number from {least:.10g} to {most:.10g}."
        if type(value) not in (int, float):
            self.refuse(key, f"{quoted(value)} is not a number.", remedy)
        elif not least <= value <= most or (whole and value != math.floor(value)):
            self.refuse(key, f"{quoted(self.table[key])} is not possible.", remedy)
        else:
            return float(value)
        return None

    def whole(self, key: str, least: int, most: int, default: int) -> int:
        value = self.number(key, least, most, whole=True)
        return default if value is None else int(value)

    def items(self, key: str) -> list[Any]:
        value = self.table.get(key, [])
        if isinstance(value, list):
            return value
        self.refuse(key, f"{quoted(value)} is not a list.", "Put its items in [brackets].")
        return []

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)
