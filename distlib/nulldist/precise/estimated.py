"""A law known only through two approximations, whose difference estimates the error of the finer."""

from fractions import Fraction

from nulldist.precise.context import Context, working
from nulldist.precise.distribution import Ball, Distribution, Function, Point

# The coefficients are floats, and their rounding is common to both approximations.
_ROUNDING = 2.0**-48


class Estimated(Distribution):
    proved = False

    def __init__(self, fine: Distribution, coarse: Distribution) -> None:
        self._fine, self._coarse = fine, coarse
        self.support = fine.support

    def evaluate(self, y: Fraction, bits: int, wanted: Function) -> Point:
        point = self._fine.evaluate(y, bits, wanted)
        low, high = self._coarse.support
        with working(bits + 32) as ctx:
            ball = getattr(point, wanted)
            if low < y < high:
                other = getattr(self._coarse.evaluate(y, bits, wanted), wanted).value
            else:
                other = ctx.mpf(wanted == ("sf" if y <= low else "cdf"))
            depth = 1 + abs(ctx.log(abs(ball.value))) if ball.value else 1
            return point._replace(**{wanted: _widened(ball, other, depth)})

    def moment(self, order: int, bits: int) -> Ball:
        with working(bits + 32):
            return _widened(self._fine.moment(order, bits), self._coarse.moment(order, bits).value, order)

    def density_at_end(self, ctx: Context) -> Ball:
        ball = self._fine.density_at_end(ctx)
        return ball if ctx.isinf(ball.value) else _widened(ball, self._coarse.density_at_end(ctx).value, 1)


def _widened(ball: Ball, other: object, sensitivity: float) -> Ball:
    return Ball(ball.value, ball.error + abs(ball.value - other) + abs(ball.value) * sensitivity * _ROUNDING)
