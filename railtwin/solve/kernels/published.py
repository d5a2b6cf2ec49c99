"""One generation of each of the paper's two algorithms. Each returns its number of decodings."""

from railtwin.base.arrays import Ints
from railtwin.solve.kernels.chance import adaptive_rate, below, chaos, uniform
from railtwin.solve.kernels.decode import ORDER, decode
from railtwin.solve.kernels.jit import inner, kernel
from railtwin.solve.kernels.population import (
    CROSSOVER_RATES,
    MUTATION_RATES,
    Population,
    copy_genes,
    fitness,
    fitness_spread,
    replace_all_but_elite,
    select_parents,
    sort_by_cost,
)
from railtwin.solve.kernels.tables import Problem, Record, State


@inner
def _cross(kept: Ints, other: Ints, first: int, end: int, child: Ints, seen: Ints) -> None:
    """Keep one parent's boxes from `first` to `end`, and take the rest in the other's order."""
    copy_genes(kept, child)
    for box in range(len(seen)):
        seen[box] = 0
    for i in range(first, end):
        seen[kept[ORDER, i]] = 1
    i = 0
    for box in other[ORDER]:
        if not seen[box]:
            i = end if i == first else i
            child[ORDER, i] = box
            for row in range(1, len(child)):
                child[row, box] = other[row, box]
            i += 1


@inner
def _inner_position(x: float, length: int) -> int:
    """Eq. 30: a position from the second to the last but one, where there are such."""
    return 1 + int(x * (length - 2)) if length > 2 else int(x * length)


@inner
def _mutate(order: Ints, dice: Record) -> None:
    """Give two positions a new box each. The position that had that box gets the old one."""
    for _ in range(2):
        at = _inner_position(chaos(dice, 0), len(order))
        box = int(chaos(dice, 1) * len(order))
        for i in range(len(order)):
            if order[i] == box:
                order[i], order[at] = order[at], box
                break


@kernel
def scga_generation(
    p: Problem, start: State, s: State, pop: Population, dice: Record, crane_waits: bool
) -> int:
    """Sections 3.5 and 3.6."""
    spread, length, decoded = fitness_spread(pop), len(p.boxes), 0
    select_parents(pop, dice)
    for i in range(0, len(pop.children) - 1, 2):
        if uniform(dice) < adaptive_rate(fitness(pop.child_cost[i]), spread, CROSSOVER_RATES):
            cut = _inner_position(chaos(dice, 0), length)
            for child, mate in ((i, i + 1), (i + 1, i)):
                kept = pop.genes[pop.rank[pop.child_rank[child]]]
                other = pop.genes[pop.rank[pop.child_rank[mate]]]
                _cross(kept, other, 0, cut, pop.children[child], pop.seen)
                pop.child_cost[child] = decode(p, start, s, pop.children[child], crane_waits)
            decoded += 2
    for i in range(len(pop.children)):
        if uniform(dice) < adaptive_rate(fitness(pop.child_cost[i]), spread, MUTATION_RATES):
            _mutate(pop.children[i, ORDER], dice)
            pop.child_cost[i] = decode(p, start, s, pop.children[i], crane_waits)
            decoded += 1
    replace_all_but_elite(pop)
    return decoded


@kernel
def iga_generation(
    p: Problem, start: State, s: State, pop: Population, dice: Record, crane_waits: bool
) -> int:
    """Section 4.1: random pairs have four children, the better half lives and may mutate."""
    size, length, decoded = len(pop.genes), len(p.boxes), len(pop.children)
    for i in range(0, len(pop.children), 4):
        a, b = pop.genes[below(dice, size)], pop.genes[below(dice, size)]
        cut = below(dice, length)
        _cross(a, b, 0, cut, pop.children[i], pop.seen)
        _cross(b, a, 0, cut, pop.children[i + 1], pop.seen)
        _cross(a, b, cut, length, pop.children[i + 2], pop.seen)
        _cross(b, a, cut, length, pop.children[i + 3], pop.seen)
    for i in range(len(pop.children)):
        pop.child_cost[i] = decode(p, start, s, pop.children[i], crane_waits)
    sort_by_cost(pop.child_rank, pop.child_cost)
    for i in range(size):
        genes = pop.genes[i]
        copy_genes(pop.children[pop.child_rank[i]], genes)
        pop.cost[i] = pop.child_cost[pop.child_rank[i]]
        if uniform(dice) < MUTATION_RATES[1]:
            for row in range(len(genes)):
                a_at, b_at = below(dice, length), below(dice, length)
                genes[row, a_at], genes[row, b_at] = genes[row, b_at], genes[row, a_at]
            pop.cost[i] = decode(p, start, s, genes, crane_waits)
            decoded += 1
    sort_by_cost(pop.rank, pop.cost)
    return decoded
