"""The options that give times, as minutes of the shift or as clock times."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from typing import Any

from railtwin.base.errors import Fault, InputError, quoted, suggest
from railtwin.layout.model import Layout
from railtwin.scenario.clock import parse_clock, parse_time
from railtwin.scenario.times import Times, Train

# Each option that sets one of `Times`: its field and its help.
_TIMES = {
    "--ship-delay": ("ship_delay_min", "when the ship arrives"),
    "--train-deadline": ("train_deadline_min", "when the trains must be clear"),
    "--ship-cutoff": ("ship_cutoff_min", "when the ship must have its boxes"),
    "--divert-after": ("divert_after_min", "the delay beyond which ship boxes go to the yard"),
}


def add_time_options(parser: argparse.ArgumentParser) -> None:
    about = "Minutes from the start of the shift, or clock times once that start is known."
    times = parser.add_argument_group("times", about)
    times.add_argument("--shift-start", type=_clock_time, metavar="HH:MM", help="minute 0")
    for option, (field, text) in _TIMES.items():
        times.add_argument(option, dest=field, metavar="MIN", help=text)
    add_train_arrival_option(times)


def add_train_arrival_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--train-arrival",
        action="append",
        default=[],
        metavar="TRACK=MIN",
        help="when the train on that track arrives (may be repeated)",
    )


def times_from(args: argparse.Namespace, times: Times, layout: Layout) -> Times:
    """`times`, with those that the options give in place of its own."""
    if args.shift_start is not None:
        times = replace(times, shift_start=args.shift_start)
    for option, (field, _) in _TIMES.items():
        if (text := getattr(args, field)) is not None:
            given: dict[str, Any] = {field: minutes(text, times.shift_start, option)}
            times = replace(times, **given)
    trains = {train.track: train for train in times.trains}
    for track, at_min in train_arrivals(args.train_arrival, layout, times.shift_start).items():
        trains[track] = replace(trains.get(track, Train(track)), arrival_min=at_min)
    if args.train_deadline_min is not None:
        trains = {track: replace(train, deadline_min=None) for track, train in trains.items()}
    return replace(times, trains=tuple(trains.values()))


def minutes(text: str, shift_start: time | None, option: str) -> float:
    """The minute of the shift that an option's value names."""
    try:
        return parse_time(text, shift_start)
    except InputError as error:
        raise InputError(*(replace(fault, place=option) for fault in error.faults)) from error


def train_arrivals(
    values: Sequence[str], layout: Layout, shift_start: time | None
) -> dict[str, float]:
    """The minute for each track that `--train-arrival` names."""
    option = "--train-arrival"
    tracks = [track.name for track in layout.of_kind("track")]
    arrivals_min = {}
    for value in values:
        track, equals, when = (part.strip() for part in value.rpartition("="))
        if not equals:
            raise InputError(Fault(f"{quoted(value)} names no track.", "Write TRACK=MIN.", option))
        if track not in tracks:
            cause = f"There is no track {quoted(track)}."
            raise InputError(Fault(cause, suggest(track, tracks), option))
        arrivals_min[track] = minutes(when, shift_start, option)
    return arrivals_min


def _clock_time(text: str) -> time:
    try:
        return parse_clock(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
