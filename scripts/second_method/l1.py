"""The L1 law: hypergeometric functions at Airy zeros, and an asymptotic series in the far upper tail."""

import itertools
import math
from fractions import Fraction
from functools import lru_cache

from flint import arb, arb_poly, arb_series, ctx, fmpq

from second_method.balls import LN2, ball, plus_minus, round_up, series_terms
from second_method.law import SecondLaw, Values, from_tail


class L1(SecondLaw):
    def enclose(self, x: Fraction, bits: int) -> Values:
        # The asymptotic series' least term is about exp(-3x²/2).
        return upper_tail_series(x, bits) if 3 * x**2 / 2 > (bits + 16) * LN2 else airy_mixture(x, bits)

    def enclose_moment(self, order: int) -> arb:
        if order == 0:
            return arb(1)
        with series_terms(order + 1):
            ai, derivative = _airy_expansions(order + 1)
            coefficient = (arb_series(derivative) / arb_series(ai)).log()[order]
        scale = (3 / arb(2).sqrt()) ** order * math.factorial(order) / arb(3 * order / 2).gamma()
        return -2 * coefficient * scale


@lru_cache(maxsize=20_000)
def _zero(index: int, bits: int) -> arb:
    """The zeros of Ai' and Ai in turn, negated: they interlace."""
    with ctx.workprec(bits):
        return -arb.airy_ai_zero(index // 2 + 1, derivative=1 - index % 2)


def _stable(y: arb) -> tuple[arb, arb]:
    """F(x) and x F'(x) for the stable law of index 2/3, at y = 4/27x²."""
    sixths = [arb(k) / 6 for k in range(11)]
    root = y.root(3)
    tau = 3 * root / arb(4).root(3)
    first = (-y).hypgeom([sixths[2], sixths[5]], [sixths[4], sixths[8]]) * arb.gamma_fmpq(fmpq(2, 3))
    second = (-y).hypgeom([sixths[4], sixths[7]], [sixths[8], sixths[10]]) * arb.gamma_fmpq(fmpq(4, 3))
    cdf = 1 - arb(3).sqrt() / (2 * arb.pi()) * tau * (first + tau * second / 2)
    return cdf, (3 / arb.pi()).sqrt() * (-y).exp() * root**2 * y.hypgeom_u(sixths[1], sixths[8])


def airy_mixture(x: Fraction, bits: int) -> Values:
    """Both sums alternate, and their terms fall once y > 1, so the first one left out bounds the rest."""
    smaller_tail = max(1.5 * x**2, 8 * 1.02**3 / (27 * x**2))
    absolute = bits + math.ceil(smaller_tail / LN2) + 16
    cdf, density = arb(0), arb(0)
    for index in itertools.count():
        rough = 8 * float(_zero(index, 64)) ** 3 / (27 * x**2)
        if rough > absolute * LN2:
            # F <= exp(-y), and U(1/6, 4/3, y) <= 2 y^(-1/6) for y >= 1.
            rest = plus_minus(4 * arb(rough) * arb(1 - rough).exp())
            with ctx.workprec(absolute + 32):
                return from_tail(2 * (cdf + rest), 2 * (density + rest) / ball(x), upper=False)
        # The terms of the two 2F2 grow to exp(y).
        precision = round_up(absolute + rough / LN2 + 32)
        with ctx.workprec(precision):
            term, slope = _stable(8 * _zero(index, round_up(2 * absolute + 64)) ** 3 / ball(27 * x**2))
            cdf, density = cdf + (-1) ** index * term, density + (-1) ** index * slope
    raise AssertionError("unreachable")


def _airy_expansions(count: int) -> tuple[list[arb], list[arb]]:
    """The coefficients u_k and v_k of the asymptotic series of Ai and Ai'."""
    ai = [arb(1)]
    for k in range(1, count):
        ai.append(ai[-1] * ((6 * k - 5) * (6 * k - 1)) / (72 * k))
    return ai, [u * (6 * k + 1) / (1 - 6 * k) for k, u in enumerate(ai)]


@lru_cache(maxsize=32)
def _tail_coefficients(count: int) -> list[arb]:
    """The s_i of sf(x) ~ (2√3/π) exp(-X) Σ s_i X^-i, X = 3x²/2, from the growth of the moments.

    Σ s_i / ((n-1)...(n-i)) is matched, as a series in ε = 1/n, with the moment of order 2n.
    """
    with ctx.workprec(16 * count + 64), series_terms(count):
        ai, derivative = (
            arb_series([(-1) ** k * c for k, c in enumerate(series)]) / arb_series(series)
            for series in _airy_expansions(count)
        )
        late = ai + derivative
        numerator, denominator = arb_poly([1]), arb_poly([1])
        for j in range(1, count):
            factor = arb_poly([1, -j / 2])
            numerator = numerator * factor + arb_poly([late[j] / 2]).left_shift(j)
            denominator *= factor
        # Stirling's series for log Γ(n + 1/2)² / (Γ(n + 1/3) Γ(n + 2/3)).
        half, third = arb(1) / 2, arb(1) / 3
        stirling = [arb(0)] * count
        for k in range(1, count, 2):
            stirling[k] = 2 * (half.bernoulli_poly(k + 1) - third.bernoulli_poly(k + 1)) / (k * (k + 1))
        moments = arb_series(stirling).exp() * arb_series(numerator) / arb_series(denominator)
        rest, coefficients = arb_poly(moments.coeffs()), []
        for i in range(1, count + 1):
            coefficients.append(rest[0])
            rest = rest.right_shift(1) * arb_poly([1, -i])
    return coefficients


def upper_tail_series(x: Fraction, bits: int) -> Values:
    """The error is an estimate: 16 times the last two terms."""
    exponent = 1.5 * x**2
    count = 4
    while count < exponent and math.lgamma(count) - count * math.log(exponent) > -(bits + 8) * LN2:
        count += 1
    big = ball(3 * x**2 / 2)
    terms = [s / big**i for i, s in enumerate(_tail_coefficients(round_up(count))[:count])]
    error = plus_minus(16 * (abs(terms[-1]) + abs(terms[-2])))
    scale = 2 * arb(3).sqrt() / arb.pi() * (-big).exp()
    slope = sum(term * (1 + i / big) for i, term in enumerate(terms))
    return from_tail(scale * (sum(terms) + error), scale * 3 * ball(x) * (slope + 2 * error), upper=True)
