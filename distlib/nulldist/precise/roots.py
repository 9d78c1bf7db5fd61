"""Quantiles: Newton's method finds them, and a bracket proves them."""

from collections.abc import Callable
from fractions import Fraction

from nulldist._errors import AccuracyError
from nulldist.precise.context import Context, Real, exact, real, working
from nulldist.precise.distribution import Ball, Distribution, Function, Point
from nulldist.precise.numbers import MAX_EXPONENT, bits_for

_SEARCH_BITS = 24
_MAX_STEPS = 300
_MAX_MAGNITUDE = bits_for(MAX_EXPONENT)


class _Equation:
    """tail(y) = level, on the tail that is at most 1/2."""

    def __init__(self, distribution: Distribution, level: Fraction, upper: bool) -> None:
        self.distribution = distribution
        self.level, self.upper = (1 - level, not upper) if level > Fraction(1, 2) else (level, upper)
        self.name: Function = "sf" if self.upper else "cdf"
        self.slope_sign = -1 if self.upper else 1

    def at(self, y: Real, bits: int) -> tuple[Ball, Point]:
        point = self.distribution.evaluate(exact(y), bits, self.name)
        return getattr(point, self.name), point

    def side(self, ctx: Context, tail: Ball) -> int:
        """+1 if the point is proved to lie above the root, −1 if below, else 0."""
        level = real(ctx, self.level)
        difference = tail.value - level
        if abs(difference) <= tail.error + ctx.ldexp(level + abs(difference), 4 - ctx.prec):
            return 0
        return self.slope_sign if difference > 0 else -self.slope_sign


def quantile(
    distribution: Distribution,
    level: Fraction,
    upper: bool,
    bits: int,
    guess: Callable[[], float] | None = None,
) -> Ball:
    """The x whose upper or lower tail is `level`, for 0 < level < 1, to a relative 2^-bits."""
    equation = _Equation(distribution, level, upper)
    with working(128) as ctx:
        if distribution.symmetric and level == Fraction(1, 2):
            return Ball(ctx.zero, ctx.zero)
        y = _locate(ctx, equation, _start(ctx, distribution, guess))
    return _polish(equation, y, bits)


def _start(ctx: Context, distribution: Distribution, guess: Callable[[], float] | None) -> Real:
    low, high = distribution.support
    shift = real(ctx, distribution.shift)
    y = guess() - shift if guess else ctx.nan
    return y if low < y < high else distribution.moment(1, 64).value - shift


def _locate(ctx: Context, equation: _Equation, y: Real) -> Real:
    """A y whose tail is within 0.1% of the level, by Newton steps kept inside a bracket."""
    below, above = map(ctx.mpf, equation.distribution.support)
    half_line = not (below and above)
    goal = ctx.log(real(ctx, equation.level))
    for _ in range(_MAX_STEPS):
        if y and abs(ctx.mag(y)) > _MAX_MAGNITUDE:
            raise AccuracyError(f"the quantile's magnitude is beyond the limit of 1e±{MAX_EXPONENT}")
        tail, point = equation.at(y, _SEARCH_BITS)
        if tail.error > tail.value / 4096:
            tail, point = equation.at(y, 8 * _SEARCH_BITS)
        if not tail.error < tail.value:
            break
        log_tail = ctx.log(tail.value)
        if abs(log_tail - goal) < 1e-3:
            return y
        below, above = (below, y) if (log_tail - goal) * equation.slope_sign > 0 else (y, above)
        proposal = ctx.nan
        if point.pdf.value > 0 and log_tail < 0:
            # ln(−ln tail) is close to linear in ln y, and its curvature makes steps fall short of the root.
            step = ctx.log(goal / log_tail) * log_tail * tail.value / (equation.slope_sign * point.pdf.value)
            proposal = y * ctx.exp(max(min(step / y, 4), -2 * _MAX_MAGNITUDE)) if half_line else y + step
        y = proposal if below < proposal < above else _between(ctx, below, above, equation.distribution)
    raise AccuracyError("the search for the quantile did not converge")


def _between(ctx: Context, below: Real, above: Real, distribution: Distribution) -> Real:
    if ctx.isinf(above):
        return below + (abs(below) or ctx.sqrt(distribution.moment(2, 64).value))
    if ctx.isinf(below):
        return above - (abs(above) or ctx.sqrt(distribution.moment(2, 64).value))
    if below * above > 0:
        return ctx.sign(above) * ctx.sqrt(below * above)
    return (below + above) / (2 if below * above else 256)


def _polish(equation: _Equation, y: Real, bits: int) -> Ball:
    """Double the precision with each step, then prove that the root lies within x(1 ± 2^-bits)."""
    known, spare = 10, 10
    for _ in range(60):
        asked = min(2 * known + 4, bits + spare)
        with working(asked + spare + 128) as ctx:
            tail, point = equation.at(y, asked)
            miss = ctx.log(real(ctx, equation.level) / tail.value)
            reach = tail.value / point.pdf.value  # How far y moves to change the tail e-fold.
            step = equation.slope_sign * miss * reach
            y = y + step if all(equation.distribution.support) else y * ctx.exp(step / y)
            x = y + real(ctx, equation.distribution.shift)
            noise = tail.error / tail.value + ctx.ldexp(1, -asked - 8)
            known = -ctx.mag(max(miss**2, noise))
            # A quantile near zero, or a flat tail, needs more bits in the tail than in x.
            spare = max(
                spare, 10 + (ctx.mag(reach / abs(x)) if x else 2 * spare), 10 + ctx.mag(abs(x) / reach)
            )
            if spare > 4000:
                break
            if known >= bits + spare - 6:
                radius = ctx.ldexp(abs(x), -bits - 2)
                if _brackets(ctx, equation, y, radius, bits + spare):
                    return Ball(x, radius * (1 + ctx.ldexp(1, -20)))
                spare *= 2
    raise AccuracyError("the quantile is zero, or too close to zero for its relative error to be bounded")


def _brackets(ctx: Context, equation: _Equation, y: Real, radius: Real, bits: int) -> bool:
    low, high = equation.distribution.support
    return all(
        not low < end < high or equation.side(ctx, equation.at(end, bits)[0]) == side
        for side, end in ((-1, y - radius), (1, y + radius))
    )
