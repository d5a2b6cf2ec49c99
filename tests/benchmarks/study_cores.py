"""How much faster a study is on two cores than on one: `python -m tests.benchmarks.study_cores`.

The time runs from starting the workers to storing the last plan. It needs two idle cores.
"""

import argparse
import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from railtwin.scenario.setup import default_setup
from railtwin.solve.solvers import SOLVERS
from railtwin.solve.warm import warm_up
from railtwin.study.kinds.fleet import fleet_study
from railtwin.study.pool import local_pool
from railtwin.study.runner import run_study
from railtwin.study.store import Store

TARGET = 1.7


def cpu_s():
    """This process's and its ended children's. Windows does not count the children."""
    return sum(os.times()[:4])


def timed(study, workers):
    with tempfile.TemporaryDirectory() as folder:
        start_s, start_cpu_s = time.perf_counter(), cpu_s()
        ended = run_study(Store(Path(folder), study), local_pool(workers)).ended
        return time.perf_counter() - start_s, cpu_s() - start_cpu_s, ended


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", choices=SOLVERS, default="scga+")
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    setup = replace(default_setup(), solver=args.solver)
    study = fleet_study(setup, args.seeds, (2, 3, 4), (8, 10, 12, 14))
    warm_up()
    one, two = timed(study, 1), timed(study, 2)
    assert one[2] == two[2], "the results depend on the number of workers"

    print(f"Fleet study of the paper's case: {len(study.cases)} cases, {args.solver}")
    print("workers  time (s)  CPU (s)  speed-up")
    for workers, (took_s, used_s, _) in enumerate((one, two), 1):
        print(f"{workers:7}  {took_s:8.1f}  {used_s:7.1f}  {one[0] / took_s:8.2f}")
    met = "met" if one[0] / two[0] >= TARGET else "missed"
    print(f"Same results on both. The target of {TARGET} is {met}.")


if __name__ == "__main__":
    main()
