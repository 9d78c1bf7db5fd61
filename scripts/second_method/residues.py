"""Laws whose transform has only simple poles, as sums of exponentials."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_series, ctx

from second_method.balls import LN2, ball, plus_minus, series_terms
from second_method.law import SecondLaw, Values, from_tail


class Blumen(SecondLaw):
    def enclose(self, x: Fraction, bits: int) -> Values:
        sf = ball(-x / 2).exp()
        return from_tail(sf, sf / 2, upper=True) if x > 1 else Values(-ball(-x / 2).expm1(), sf, sf / 2)

    def enclose_moment(self, order: int) -> arb:
        return arb(2**order * math.factorial(order))


@dataclass(frozen=True)
class OjaNyblom(SecondLaw):
    """Σ 4χ²₂/(kπ)^power over odd k. The transform is 1/cos √2s, or 1/(cos y cosh y) with 2y⁴ = s."""

    power: int

    def enclose(self, x: Fraction, bits: int) -> Values:
        # The cdf is what the terms leave of 1, and these are about the nats that cancel.
        lost = 1 / (2 * x) if self.power == 2 else 0.75 * x ** (-1 / 3)
        bits += math.ceil(lost / LN2) + 16
        with ctx.workprec(bits + 48):
            sf, pdf, point = arb(0), arb(0), ball(x)
            negligible = (-(arb.pi() ** self.power) / 8 * point).exp() / 2**bits
            for k in itertools.count(1, 2):
                angle = k * arb.pi()
                rate = angle**self.power / 8
                term = (-rate * point).exp() * (4 if self.power == 2 else 8 / (angle / 2).cosh()) / angle
                # Both series alternate, and their terms fall from here on.
                if term * rate < negligible and (self.power == 4 or rate * point > 1):
                    return from_tail(sf + plus_minus(term), pdf + plus_minus(term * rate), upper=True)
                signed = term if k % 4 == 1 else -term
                sf, pdf = sf + signed, pdf + signed * rate
        raise AssertionError("unreachable")

    def enclose_moment(self, order: int) -> arb:
        # cos √2s = Σ (-2s)^k/(2k)!, and cos y cosh y = Σ (-2s)^k/(4k)!.
        with series_terms(order + 1):
            reciprocal = arb_series([arb(-2) ** k / math.factorial(self.power * k) for k in range(order + 1)])
            return reciprocal.inv()[order] * math.factorial(order)
