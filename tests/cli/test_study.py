import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from railtwin.cli import main
from railtwin.cli import study as command
from railtwin.study import picture
from tests.study.samples import on_a_thread

SMALL = ("--containers", "6", "--solver", "rule")


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    def run(*words):
        status = main(["study", *words, "--out", str(tmp_path)])
        return status, *capsys.readouterr()

    monkeypatch.setattr(command, "local_pool", lambda _: on_a_thread())
    monkeypatch.setattr(command, "compiling_notice", lambda: "")
    # Drawing takes far longer than these studies, and has its own tests.
    monkeypatch.setattr(picture, "write_pictures", lambda _, __, *paths: [*map(Path.touch, paths)])
    return run


@pytest.mark.parametrize(
    ("words", "cases", "advice"),
    [
        (
            "fleet --crane-counts 1,2 --agv-counts 2-4:2 --train-deadline 90",
            4,
            "meets the deadline",
        ),
        ("delay --delays 0,2 --agv-counts 3", 2, "Run 3 AGVs for a delay of 0 to 2 min."),
        ("mix --sizes 4 --yard-shares 0,1 --fleets 2/4", 2, "Use 2 cranes and 4 AGVs"),
        ("layouts --yard-share 0.5", 4, "the least-energy layout"),
    ],
)
def test_each_study_ends_in_advice_and_files(study, tmp_path, words, cases, advice):
    kind, *options = words.split()
    status, out, err = study(kind, *options, *SMALL, "--seeds", "1")
    assert status == 0
    assert advice in out
    assert f"{cases} of {cases} cases" in err
    endings = (
        "-runs.csv",
        ".csv",
        ".png",
        ".svg",
        ".xlsx",
        *["-best-fleets.csv"] * (kind == "mix"),
    )
    assert {path.name for path in tmp_path.iterdir()} == {"cases", *(kind + e for e in endings)}


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("fleet --agv-counts many", "--agv-counts: 'many' is no number"),
        ("fleet --seeds 0", "seeds: "),
        ("layouts --layouts nowhere.geojson", "nowhere.geojson"),
        ("fleet --crane-counts 45 --agv-counts 4 --seeds 1", "No case has a plan"),
        ("paper", "--containers 6"),
    ],
)
def test_bad_input_is_one_message(study, words, complaint):
    status, out, err = study(*words.split(), *SMALL)
    assert (status, out) == (2, "")
    assert complaint in err


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_killed_or_interrupted_study_leaves_no_worker_and_resumes(study, tmp_path, ending):
    words = ["fleet", *SMALL, "--crane-counts", "2", "--agv-counts", "2,3"]
    endless = [*words, "--seeds", "100", "--workers", "1", "--out", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "railtwin", "study", *endless]) as process:
        while len(list(tmp_path.glob("cases/*.json"))) < 2:
            assert process.poll() is None
            time.sleep(0.02)
        workers = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, ending))
    assert process.returncode == {"SIGKILL": -9, "SIGINT": 130}[ending]
    assert (tmp_path / "fleet.xlsx").exists() == (ending == "SIGINT")
    deadline_s = time.monotonic() + 60
    while any(map(is_alive, workers)):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    assert study(*words, "--seeds", "1")[2].startswith("2 of 2 cases")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
