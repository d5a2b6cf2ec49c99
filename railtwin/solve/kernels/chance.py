"""Random and chaotic numbers, from a state that is passed in so that threads stay repeatable."""

import math

import numpy as np

from railtwin.solve.kernels.jit import inlined, inner
from railtwin.solve.kernels.tables import Record

# The generator's bits, and two independent orbits of the logistic map.
_DICE = np.dtype((np.record, [("bits", "u8"), ("orbits", "f8", 2)]), align=True)


def new_dice(seed: int, stream: int = 0) -> Record:
    rng = np.random.default_rng([abs(seed), seed < 0, stream])
    return np.array([(rng.integers(1, 2**63), rng.uniform(0.01, 0.99, 2))], _DICE)[0]


@inlined
def uniform(dice: Record) -> float:
    """A number in [0, 1), by Marsaglia's xorshift."""
    bits = dice.bits
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    dice.bits = bits
    return float(bits >> np.uint64(11)) / 2.0**53


@inlined
def below(dice: Record, count: int) -> int:
    return int(uniform(dice) * count)


@inner
def chaos(dice: Record, orbit: int) -> float:
    """The logistic map's next value (Eq. 29, mu = 4), restarted at its fixed points 0 and 3/4."""
    x: float = 4 * dice.orbits[orbit] * (1 - dice.orbits[orbit])
    if x < 1e-9 or x > 1 - 1e-9 or abs(x - 0.75) < 1e-9:
        x = 0.01 + 0.98 * uniform(dice)
    dice.orbits[orbit] = x
    return x


@inner
def adaptive_rate(
    fitness: float, spread: tuple[float, float, float], rates: tuple[float, float, float]
) -> float:
    """Eq. 27-28. `spread` is the population's (lo, avg, hi), `rates` is (p_min, p, p_max)."""
    lo, avg, hi = spread
    least, rate, most = rates
    fitness = min(max(fitness, lo), hi)
    if fitness < avg:
        return rate + (most - rate) * math.cos((avg - fitness) / (avg - lo) * math.pi / 2)
    if hi <= avg:
        return rate
    return rate - (rate - least) * math.sin((fitness - avg) / (hi - avg) * math.pi / 2)
