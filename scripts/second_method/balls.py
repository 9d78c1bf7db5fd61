"""Exact conversions to and from Arb's balls, and its global settings."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import arb, ctx, fmpq

LN2 = math.log(2)


def ball(number: Fraction | int) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def plus_minus(radius: arb) -> arb:
    return arb(0, radius.abs_upper())


def _exact(point: arb) -> Fraction:
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def middle(value: arb) -> Fraction:
    return _exact(value.mid())


def radius(value: arb) -> Fraction:
    return _exact(value.rad())


def round_up(size: float) -> int:
    """The next of 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, ..., so that cached tables serve many requests."""
    step = 1 << max(math.ceil(size).bit_length() - 3, 0)
    return max(4, math.ceil(size / step) * step)


@contextmanager
def series_terms(count: int) -> Iterator[None]:
    """FLINT cuts every power series at a global length."""
    before, ctx.cap = ctx.cap, count
    try:
        yield
    finally:
        ctx.cap = before
