"""The private mpmath context, so that the caller's `mpmath.mp` is never read or changed."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath
from mpmath import libmp

Context: TypeAlias = Any
Real: TypeAlias = Any  # An mpf; mpmath has no type annotations.

_context = mpmath.MPContext()
# mpmath's caches of π and ln 2 are updated in two steps, so threads take turns.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


@contextmanager
def working(bits: int) -> Iterator[Context]:
    """The private context at `bits` of precision. Uses may nest."""
    with _lock:
        outer, _context.prec = _context.prec, bits
        try:
            yield _context
        finally:
            _context.prec = outer


def real(ctx: Context, number: Fraction | float) -> Real:
    """`number` rounded once to the context's precision."""
    if isinstance(number, Fraction):
        return ctx.make_mpf(libmp.from_rational(number.numerator, number.denominator, ctx.prec, "n"))
    return ctx.mpf(number)


def exact(number: Real) -> Fraction:
    sign, mantissa, exponent, _ = number._mpf_
    whole = -int(mantissa) if sign else int(mantissa)
    return Fraction(whole << exponent) if exponent >= 0 else Fraction(whole, 1 << -exponent)


def fixed(number: Real, bits: int) -> int:
    """floor(number × 2^bits), in gmpy2's integer type where that is installed."""
    return libmp.to_fixed(number._mpf_, bits)  # type: ignore[no-any-return]


class PiMultiple(NamedTuple):
    """The exact number factor × π^power."""

    factor: Fraction = Fraction(1)
    power: int = 0

    def times(self, other: "PiMultiple") -> "PiMultiple":
        return PiMultiple(self.factor * other.factor, self.power + other.power)

    def at(self, ctx: Context) -> Real:
        return real(ctx, self.factor) * ctx.pi**self.power
