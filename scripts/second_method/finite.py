"""Finite-sample laws from their definitions: enumeration, walks and exact moments."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from flint import arb, ctx, fmpz_poly, nmod_mat

from second_method.balls import middle

# Attained values, and how many of the equally likely outcomes give each.
Distribution = dict[Fraction, int]

_PRIME = 2**61 - 1
# Blumen's values are irrational. Those that agree to this many bits are taken as equal.
_ATOM_BITS = 100


def hodges(n: int) -> Distribution:
    """Walks that stay within ±h are counted by the eigenvalues of a path, as in Joffe and Klotz's (3.2)."""
    with ctx.workprec(n + 64):
        below = {}
        for h in range(2 + n % 2, n + 3, 2):
            terms = ((-1) ** (j + 1) * (2 * (arb(j) / h).cos_pi()) ** n for j in range(1, h))
            below[h] = int(sum(terms, arb(0)).unique_fmpz())
    counts = {Fraction(h - 2): count - below.get(h - 2, 0) for h, count in below.items()}
    return {value: count for value, count in counts.items() if count}


@cache
def _walks(steps: int) -> Counter[tuple[int, int]]:
    """Simple walks by their maximum and their end."""
    if steps == 0:
        return Counter({(0, 0): 1})
    counts: Counter[tuple[int, int]] = Counter()
    for (top, end), count in _walks(steps - 1).items():
        counts[top, end - 1] += count
        counts[max(top, end + 1), end + 1] += count
    return counts


def one_sided(n: int, m: int) -> Distribution:
    """S is a walk's maximum plus its number of steps down, plus a binomial count of the other points."""
    counts = [0] * (m + 1)
    for (top, end), count in _walks(m).items():
        counts[top + (m - end) // 2] += count
    total = fmpz_poly(counts) * fmpz_poly([1, 1]) ** (n - m)
    return {Fraction(value): int(count) for value, count in enumerate(total.coeffs()) if count}


def _scores(name: str, n: int) -> list[Fraction]:
    """φ(k/n)/n for k < n, so that the statistic is Σ s_i s_j score[|i - j|]."""
    if name == "blumen":
        with ctx.workprec(2 * _ATOM_BITS):
            return [2 * middle((arb(k) / n).cos_pi()) / n for k in range(n)]
    points = [Fraction(k, n) for k in range(n)]
    cubic = name == "oja_nyblom_t"
    return [(u**3 / 3 - u**2 / 2 + Fraction(1, 12) if cubic else 1 - 2 * u) / n for u in points]


def quadratic_form(name: str, n: int) -> Distribution:
    """A score statistic over all signs, which enter only through how many pairs differ at each lag."""
    lags = Counter(
        tuple(((signs ^ signs >> lag) & (1 << n - lag) - 1).bit_count() for lag in range(1, n))
        for signs in range(2 ** (n - 1))
    )
    scores = _scores(name, n)
    denominator = math.lcm(*(score.denominator for score in scores))
    first, *rest = (int(score * denominator) for score in scores)
    counts: Counter[Fraction] = Counter()
    for differing, count in lags.items():
        pairs = enumerate(zip(rest, differing, strict=True), 1)
        value = Fraction(
            n * first + sum(2 * score * (n - lag - 2 * d) for lag, (score, d) in pairs), denominator
        )
        counts[Fraction(round(value * 2**_ATOM_BITS), 2**_ATOM_BITS) if name == "blumen" else value] += (
            2 * count
        )
    return counts


def rank_statistic(name: str, n: int) -> Distribution:
    """Hoeffding's D_n or B_n over all permutations."""
    counts: Counter[int] = Counter()
    for ranks in itertools.permutations(range(n)):
        points = [(r, s, sum(other < s for other in ranks[:r])) for r, s in enumerate(ranks)]
        if name == "bkr":
            counts[sum((n * (c + 1) - (r + 1) * (s + 1)) ** 2 for r, s, c in points)] += 1
        else:
            counts[sum(_hoeffding_term(n, *point) for point in points)] += 1
    denominator = n**5 if name == "bkr" else math.perm(n, 5)
    return {Fraction(value, denominator): count for value, count in counts.items()}


def _hoeffding_term(n: int, r: int, s: int, c: int) -> int:
    return r * (r - 1) * s * (s - 1) - 2 * (n - 2) * (r - 1) * (s - 1) * c + (n - 2) * (n - 3) * c * (c - 1)


def _bkr_mean(n: int) -> Fraction:
    """Given a point's two ranks, the number of points below and left of it is hypergeometric."""
    total = Fraction(0)
    for r, s, c in itertools.product(range(n), repeat=3):
        if c <= s:
            chance = Fraction(math.comb(r, c) * math.comb(n - 1 - r, s - c), math.comb(n - 1, s))
            total += chance * (n * (c + 1) - (r + 1) * (s + 1)) ** 2
    return total / n**6


def power_moments(name: str, n: int) -> Sequence[Fraction]:
    """E T, and E T² where it has a closed form. D_n's variance is from Hoeffding (1948)."""
    if name == "hoeffding":
        return [Fraction(0), Fraction(2 * (n * n + 5 * n - 32), 8100 * n * (n - 1) * (n - 3) * (n - 4))]
    if name == "bkr":
        return [_bkr_mean(n)]
    scores = _scores(name, n)
    mean = n * scores[0]
    return [mean, mean**2 + 4 * sum((n - lag) * scores[lag] ** 2 for lag in range(1, n))]


def matches_walk_sum(counts: dict[int, int], n: int, cost: Callable[[int], int]) -> bool:
    """Whether `counts` is the law of Σ cost(G_k), over walks with steps ±2 from any g to -g.

    The two generating polynomials are compared at one pseudo-random point modulo a 61-bit prime.
    """
    point = random.Random(n).randrange(_PRIME)
    step = nmod_mat(n + 1, n + 1, _PRIME)
    for i in range(n + 1):
        for j in (i - 1, i + 1):
            if 0 <= j <= n:
                step[i, j] = pow(point, cost(2 * i - n), _PRIME)
    walks = step**n
    claimed = sum(count * pow(point, value, _PRIME) for value, count in counts.items())
    return (claimed - sum(int(walks[i, n - i]) for i in range(n + 1))) % _PRIME == 0
