"""JSON and TOML documents, parsed within the limits, and the version of their format."""

import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from railtwin.base.errors import RIGHT_FILE, Fault, InputError
from railtwin.base.files import naming, read_text
from railtwin.base.limits import MAX_NESTING, MAX_TOML_BYTES, MAX_VALUES

BACKSLASH_REMEDY = "Write a path with / in place of \\, or put it in 'single quotes'."
_TOO_DEEP = Fault(f"The file is nested deeper than the limit of {MAX_NESTING} levels.", RIGHT_FILE)
_TOO_MANY = Fault(
    f"The file holds more than the limit of {MAX_VALUES:,} values.",
    "Export only the part that you need.",
)
# tomllib needs quadratic memory for a long dotted key, so those are looked for beforehand.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)


def read_json(path: Path) -> Any:
    """The value in a JSON file."""
    with naming(path):
        return parse_json(read_text(path))


def parse_json(text: str) -> Any:
    """The value in a JSON text, if it is within the limits."""
    if not text or text.isspace():
        raise InputError(Fault("The file is empty.", RIGHT_FILE))
    _limit_values(text)
    try:
        return _limit_nesting(json.loads(text))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        cause = f"This is not valid JSON ({error.msg.removesuffix(' at')})."
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(Fault(cause, "Mend it there, or export it again.", place)) from error
    except ValueError as error:
        raise InputError(Fault("A number has too many digits.", RIGHT_FILE)) from error


def read_toml(path: Path) -> dict[str, Any]:
    """The table in a TOML file."""
    with naming(path):
        text = read_text(path, MAX_TOML_BYTES)
        _limit_values(text)
        if _DEEP_KEY.search(text):
            raise InputError(_TOO_DEEP)
        try:
            table: dict[str, Any] = _limit_nesting(tomllib.loads(text))
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except ValueError as error:
            raise InputError(_toml_fault(str(error), text)) from error
    return table


def _toml_fault(message: str, text: str) -> Fault:
    reason, _, place = message.removesuffix(")").partition(" (at ")
    number = re.match(r"line (\d+)", place)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    remedy = 'Write key = value, with text and clock times in straight quotes: "06:30".'
    if "\\" in line:
        remedy = BACKSLASH_REMEDY
    elif re.search(r"=\s*\d+,\d", line):
        remedy = "Write numbers with a decimal point, and without separators."
    elif re.search(r"[^\S \t]", line):
        remedy = "The line has a non-breaking or wide space. Type a plain one in its place."
    elif reason.startswith(("Cannot overwrite", "Cannot declare")):
        remedy = "Give each key and each [table] once."
    return Fault(f"This is not valid TOML ({reason[:100]}).", remedy, place)


def count_values(text: str) -> int:
    """At most how many values a JSON or TOML text holds, without parsing it."""
    return sum(map(text.count, ",[{"))


def _limit_values(text: str) -> None:
    if count_values(text) > MAX_VALUES:
        raise InputError(_TOO_MANY)


def join_json(chunks: Iterable[bytes]) -> str:
    """The text of UTF-8 JSON, of which no more is taken once it holds too many values."""
    data, values = bytearray(), 0
    for chunk in chunks:
        if (values := values + sum(map(chunk.count, b",[{"))) > MAX_VALUES:
            raise InputError(_TOO_MANY)
        data += chunk
    return data.decode("utf-8")


def _limit_nesting(value: Any) -> Any:
    level: list[Any] = [[value]]
    for _ in range(MAX_NESTING + 1):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise InputError(_TOO_DEEP)
    return value


def require_version(found: object, newest: int, what: str) -> None:
    """Refuse a stored `what` (a plan, a scenario) whose format this release does not know."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        cause = f"The {what}'s format version is missing or damaged."
        raise InputError(Fault(cause, f"Give a number without quotes: {newest}.", "version"))
    if found > newest:
        cause = (
            f"This {what} comes from a newer version of RailTwin (format {found}, not {newest})."
        )
        raise InputError(Fault(cause, "Update RailTwin to open it."))
