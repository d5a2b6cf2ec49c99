"""One island of `scga+`: a search of its own, with its own random numbers and its best plan."""

from typing import NamedTuple

from railtwin.base.arrays import Floats, Ints
from railtwin.solve.kernels.jit import inlined, kernel
from railtwin.solve.kernels.population import Population
from railtwin.solve.kernels.tables import (
    EPSILON,
    GIVEN_WEIGHT,
    Record,
    Schedule,
    State,
    Table,
    record_type,
)

# `second_kwh` is what a second of an AGV's time costs, the scale of all weights and temperatures.
# `price` is the kWh for a second of lateness, and `work` counts moves simulated or their like.
# `kwh` and `late_s` are those of the current schedule.
BOOKS = record_type(
    "second_kwh horizon_s price work evaluations kwh late_s best_kwh best_given_s best_default_s",
    "adaptive chaotic",
)


class Island(NamedTuple):
    books: Record
    dice: Record
    population: Population
    free_genes: Ints  # those that may leave their plain value
    cuts: Ints  # by crane: the least, the even and the greatest first box of its zone
    zones: Table
    weights: Record
    changes: Ints  # the kinds of change that the local search draws from
    trial: State
    before: State  # the current schedule, run up to the move that the local search has reached
    current: Schedule
    kwh_after: Floats  # by move of the current schedule
    candidate: Schedule
    best: Schedule


@inlined
def lateness_s(tally: Record) -> float:
    """The lateness that a search steers by.

    A limit's own lateness is blind to all boxes but the last, so a norm over all of them is added.
    """
    by_limit_s = GIVEN_WEIGHT * tally.given_late_s + tally.default_late_s
    return float(by_limit_s + (tally.overdue**0.5) ** 0.5) / 2


@inlined
def copy_on_times(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inlined
def _beats_best(books: Record, tally: Record) -> bool:
    """The user's limits come first, then the default ones, then energy."""
    if abs(tally.given_late_s - books.best_given_s) > EPSILON:
        return bool(tally.given_late_s < books.best_given_s)
    if abs(tally.default_late_s - books.best_default_s) > EPSILON:
        return bool(tally.default_late_s < books.best_default_s)
    return bool(tally.kwh < books.best_kwh - EPSILON)


@kernel
def offer(books: Record, s: State, on_s: Floats, best: Schedule) -> None:
    """Keep a finished plan if it is the best so far."""
    if not _beats_best(books, s.tally):
        return
    books.best_kwh = s.tally.kwh
    books.best_given_s, books.best_default_s = s.tally.given_late_s, s.tally.default_late_s
    best.size[0] = s.tally.moves
    for i in range(s.tally.moves):
        best.moves[i] = s.moves[i]
    copy_on_times(on_s, best.on_s)
