"""`scga+`: islands that evolve recipes for a zone sweep, and then polish their best plans.

There are always as many islands, and they meet only between rounds of a fixed amount of work. So
the plan depends on the seed alone, not on the number of threads or on the clock.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from railtwin.solve.instance import Instance
from railtwin.solve.islands import (
    Ingredients,
    go_on_from,
    go_on_from_leader,
    migrate,
    new_island,
    standing,
)
from railtwin.solve.kernels.anneal import anneal
from railtwin.solve.kernels.evolve import evolve
from railtwin.solve.kernels.island import Island
from railtwin.solve.kernels.jit import load
from railtwin.solve.kernels.recipe import follow_recipe
from railtwin.solve.kernels.tables import Schedule, Table
from railtwin.solve.watch import Watch

ISLANDS = 8
# Work is counted in simulated moves. Each island does this much for a box, up to so many boxes.
_WORK_A_BOX = 130_000
_MOST_BOXES = 1200
# An island's work in one round, about 10 ms, unless that gives too few rounds.
_ROUND_WORK = 250_000
_LEAST_ROUNDS = 20
_MIGRATIONS = 4
_SELECTIONS = 4


def scga_plus(
    instance: Instance,
    limits: Table,
    by_rule: Schedule,
    seed: int,
    watch: Watch,
    threads: int | None = None,
    ingredients: Ingredients | None = None,
) -> Schedule:
    """The best plan found: the least late, then the least energy. The rule's is the first."""
    with ThreadPoolExecutor(min(threads or os.cpu_count() or 1, ISLANDS), "scga+") as pool:
        search = _Search(instance, limits, by_rule, seed, watch, pool, ingredients or Ingredients())
        for fraction in search.rounds():
            books = search.leader().books
            watch.evaluations = sum(int(each.books.evaluations) for each in search.islands) + 1
            watch.generation(books.best_kwh, fraction, late=bool(books.best_given_s))
            if fraction < 1 and watch.must_stop():
                break
    return search.leader().best


class _Search:
    def __init__(
        self,
        instance: Instance,
        limits: Table,
        by_rule: Schedule,
        seed: int,
        watch: Watch,
        pool: Executor,
        of: Ingredients,
    ) -> None:
        self._instance, self._watch, self._pool, self._of = instance, watch, pool, of
        self._problem, self._start = instance.problem._replace(limits=limits), instance.start
        self.islands = [
            new_island(instance, self._problem, by_rule, seed, number, of)
            for number in range(ISLANDS)
        ]
        work = of.work * _WORK_A_BOX * min(len(instance.containers), _MOST_BOXES)
        self._rounds = max(round(work / _ROUND_WORK), _LEAST_ROUNDS)
        self._round_work = work / self._rounds
        self._round, self._work = 0, 0.0

    def leader(self) -> Island:
        return min(self.islands, key=standing)

    def rounds(self) -> Iterator[float]:
        """Run the search, pausing after each round with the share that is done."""
        first = self._problem, self._start, self.islands[0]
        load(follow_recipe, *first, self.islands[0].plain_genes)
        load(evolve, *first, 0.0)
        load(anneal, *first, 0.0, 0.0, False)
        self._watch.start()
        yield 0.0
        of = self._of
        self._on_all(self._try_first_recipes)
        for done, meet in self._stage(0, of.evolving, _MIGRATIONS):
            if meet and of.migration:
                migrate(self.islands)
            self._on_all(lambda each: evolve(self._problem, self._start, each, self._work))
            yield self._round / self._rounds
        for number, island in enumerate(self.islands):
            go_on_from_leader(self._instance, self._problem, island)
        for greedy, first, last in (
            (True, of.evolving, of.evolving + of.dispatching),
            (False, of.evolving + of.dispatching, 1.0),
        ):
            if not greedy:
                for number, island in enumerate(self.islands):
                    if number % 2:
                        go_on_from(island, island.best)
            for done, meet in self._stage(first, last, _SELECTIONS):
                if meet and of.selection and not greedy:
                    self._select()
                heat_s = of.hot_s * (of.cold_s / of.hot_s) ** done
                self._on_all(
                    lambda each: anneal(
                        self._problem, self._start, each, self._work, heat_s, greedy
                    )
                )
                yield self._round / self._rounds

    def _stage(self, first: float, last: float, parts: int) -> Iterator[tuple[float, bool]]:
        """For each round, the share of the stage that is done, and whether a new part begins.

        A search that is behind its time limit skips rounds, so that it still gets to the end.
        """
        part = 0
        while True:
            self._round = max(self._round, int(self._watch.time_used() * self._rounds) - 1)
            done = (self._round / self._rounds - first) / (last - first or 1)
            if self._round >= last * self._rounds:
                return
            self._round += 1
            self._work += self._round_work
            yield done, int(done * parts) > part
            part = int(done * parts)

    def _on_all(self, task: Callable[[Island], None]) -> None:
        list(self._pool.map(task, self.islands))

    def _try_first_recipes(self, island: Island) -> None:
        pop = island.population
        pop.cost[:] = [follow_recipe(self._problem, self._start, island, g) for g in pop.genes]
        pop.rank[:] = np.argsort(pop.cost, kind="stable")

    def _select(self) -> None:
        """The worse half of the islands go on from the best plans of the better half."""
        ranked = sorted(self.islands, key=standing)
        for better, worse in zip(ranked, ranked[ISLANDS // 2 :], strict=False):
            go_on_from(worse, better.best)
