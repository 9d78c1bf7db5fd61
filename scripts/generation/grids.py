"""The levels and points at which the limit laws are tabulated, as exact decimal strings."""

import math
from decimal import Decimal
from fractions import Fraction

MOMENTS = 12
_MOST_POINTS = 160
# (step, first, last) of the grids that cover the printed tables: Joffe and Klotz's I, and BKR's I.
_PRINTED = {"hodges": ("0.05", "0", "6"), "bkr_y": ("0.05", "0.2", "12")}


def _text(number: Decimal) -> str:
    return f"{number.normalize():e}" if 0 < abs(number) < Decimal("0.0001") else f"{number.normalize():f}"


def leading_exponent(text: str) -> int:
    return Decimal(text).adjusted()


def complement(level: str) -> str:
    return _text(1 - Decimal(level))


def small_levels() -> list[str]:
    """Levels up to 1/2, ascending."""
    levels = {Decimal(k) / 100 for k in range(1, 51)} | {
        Decimal(k) / 1000 for k in (*range(1, 10), 15, 25, 75, 125)
    }
    levels |= {
        Decimal("0.0125"),
        *(Decimal(m).scaleb(-e) for e in range(3, 11) for m in ("1", "2", "2.5", "5")),
    }
    levels |= {Decimal(1).scaleb(-e) for e in (*range(11, 31), *range(40, 301, 10))}
    return [_text(level) for level in sorted(levels)]


def levels() -> list[str]:
    small = small_levels()
    return small + [complement(level) for level in reversed(small[:-1]) if Decimal(level) >= Decimal("1e-6")]


def points(law: str, low: Fraction, high: Fraction) -> list[str]:
    """Round points from about `low` to `high`, as finely as the limit on their number allows."""
    if law in _PRINTED:
        step, first, last = map(Decimal, _PRINTED[law])
        return [_text(first + k * step) for k in range(int((last - first) / step) + 1)]
    steps = (Decimal(m).scaleb(e) for e in range(-12, 3) for m in (1, 2, 5))
    step = next(step for step in steps if (high - low) / Fraction(step) <= _MOST_POINTS)
    return [
        _text(k * step) for k in range(math.ceil(low / Fraction(step)), math.ceil(high / Fraction(step)) + 1)
    ]
