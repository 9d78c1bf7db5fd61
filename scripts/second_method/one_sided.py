"""aZ + bχ₃ with a² + b² = 1, by Arb's rigorous quadrature of the density."""

import math
from fractions import Fraction

from flint import acb, arb, ctx

from second_method.balls import LN2, ball, plus_minus
from second_method.law import SecondLaw, Values, from_tail


class OneSided(SecondLaw):
    def __init__(self, fraction: Fraction) -> None:
        self._fraction = fraction
        self.support = (0 if fraction == 1 else -math.inf, math.inf)

    def _scales(self) -> tuple[arb, arb]:
        return ball(1 - self._fraction).sqrt(), ball(self._fraction).sqrt()

    def enclose(self, x: Fraction, bits: int) -> Values:
        with ctx.workprec(bits + 64):
            a, b = self._scales()
            point, norm, root2 = ball(x), (2 * arb.pi()).rsqrt(), arb(2).sqrt()

            def density(t: acb, analytic: bool = False) -> acb:
                """2φ(t) E[Y²; Y > 0] for a normal Y with mean bt and deviation a."""
                if self._fraction == 1:
                    return 2 * norm * t**2 * (-(t**2) / 2).exp()
                z = b * t / a
                partial = (z**2 + 1) * (-z / root2).erfc() + 2 * norm * z * (-(z**2) / 2).exp()
                return norm * a**2 * (-(t**2) / 2).exp() * partial

            pdf = density(acb(point)).real
            upper = x > 1
            reach = (arb(2 * LN2 * (bits + 32)) + (point if upper or x > 0 else point / a) ** 2).sqrt()
            if upper:
                # The density is below 2φ(t)(t² + 1).
                end, rest = reach, 4 * reach * (-(reach**2) / 2).exp()
            else:
                # Below 0 it is under a²φ(t/a).
                end, rest = -a * reach, a**3 * (-(reach**2) / 2).exp()
            tolerance = (pdf * abs(end - point)).mid() / 2 ** (bits + 20)
            tail = acb.integral(density, point, end, rel_tol=arb(2) ** -(bits + 8), abs_tol=tolerance).real
            return from_tail((tail if upper else -tail) + plus_minus(rest), pdf, upper=upper)

    def enclose_moment(self, order: int) -> arb:
        a, b = self._scales()
        total = arb(0)
        for k in range(0, order + 1, 2):
            normal = math.prod(range(1, k, 2))
            chi = arb(2).sqrt() ** (order - k) * arb((3 + order - k) / 2).gamma() / arb(1.5).gamma()
            total += math.comb(order, k) * a**k * normal * b ** (order - k) * chi
        return total
