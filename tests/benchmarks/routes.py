"""How long the editor waits for a layout's routes and checks after an edit.

    python -m tests.benchmarks.routes

The target is 50 ms for the reference layout. Each run has a block moved, so no cache can help.
"""

import statistics
import time
from dataclasses import replace

from shapely.affinity import translate

from railtwin.layout.checks import survey
from railtwin.layout.shipped import open_layout, shipped_layouts
from railtwin.layout.templates import template
from railtwin.layout.terminal import Terminal

TARGET_MS = 50
RUNS = 30


def edited(layout, step):
    features = (
        replace(each, geometry=translate(each.geometry, step / 20))
        if each.name in ("Block 2", "Y2")
        else each
        for each in layout.features
    )
    return replace(layout, features=tuple(features))


def times_ms(work, layout):
    taken_ms = []
    for step in range(RUNS + 1):
        draft, start_s = edited(layout, step), time.perf_counter()
        work(draft)
        taken_ms.append(1000 * (time.perf_counter() - start_s))
    return taken_ms[1:]  # The first run loads SciPy.


def main():
    layouts = {name: open_layout(name) for name in shipped_layouts()}
    layouts["8 tracks of 100, 20 blocks"] = template(
        tracks=8, carriages=100, blocks=20, quay_cranes=12
    )
    print(f"{'layout':28}{'routes':>10}{'with checks':>14}{'slowest':>10}{'of target':>12}")
    for name, layout in layouts.items():
        routes_ms, both_ms = times_ms(Terminal, layout), times_ms(survey, layout)
        median_ms = statistics.median(both_ms)
        print(
            f"{name:28}{statistics.median(routes_ms):7.1f} ms{median_ms:11.1f} ms"
            f"{max(both_ms):7.1f} ms{median_ms / TARGET_MS:12.2f}"
        )


if __name__ == "__main__":
    main()
