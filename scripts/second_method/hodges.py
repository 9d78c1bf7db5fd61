"""Hodges' law through Arb's Jacobi theta function: sf(t) = θ₄(0, iπ/2t²)."""

import math
from fractions import Fraction

from flint import acb, acb_series, arb, arb_series, ctx

from second_method.balls import LN2, ball, series_terms
from second_method.law import SecondLaw, Values, from_tail


class Hodges(SecondLaw):
    def enclose(self, x: Fraction, bits: int) -> Values:
        lost = math.ceil(math.pi**2 / (2 * x**2) / LN2)
        with ctx.workprec(bits + lost + 48), series_terms(3):
            t = ball(x)
            theta = acb_series([0, 1]).modular_theta(acb(0, arb.pi() / (2 * t**2)))[3]
            # The heat equation turns the derivative in t into the second one in z.
            return from_tail(theta[0].real, theta[2].real / (2 * t**3), upper=True)

    def enclose_moment(self, order: int) -> arb:
        """2 Γ(1 - r/2) (π²/2)^(r/2) η(-r), Dirichlet's η; at even r a zero meets a pole."""
        with series_terms(2):
            r = arb_series([order, 1])
            zeta, reciprocal = (-r).zeta(), (1 - r / 2).rgamma()
        index = 1 if order > 0 and order % 2 == 0 else 0
        scale = (arb.pi() / arb(2).sqrt()) ** order
        return 2 * scale * (1 - arb(2) ** (order + 1)) * zeta[index] / reciprocal[index]
