"""One look for every chart that RailTwin writes to a file."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager, rcsetup
from matplotlib.figure import Figure

from railtwin.base.files import atomic_write
from railtwin.base.palette import LIGHT

# Matplotlib's own font has Latin, Greek and Cyrillic. These supply other scripts, where present.
_FALLBACK_FONTS = (
    "Microsoft YaHei", "SimSun", "Yu Gothic", "MS Gothic", "Malgun Gothic", "Nirmala UI",
    "Leelawadee UI", "Segoe UI", "PingFang SC", "Hiragino Sans", "Arial Unicode MS",
    "Droid Sans Fallback", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Noto Sans CJK SC",
    "Noto Sans CJK JP", "NanumGothic", "Noto Sans Thai", "Noto Sans Devanagari",
)  # fmt: skip

_SETTINGS: dict[str, Any] = {
    # Users' names are text, whatever dollar signs they hold.
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": LIGHT.text,
    "font.size": 9,
    "figure.facecolor": LIGHT.panel,
    "axes.facecolor": LIGHT.panel,
    "axes.edgecolor": LIGHT.border,
    "axes.labelcolor": LIGHT.muted_text,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": rcsetup.cycler(color=LIGHT.series),
    "grid.color": LIGHT.grid,
    "grid.linewidth": 0.6,
    "xtick.color": LIGHT.border,
    "ytick.color": LIGHT.border,
    "xtick.labelcolor": LIGHT.muted_text,
    "ytick.labelcolor": LIGHT.muted_text,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    # TrueType, so that a report's text can be searched and copied.
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
}
# Matplotlib's settings are global, and the window may run two exports at once.
_LOCK = threading.RLock()


@contextmanager
def chart_style() -> Iterator[None]:
    """Build and save figures within this."""
    settings: Any = _SETTINGS | {"font.family": _fonts()}
    with _LOCK, matplotlib.rc_context(settings), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says as much.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the suffix names, such as PNG or SVG."""
    with chart_style(), atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix.removeprefix(".").lower() or "png")


@cache
def _fonts() -> list[str]:
    # It notes each fallback font that lacks a bold face, and the embedding notes each odd table.
    for name in ("matplotlib.font_manager", "fontTools"):
        logging.getLogger(name).setLevel(logging.ERROR)
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
