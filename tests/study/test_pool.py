"""Real worker processes."""

import threading
from dataclasses import replace

from railtwin.study.pool import local_pool
from railtwin.study.runner import run_study
from railtwin.study.store import Store
from tests.study.samples import on_a_thread, tiny_setup, tiny_study, worker_processes


def test_processes_give_the_same_results_although_one_is_killed(tmp_path):
    study = tiny_study(replace(tiny_setup("scga"), crane_waits=False))
    killed = []

    def kill_one(now):
        if now.done == 2 and not killed:
            killed.append(worker_processes()[0])
            killed[0].kill()

    results = run_study(Store(tmp_path, study), local_pool(2), observer=kill_one)
    assert results.ended == run_study(Store(tmp_path / "here", study), on_a_thread()).ended
    assert not worker_processes()


def test_cancelling_drops_the_waiting_cases_and_leaves_no_process(tmp_path):
    store, stop = Store(tmp_path, tiny_study(seeds=50)), threading.Event()
    results = run_study(store, local_pool(1), stop, lambda now: now.done and stop.set())
    assert 1 <= len(results.ended) <= 2
    assert store.load() == results.ended
    assert not worker_processes()
