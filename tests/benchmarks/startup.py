"""How soon the window is there, against a bare PySide6 and pyqtgraph window.

Each start is a process of its own, timed from before Python starts. The two take turns.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict

TARGET = 2.0

_MARK = """
import os, time
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

def mark(stage, last=False):
    print(stage, time.process_time(), sep=";", flush=True)
    if last:
        os._exit(0)

class AfterPaint(QObject):
    def __init__(self, widget, then):
        super().__init__(widget)
        self.then = then
        widget.installEventFilter(self)

    def eventFilter(self, widget, event):
        if event.type() == QEvent.Type.Paint:
            widget.removeEventFilter(self)
            QTimer.singleShot(0, self.then)
        return False
"""

_BARE = """
import pyqtgraph as pg

app, plot = QApplication([]), pg.PlotWidget()
AfterPaint(plot.viewport(), lambda: mark("bare window", last=True))
plot.resize(1366, 768)
plot.show()
app.exec()
"""

# The real entry point, with a stopwatch on the step that fills the painted window.
_RAILTWIN = """
from railtwin_ui.app import main
from railtwin_ui.shell import start

def fill_window(window, options, fill=start.fill_window):
    mark("window shown")
    fill(window, options)
    AfterPaint(window.pages.current.board.map, lambda: mark("map drawn, window usable"))
    window.document.plan_changed.connect(lambda: mark("first plan playing", last=True))

start.fill_window = fill_window
main(["--size", "1366x768"])
"""


def stages(program, environment):
    """(stage, seconds by the clock, seconds of CPU) for each stage of one start."""
    began_s = time.perf_counter()
    command = [sys.executable, "-c", _MARK + program]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as child:
        for line in child.stdout:
            stage, cpu_s = line.split(";")
            yield stage, time.perf_counter() - began_s, float(cpu_s)
    if child.returncode:
        sys.exit("The window did not start.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=9)
    starts = parser.parse_args().starts
    times_s = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        # As after an install, both sides have their byte code, from a start that is not counted.
        environment = os.environ | {"RAILTWIN_HOME": folder, "PYTHONPYCACHEPREFIX": folder}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        if sys.platform == "linux" and "DISPLAY" not in environment:
            environment["QT_QPA_PLATFORM"] = "offscreen"
            environment["QT_LOGGING_RULES"] = "default.warning=false"
        for start in range(starts + 1):
            for program in (_BARE, _RAILTWIN):
                for stage, *taken_s in stages(program, environment):
                    if start:
                        times_s[stage].append(taken_s)

    medians_s = {
        stage: [statistics.median(column) for column in zip(*rows, strict=True)]
        for stage, rows in times_s.items()
    }
    bare_s, bare_cpu_s = medians_s["bare window"]
    print(f"{f'median of {starts} starts':32}{'clock':>8}{'ratio':>7}{'CPU':>9}{'ratio':>7}")
    for stage, (clock_s, cpu_s) in medians_s.items():
        print(f"{stage:32}{clock_s:6.2f} s{clock_s / bare_s:7.2f}", end="")
        print(f"{cpu_s:7.2f} s{cpu_s / bare_cpu_s:7.2f}")
    met = medians_s["map drawn, window usable"][0] <= TARGET * bare_s
    print(f"Target: usable within {TARGET:g} times the bare window: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
