"""Setting up the islands of `scga+`, and passing plans and recipes between them."""

from dataclasses import dataclass

import numpy as np

from railtwin.base.arrays import Floats, Ints
from railtwin.solve.instance import Instance
from railtwin.solve.kernels import changes, recipe
from railtwin.solve.kernels.chance import new_dice
from railtwin.solve.kernels.dispatch import CRANE_WEIGHTS, WEIGHTS
from railtwin.solve.kernels.island import BOOKS, Island
from railtwin.solve.kernels.population import new_population
from railtwin.solve.kernels.simulate import keep_moves, replay
from railtwin.solve.kernels.sweep import ZONE
from railtwin.solve.kernels.tables import NEVER, Problem, Schedule, new_schedule
from railtwin.solve.rule import equal_zones

POPULATION = 30

# How often the local search draws each kind of change.
_CHANGES = {
    changes.SWAP_BOXES: 3,
    changes.SWAP_TRIPS: 2,
    changes.SHIFT: 2,
    changes.REVERSE: 1,
    changes.OTHER_AGV: 1,
    changes.SWAP_AGVS: 1,
    changes.SWAP_ROUNDS: 5,
    changes.OTHER_HANDOVER: 2,
    changes.OTHER_CRANE: 1,
    changes.BUFFER: 1,
    changes.SWITCH_ON: 1,
}


@dataclass(frozen=True)
class Ingredients:
    """What `scga+` is made of. Only the ablation benchmark leaves anything out."""

    evolving: float = 0.35  # shares of the work
    dispatching: float = 0.15
    annealing: float = 0.5
    adaptive: bool = True
    chaotic: bool = True
    migration: bool = True
    selection: bool = True
    plain_shared_genes: tuple[int, ...] = ()
    plain_crane_genes: tuple[int, ...] = ()
    without_changes: tuple[int, ...] = ()
    hot_s: float = 8.0
    cold_s: float = 1.0
    price: float = 8
    work: float = 1


def new_island(
    instance: Instance, problem: Problem, by_rule: Schedule, seed: int, number: int, of: Ingredients
) -> Island:
    """An island whose best plan is the rule's. Its recipes have not been tried yet."""
    start, trial = instance.start, instance.new_state()
    cranes, m = len(start.cranes), problem.machines
    replay(problem, start, trial, by_rule)
    books = np.zeros(1, BOOKS)[0]
    books.second_kwh = max(m.agv_wait, m.agv_loaded / 10, m.crane_loaded / 100, 1e-9)
    books.horizon_s = trial.done_s.max() - start.cranes["free_s"].min()
    books.price = of.price * books.second_kwh
    books.least_price, books.most_price = books.price / 30, books.price * 1000
    books.best_kwh = trial.tally.kwh
    books.best_given_s, books.best_default_s = trial.tally.given_late_s, trial.tally.default_late_s
    books.adaptive, books.chaotic = of.adaptive, of.chaotic

    plain = np.array([recipe.PLAIN_SHARED] + [recipe.PLAIN_CRANE] * cranes)
    free = np.ones(plain.shape, np.int64)
    free[0, list(of.plain_shared_genes)] = free[1:, list(of.plain_crane_genes)] = 0
    rng = np.random.default_rng([abs(seed), number])
    kinds = [kind for kind, times in _CHANGES.items() for _ in range(times)]
    return Island(
        books,
        new_dice(seed, number),
        new_population(_first_recipes(plain, free, rng), POPULATION - POPULATION // 10),
        plain,
        free,
        _cuts(instance),
        np.zeros(cranes, ZONE),
        np.zeros(1, WEIGHTS)[0],
        np.zeros(cranes, CRANE_WEIGHTS),
        np.array([kind for kind in kinds if kind not in of.without_changes], np.int64),
        trial,
        # What has happened up to the change is the same in both, so they share its record.
        instance.new_state()._replace(runs=trial.runs, moves=trial.moves, timings=trial.timings),
        new_schedule(start),
        np.zeros(len(start.moves)),
        new_schedule(start),
        Schedule(*(part.copy() for part in by_rule)),
    )


def _first_recipes(plain: Floats, free: Ints, rng: np.random.Generator) -> Floats:
    """From the plain sweep to ever wilder ones. In every other, all cranes vary alike."""
    shape = (POPULATION, *plain.shape)
    wild, chance = rng.random(shape), rng.random(shape)
    wild[::2, 2:], chance[::2, 2:] = wild[::2, 1:2], chance[::2, 1:2]
    varied = chance < np.linspace(0, 0.6, POPULATION)[:, None, None]
    return np.where(varied & (free == 1), wild, plain)


def _cuts(instance: Instance) -> Ints:
    boxes, cranes = instance.problem.boxes, np.arange(len(instance.start.cranes) + 1)
    least, most = (np.searchsorted(boxes[key], cranes) for key in ("last_crane", "first_crane"))
    return np.column_stack([least, equal_zones(instance), most]).astype(np.int64)


def standing(island: Island) -> tuple[float, float, float]:
    """Orders islands by their best plans, the best first."""
    books = island.books
    return round(books.best_given_s, 5), round(books.best_default_s, 5), books.best_kwh


def migrate(islands: list[Island]) -> None:
    """Each island's best recipe replaces the next island's worst."""
    pops = [island.population for island in islands]
    leaders = [(pop.genes[pop.rank[0]].copy(), pop.cost[pop.rank[0]]) for pop in pops]
    for pop, (genes, cost) in zip([*pops[1:], pops[0]], leaders, strict=True):
        pop.genes[pop.rank[-1]], pop.cost[pop.rank[-1]] = genes, cost
        pop.rank[:] = np.argsort(pop.cost, kind="stable")


def go_on_from(island: Island, schedule: Schedule) -> None:
    """Make this the schedule that the island's local search works on."""
    for part, source in zip(island.current, schedule, strict=True):
        part[:] = source
    island.books.kwh, island.books.late_s = NEVER, 0.0


def go_on_from_leader(instance: Instance, problem: Problem, island: Island) -> None:
    leader = island.population.genes[island.population.rank[0]]
    recipe.follow_recipe(problem, instance.start, island, leader)
    keep_moves(island.trial, island.candidate)
    go_on_from(island, island.candidate)
