"""What every command shares: its place in the parser, its warnings and its tables."""

import argparse
import sys
from collections.abc import Sequence
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def warn(message: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def aligned(rows: Sequence[Sequence[str]], *, numbers: bool = False) -> list[str]:
    """Rows as lines of even columns. With `numbers`, all but the first align to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = "<" + (">" if numbers else "<") * (len(widths) - 1)
    return ["   ".join(map("{:{}{}}".format, row, aligns, widths)).rstrip() for row in rows]
