"""Where compiled kernels are kept, and compiling them without slowing this process."""

import hashlib
import multiprocessing
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from railtwin.base.files import cache_folder

_READY = "ready"
_one_at_a_time = threading.Lock()


@cache
def kernel_folder() -> Path | None:
    """The cache for these very kernels, or None if it cannot be written.

    Numba misses an edit to a callee in another file, so the name covers all their source.
    """
    digest = hashlib.sha256(sys.version.encode())
    with suppress(metadata.PackageNotFoundError):
        digest.update(metadata.version("numba").encode())
    for source in sorted((Path(__file__).parent / "kernels").glob("*.py")):
        digest.update(source.read_bytes())
    folder = cache_folder() / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def is_warm() -> bool:
    """Whether every kernel has been compiled into the cache."""
    folder = kernel_folder()
    return folder is not None and (folder / _READY).exists()


def warm_up(stop: threading.Event | None = None) -> None:
    """Fill a cold cache from a child process.

    Compiling is mostly Python, so on a thread it would slow the window and could not be stopped.
    Without a cache there is nothing to fill, and each solver compiles when it first runs.
    """
    with _one_at_a_time:
        if kernel_folder() is None or is_warm() or (stop and stop.is_set()):
            return
        child = multiprocessing.get_context("spawn").Process(target=_compile, daemon=True)
        child.start()
        while child.is_alive():
            if stop and stop.is_set():
                child.kill()
            child.join(0.05)


def _compile() -> None:
    from railtwin.layout.templates import template
    from railtwin.scenario.generate import generate_load
    from railtwin.scenario.model import Scenario
    from railtwin.solve.api import solve
    from railtwin.solve.solvers import SOLVERS

    layout = template()
    for solver in SOLVERS:
        solve(Scenario(layout, generate_load(layout, 3)), solver=solver)
    if folder := kernel_folder():
        (folder / _READY).touch()
