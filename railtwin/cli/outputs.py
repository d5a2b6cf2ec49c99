"""The files and the summary that `solve`, `show` and `replan` give."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from railtwin.base.errors import Fault, InputError
from railtwin.base.files import atomic_write
from railtwin.cli.options import warn
from railtwin.cli.status import DONE, LATE
from railtwin.cli.summary import summary
from railtwin.plan.export import write_pdf, write_timeline, write_workbook
from railtwin.plan.figures import figures
from railtwin.plan.model import Plan
from railtwin.plan.planfile import save_plan

Writer = Callable[[Plan, Path], None]

_REPORTS: dict[str, Writer] = {".pdf": write_pdf, ".xlsx": write_workbook}


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outputs").add_argument
    add("--out", type=Path, metavar="PLAN.railtwin", help="save the plan")
    add("--timeline", type=Path, metavar="FILE.csv", help="write what each machine does when")
    add(
        "--report",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.pdf|FILE.xlsx",
        help="write the shift report or the workbook (may be repeated)",
    )
    add("--json", action="store_true", help="print the figures as JSON in place of the summary")


def check_outputs(args: argparse.Namespace, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse now what would fail after the search, or would overwrite one of the `inputs`."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path, _ in _files(args):
        if os.path.realpath(path) in taken:
            cause = "The command already reads or writes this file."
            raise InputError(Fault(cause, "Choose another name."), file=path)
        taken.add(os.path.realpath(path))
        _try_writing(path)


def deliver(plan: Plan, args: argparse.Namespace, before: Plan | None = None) -> int:
    """Write and print what was asked for, and return the exit status. `before` was re-planned."""
    for path, write in _files(args):
        write(plan, path)
        print(f"Wrote {path}", file=sys.stderr)
    shown = figures(plan)
    if args.json:
        data = shown.as_json()
        if before is not None:
            old = figures(before)
            data["change_kwh"] = shown.energy_kwh - old.energy_kwh
            data["change_train_clear_min"] = shown.train_clear_min - old.train_clear_min
            data["change_last_delivery_min"] = shown.last_delivery_min - old.last_delivery_min
        print(json.dumps(data, indent=2))
        if shown.missed or shown.stranded:
            warn(f"{shown.late_sentence} {shown.bottleneck}".strip())
    else:
        print(summary(plan, before))
    return DONE if shown.on_time else LATE


def _files(args: argparse.Namespace) -> list[tuple[Path, Writer]]:
    # The plan comes first: all else can be made from it, should a later file fail.
    files: list[tuple[Path, Writer]] = [(args.out, save_plan), (args.timeline, write_timeline)]
    for path in args.report:
        if path.suffix.lower() not in _REPORTS:
            fault = Fault("A report is a PDF or a workbook.", "End its name in .pdf or .xlsx.")
            raise InputError(fault, file=path)
        files.append((path, _REPORTS[path.suffix.lower()]))
    return [(path, write) for path, write in files if path is not None]


class _TrialOverError(Exception):
    """Abandons a write that was only a trial."""


def _try_writing(path: Path) -> None:
    with suppress(OSError):
        if path.is_fifo():  # Its reader would take the trial's end for the end of the file.
            return
    with suppress(_TrialOverError), atomic_write(path):
        if path.is_file():
            # Windows refuses this while Excel or a PDF viewer holds the file.
            path.open("ab").close()
        raise _TrialOverError
