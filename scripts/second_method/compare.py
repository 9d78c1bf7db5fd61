"""Holding a claimed value and error against the second method, in exact arithmetic."""

from fractions import Fraction
from functools import lru_cache

from flint import arb

from second_method.balls import middle, radius
from second_method.law import Values
from second_method.registry import second_law


@lru_cache(maxsize=16)
def _values(law: str, x: Fraction, digits: int) -> Values:
    return second_law(law).values(x, digits)


def recompute(law: str, function: str, argument: Fraction, claim: Fraction, digits: int) -> arb:
    """The function's true value. The claim only starts the search for a quantile."""
    if function == "moment":
        return second_law(law).moment(int(argument), digits)
    if function in ("ppf", "isf"):
        return second_law(law).quantile(argument, claim, digits, upper=function == "isf")
    return getattr(_values(law, argument, digits), function)


def least_distance(claim: Fraction, truth: arb) -> Fraction:
    """How far the claim certainly is from the truth."""
    return max(abs(claim - middle(truth)) - radius(truth), Fraction(0))


def greatest_distance(claim: Fraction, truth: arb) -> Fraction:
    return abs(claim - middle(truth)) + radius(truth)


def rounds_to(value: float, truth: arb) -> bool:
    return float(middle(truth) - radius(truth)) <= value <= float(middle(truth) + radius(truth))
