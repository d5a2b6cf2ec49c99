"""Carries a change of value into JSON text, leaving all other characters as they were."""

import json
import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

_DECODER = json.JSONDecoder()
_GAP = re.compile(r"[\s,:]*")


@dataclass(frozen=True)
class _Item:
    """An entry of an object or array: `head` is its key and colon, `gap` what precedes that."""

    gap: str
    head: str
    key: str
    text: str


def patch(text: str, before: Any, after: Any) -> str:
    """`text`, changed wherever `after` differs from `before`.

    `before` is the text's value as it was understood. It may have entries that the text lacks
    (defaults) or spell a value otherwise, and neither is written unless it has changed.
    """
    body = text.strip()
    start = text.index(body)
    return text[:start] + _patch(body, before, after) + text[start + len(body) :]


def one_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _patch(text: str, before: Any, after: Any) -> str:
    if one_line(before) == one_line(after):
        return text
    if text[0] == "{" and isinstance(before, dict) and isinstance(after, dict):
        items, end = _split(text)
        types = [json.loads(item.text) for item in items if item.key == "type"]
        # A multi-part geometry that was read as a simple one does not nest as `before` does.
        if items and ("coordinates" not in before or types == [before.get("type")]):
            return _join(text[0], items, _patch_object(items, before, after), end)
    if text[0] == "[" and isinstance(before, list) and isinstance(after, list):
        items, end = _split(text)
        # The text may have more: the height of a vertex, which stays.
        if items and len(items) >= len(before):
            return _join(text[0], items, _patch_array(items, before, after), end)
    return one_line(after)


def _patch_object(items: list[_Item], before: dict[str, Any], after: dict[str, Any]) -> list[_Item]:
    patched = []
    for item in items:
        if item.key in after:
            text = _patch(item.text, before.get(item.key), after[item.key])
            patched.append(_Item(item.gap, item.head, item.key, text))
        elif item.key not in before:
            patched.append(item)
    written = {item.key for item in items}
    colon = items[-1].head[items[-1].head.rindex('"') + 1 :]
    for key, value in after.items():
        if key not in written and (key not in before or before[key] != value):
            patched.append(_Item("", one_line(key) + colon, key, one_line(value)))
    return patched


def _patch_array(items: list[_Item], before: list[Any], after: list[Any]) -> list[_Item]:
    patched = []
    for old, value in zip(_ancestors(before, after), after, strict=True):
        if old is None:
            patched.append(_Item("", "", "", one_line(value)))
        else:
            text = _patch(items[old].text, before[old], value)
            patched.append(_Item(items[old].gap, "", "", text))
    return patched + items[len(before) :]


def _ancestors(before: list[Any], after: list[Any]) -> list[int | None]:
    """For each entry of `after`, the entry of `before` that it is, or was edited from."""
    if not any(isinstance(each, list | dict) for each in before) and len(before) == len(after):
        return list(range(len(after)))
    # Features go by their names, so an edited one is not taken for its deleted neighbour.
    matcher = SequenceMatcher(None, list(map(_identity, before)), list(map(_identity, after)))
    ancestors: list[int | None] = []
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        olds = range(old_start, old_end)
        ancestors += [olds[i] if i < len(olds) else None for i in range(new_end - new_start)]
    return ancestors


def _identity(value: Any) -> str:
    match value:
        case {"properties": {"name": name}}:
            return one_line(name)
    return one_line(value)


def _split(text: str) -> tuple[list[_Item], str]:
    """The entries of an object or array, and the text that follows the last."""
    items, position = [], 1
    while (start := _skip(text, position)) < len(text) - 1:
        key, value_start = "", start
        if text[0] == "{":
            key, key_end = _DECODER.raw_decode(text, start)
            value_start = _skip(text, key_end)
        _, end = _DECODER.raw_decode(text, value_start)
        gap, head = text[position:start], text[start:value_start]
        items.append(_Item(gap, head, key, text[value_start:end]))
        position = end
    return items, text[position:]


def _skip(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _join(bracket: str, old: list[_Item], new: list[_Item], end: str) -> str:
    """Entries keep the gap that they had, and others take that of their neighbours."""
    usual = old[-1].gap if len(old) > 1 else "," + (old[0].gap or " ")
    gaps = [old[0].gap, *(item.gap if "," in item.gap else usual for item in new[1:])]
    entries = (gap + item.head + item.text for gap, item in zip(gaps, new, strict=False))
    return bracket + "".join(entries) + end
