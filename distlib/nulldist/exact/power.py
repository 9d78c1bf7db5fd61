"""The exact conditional power of Hodges' test, after Hill (1960)."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nulldist.exact.arguments import read_size
from nulldist.precise.numbers import to_fraction

_MAX_WORK = 2 * 10**9
_MAX_EXACT_N = 100
_MAX_N = 10**5


def hodges_power(probabilities: ArrayLike, h: int, *, exact: bool = False) -> Any:
    """P(H_n ≥ h) for independent signs that are positive with the given probabilities.

    The probabilities are in the order of the points' lines through the centre, by angle. For a rule
    K ≤ k, h is n - 2k. The float has an absolute error below about n·1e-16; `exact` gives a Fraction.

    >>> hodges_power(["1/2"] * 7, 7, exact=True)
    Fraction(7, 64)
    >>> round(hodges_power([0.9] * 20, 14), 6)
    0.911014
    """
    chances = _read_probabilities(probabilities, exact)
    n, h = len(chances), read_size(h, "h")
    h += (n - h) % 2
    if h <= 2 or h > n:
        return (Fraction if exact else float)(h <= 2)
    if n * h * h > _MAX_WORK:
        raise ValueError(f"n·h² may be at most {_MAX_WORK:.0e}; for larger samples use the asymptotic power")
    # Rows are starts and columns positions, over the h - 1 values of G in (-h, h). G must end at -G_0.
    inside = np.eye(h - 1, dtype=object if exact else float)
    for chance in chances:
        moved = np.zeros_like(inside)
        moved[1:] = inside[:-1] * chance
        moved[:-1] += inside[1:] * (1 - chance)
        inside = moved
    power = 1 - inside[::-1].trace()
    return Fraction(power) if exact else max(float(power), 0.0)


def _read_probabilities(probabilities: ArrayLike, exact: bool) -> list[Any]:
    given = np.asarray(probabilities, dtype=object if exact else float)
    if given.ndim != 1 or not given.size:
        raise ValueError("probabilities must be a flat, non-empty sequence with one entry for each point")
    if given.size > (_MAX_EXACT_N if exact else _MAX_N):
        raise ValueError(
            f"the power takes up to {_MAX_N:,} probabilities, and up to {_MAX_EXACT_N} with exact=True"
        )
    chances = [to_fraction(chance, "a probability") for chance in given] if exact else given.tolist()
    if not all(0 <= chance <= 1 for chance in chances):
        raise ValueError("probabilities must lie between 0 and 1")
    return chances
