"""Ever tighter enclosures of what a cell should hold."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING

from nulldist._errors import AccuracyError
from nulldist.exact.law import FiniteLaw
from nulldist.exact.registry import family, finite_law
from nulldist.exact.rounding import atom_rounded_up
from nulldist.tables.auditing.judging import Enclosure, Entry, magnitude, to_float
from nulldist.tables.auditing.report import Kind

if TYPE_CHECKING:
    from nulldist.laws.law import Law

Interval = tuple[Fraction, Fraction]

PROBABILITIES = ("cdf", "sf")
# A hundred times the loosest float64 error that any law is allowed.
_FLOAT_MARGIN = 1e-11
_LEAST_TRUSTED = 1e-300
_LEAST_PLACE = -102_000
_EXTRA_DIGITS = (6, 30, 150)
_MAX_DIGITS = 1000
_STANDARD_ERRORS = 4
_METHODS = {"cdf": "cdf", "sf": "sf", "quantile": "ppf", "critical": "isf"}


@dataclass(frozen=True)
class Claim:
    """That a column is of this kind, for the statistic scale · T + shift.

    T follows `law`, or in a cell with a sample size the finite-sample law called `name`. There the upper
    tail is P(T ≥ x), or P(T > x) if `strict`; and with `normalised`, T is on its limit law's scale.
    """

    kind: Kind
    name: str
    law: "Law | None"
    scale: Fraction = Fraction(1)
    shift: Fraction = Fraction(0)
    strict: bool = False
    normalised: bool = False

    def admits(self, entry: Entry) -> bool:
        return self.kind in PROBABILITIES or 0 < entry.argument < 1

    def enclosures(self, entry: Entry) -> Iterator[Enclosure]:
        """The first is quick; the others cost a precise evaluation each."""
        scale, shift = self.scale, self.shift
        if entry.n is not None and self.normalised:
            origin = Fraction(family(self.name).to_limit(0, entry.n))
            slope = Fraction(family(self.name).to_limit(1, entry.n)) - origin
            scale, shift = scale * slope, shift + scale * origin
        is_probability = self.kind in PROBABILITIES
        argument = (entry.argument - shift) / scale if is_probability else entry.argument
        unit = entry.unit if is_probability else entry.unit / scale
        found: Iterator[Enclosure]
        if entry.n is not None:
            law = finite_law(self.name, entry.n, entry.m)
            found = self._finite(law, argument, entry.argument_unit / to_float(scale), unit)
        elif self.law is None:
            raise ValueError(f"{self.name} needs a sample size: give --n, or a column n")
        else:
            found = _limit(self.law, self.kind, argument, unit)
        for ends in found:
            yield (
                ends if ends is None or is_probability else (ends[0] * scale + shift, ends[1] * scale + shift)
            )

    def _finite(
        self, law: FiniteLaw, argument: Fraction, place: float, unit: Fraction
    ) -> Iterator[Enclosure]:
        if self.kind not in PROBABILITIES:
            yield _finite_value(law, self.kind, argument, unit)
            return
        x = to_float(argument)
        if math.isfinite(x) and place and (near := atom_rounded_up(law, x, place)) and near.alone:
            x = near.atom
        inclusive = self.kind == "sf" and not self.strict
        p = float(law.pvalue(x) if inclusive else getattr(law, self.kind)(x))
        if law.method != "exact":
            accuracy = law.accuracy(x)
            doubt = _doubt(accuracy.standard_error, accuracy.error, p)
            yield Fraction(max(p - doubt, 0)), Fraction(min(p + doubt, 1))
            return
        yield _around(p, p)
        if law.n <= law._largest_fraction_n:
            # P(T > x) is the p-value of a point just past x, beyond the tolerance within which x is an atom.
            past = x if inclusive or not law.pmf(x) else x + 1e-10 * max(abs(x), law.std())
            upper = law.pvalue(past, exact=True)
            yield (upper, upper) if self.kind == "sf" else (1 - upper, 1 - upper)


def _limit(law: "Law", kind: Kind, argument: Fraction, unit: Fraction) -> Iterator[Interval]:
    from nulldist.laws.registry import TABULATED
    from nulldist.tables.cells import stored

    ends = (
        _float_probability(law, kind, argument)
        if kind in PROBABILITIES
        else _float_value(law, kind, argument)
    )
    if ends is not None:
        yield ends
    if law.name in TABULATED and (cell := stored(law.name, kind, argument)) is not None:
        yield (ends := cell.interval())
    method, digits = getattr(law.precise, _METHODS[kind]), 0
    for extra in _EXTRA_DIGITS:
        if digits == _MAX_DIGITS:
            return
        if ends is None or not ends[0] * ends[1]:
            # The value's size is not known yet, and with it how many digits reach the unit.
            ends = method(argument, digits=10).interval()
            yield ends
        size = max(map(abs, ends)) or unit
        digits = min(max(math.ceil(magnitude(size / unit)), 0) + extra, _MAX_DIGITS)
        try:
            yield (ends := method(argument, digits=digits).interval())
        except AccuracyError:
            if extra == _EXTRA_DIGITS[0]:
                raise
            return


def _neighbours(value: Fraction) -> list[float]:
    """Floats on both sides of an exact argument. Each function is monotone, so they bracket its value."""
    nearest = to_float(value)
    return [math.nextafter(nearest, -math.inf), math.nextafter(nearest, math.inf)]


def _around(low: float, high: float) -> Interval:
    if high < _LEAST_TRUSTED:
        return Fraction(0), Fraction(2 * _LEAST_TRUSTED)
    margin = _FLOAT_MARGIN * max(1, -math.log(high))
    return Fraction(low * (1 - margin)), Fraction(min(high * (1 + margin), 1))


def _float_probability(law: "Law", kind: Kind, x: Fraction) -> Interval:
    low, high = sorted(getattr(law, kind)(_neighbours(x)).tolist())
    if high < _LEAST_TRUSTED and max(getattr(law, "log" + kind)(_neighbours(x))) < 5 * _LEAST_PLACE:
        # Far below any digit that the reader takes, and too small to hold as a fraction.
        return Fraction(0), Fraction(10) ** _LEAST_PLACE
    return _around(low, high)


def _float_value(law: "Law", kind: Kind, level: Fraction) -> Interval | None:
    tail = min(level, 1 - level)
    if tail < _LEAST_TRUSTED:
        return None
    upper = (kind == "critical") == (tail == level)
    low, high = sorted((law.isf if upper else law.ppf)(_neighbours(tail)).tolist())
    # Where a law reaches below zero, a quantile near zero has an absolute error only.
    floor = float(law.std()) if law.support()[0] < 0 else _LEAST_TRUSTED
    margin = _FLOAT_MARGIN * max(abs(low), abs(high), floor)
    return Fraction(low - margin), Fraction(high + margin)


def _doubt(standard_error: float | None, error: float | None, p: float) -> float:
    """How far a probability that is not exact may be off. With no estimate, by half of its tail."""
    if standard_error is None and error is None:
        return min(p, 1 - p) / 2
    return _STANDARD_ERRORS * (standard_error or 0) + 2 * (error or 0)


def _finite_value(law: FiniteLaw, kind: Kind, level: Fraction, unit: Fraction) -> Enclosure:
    if kind == "quantile" and law.method == "exact":
        values, counts = law.atoms()
        below = list(accumulate(counts))
        index = bisect_left(below, level * below[-1])
        # That atom is the critical value at its own upper tail.
        alpha = 1 - Fraction(below[index - 1] if index else 0, below[-1])
        if alpha == 1:
            return (Fraction(values[0]),) * 2
    else:
        alpha = level if kind == "critical" else 1 - level
    if law.method == "exact":
        digits = min(max(math.ceil(2 * math.log10(law.n) - magnitude(unit)), 0) + 20, _MAX_DIGITS)
        value = law._critical_fraction(alpha, digits)
        return None if value is None else (value, value)
    critical = law.critical(alpha)
    if critical.value is None:
        return None
    doubt = min(
        Fraction(_doubt(critical.standard_error, critical.error, float(alpha))), min(alpha, 1 - alpha) / 2
    )
    ends = [law.critical(alpha + side * doubt).value for side in (1, -1)]
    low, high = (Fraction(critical.value if end is None else end) for end in ends)
    return low, high
