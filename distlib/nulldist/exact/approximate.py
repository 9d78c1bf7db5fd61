"""Laws past the exact range, which read their probabilities off the limit law."""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from nulldist.exact.arguments import Number, read_points
from nulldist.exact.law import Accuracy, Critical, Family, FiniteLaw, Relation, log_ratio, tolerance
from nulldist.tables.store import read_group

_LEAST_POSITIVE = math.ulp(0.0)
# The limit's error is taken at its worst over the levels within this factor, in odds, of the one asked for.
_NEIGHBOURHOOD = 2.6
# Fewer outcomes than this in a tail show the end of the range rather than a trend in n.
_FEWEST_OUTCOMES = 1e4
_ONLY_THE_TOP = "only the greatest value is sure to have a level this small; its level is exact"


def limit_law(family: Family, n: int, m: int | None = None) -> Any:
    """The law of `family.to_limit(T, n)` as n grows, with m/n held."""
    import nulldist

    law = getattr(nulldist, family.limit)
    return law if m is None else law(m / n)


class ApproximateLaw(FiniteLaw):
    """A law with P(T ≥ x) = limit.sf(y) for a monotone map from x to y, and the true greatest atom."""

    def __init__(self, family: Family, n: int, m: int | None = None) -> None:
        super().__init__(family, n, m)
        self._top, self._log_top = family.top(*self._sizes)

    @cached_property
    def _limit(self) -> Any:
        return limit_law(self._family, *self._sizes)

    @abstractmethod
    def _position(self, x: np.ndarray, inclusive: bool) -> np.ndarray:
        """The y for P(T ≥ x) if `inclusive`, else for P(T > x)."""

    @abstractmethod
    def _value_at(self, y: float) -> float:
        """The least x whose position is y or more."""

    @abstractmethod
    def _accuracy(self, p: float) -> Accuracy: ...

    def accuracy(self, x: Number) -> Accuracy:
        point = float(read_points(x))
        if math.isnan(point):
            raise ValueError("x is NaN, which has no p-value")
        if point >= self._top - tolerance(self._top, 0):
            return Accuracy()
        return self._accuracy(float(self.pvalue(point)))

    def _probability(self, relation: Relation, x: np.ndarray, log: bool) -> np.ndarray:
        if relation == "==":
            at_least, above = self._probability(">=", x, True), self._probability(">", x, True)
            logs, held = np.full(len(x), -np.inf), above < at_least
            logs[held] = at_least[held] + np.log(-np.expm1(above[held] - at_least[held]))
            return logs if log else np.exp(logs)
        slack = tolerance(self._top, 0)
        from_top = x >= self._top - slack
        y = self._position(np.clip(x, -self._top, self._top), relation == ">=")
        if relation == "<=":
            return np.where(
                from_top, 0.0 if log else 1.0, self._limit.logcdf(y) if log else self._limit.cdf(y)
            )
        # No attainable tail is less than that of the greatest atom, nor is it ever rounded to zero.
        least = self._log_top if log else max(math.exp(self._log_top), _LEAST_POSITIVE)
        tails = np.where(
            from_top, least, np.maximum(self._limit.logsf(y) if log else self._limit.sf(y), least)
        )
        return np.where(
            x > self._top + slack if relation == ">=" else from_top, -np.inf if log else 0.0, tails
        )

    def _fraction(self, x: float) -> Fraction:
        raise ValueError(
            f"{self.name} is exact up to n = {self._family.largest_exact_n:,}; for n = {self.n:,} use "
            "pvalue(x), and accuracy(x) for its error"
        )

    def _critical(self, alpha: Fraction) -> Critical:
        if log_ratio(alpha.numerator, alpha.denominator) < self._log_top:
            return self._no_rejection()
        lower = float(1 - alpha)
        if min(float(alpha), lower) < 1e-300:
            raise ValueError(
                f"past n = {self._family.largest_exact_n:,}, alpha must be 1e-300 or more from 0 and 1"
            )
        value = self._value_at(
            float(self._limit.ppf(lower) if lower < 0.5 else self._limit.isf(float(alpha)))
        )
        if value >= self._top:
            return Critical(self._top, math.exp(self._log_top), self.method, note=_ONLY_THE_TOP)
        level = min(float(self.pvalue(value)), float(alpha))
        return Critical(value, level, **vars(self._accuracy(level)))


class LimitLaw(ApproximateLaw):
    """The limit law itself, on the statistic's scale, with its error measured against exact laws."""

    method = "limit"

    def _position(self, x: np.ndarray, inclusive: bool) -> np.ndarray:
        return self._family.to_limit(x, self.n)

    def _value_at(self, y: float) -> float:
        return self._family.from_limit(y, self.n)

    def _moments(self) -> tuple[float, float]:
        unit = self._family.factor * self.n**self._family.power
        return self._value_at(float(self._limit.mean())), float(self._limit.var()) / unit**2

    def _accuracy(self, p: float) -> Accuracy:
        sizes, log_odds, misfits = self._misfits
        rate = "1/n" if self._family.error_rate == 1 else "1/√n"
        note = (
            f"the error is an estimate: measured against the exact law at n = {sizes}, and scaled by {rate}"
        )
        if p >= 1:
            return Accuracy("limit", error=0.0, note=note)
        asked = math.log(p / (1 - p))
        nearest = log_odds[np.abs(log_odds - asked).argmin()]
        misfit = misfits[np.abs(log_odds - nearest) <= math.log(_NEIGHBOURHOOD)].max()
        if not log_odds.min() - 1 < asked < log_odds.max() + 1:
            # The first correction to the log of a tail grows like the square of that log.
            misfit *= max((asked / nearest) ** 2, 1)
            note += "; this far out in the tail it is extrapolated"
        return Accuracy("limit", error=min(p, 1 - p) * math.expm1(min(misfit, math.log(2))), note=note)

    @cached_property
    def _misfits(self) -> tuple[str, np.ndarray, np.ndarray]:
        """Log odds of the limit's tail on both sides of stored atoms, and their errors scaled to this n."""
        table = read_group(f"/exact/{self.name}/critical").arrays
        sizes = table["n"][-2:].tolist()
        log_odds, misfits = [], []
        for row, size in enumerate(sizes, start=-2):
            m = None if self.m is None else round(self.m / self.n * size)
            cell = row if m is None else (row, m)
            level = table["level"][cell]
            usable = np.minimum(level, 1 - level) >= _FEWEST_OUTCOMES * 0.5**size
            for column in ("value", "previous"):
                y = self._family.to_limit(table[column][cell][usable], size)
                limit = limit_law(self._family, size, m)
                log_odds.append(limit.logsf(y) - limit.logcdf(y))
                true = np.log(level[usable] / (1 - level[usable]))
                misfits.append(np.abs(log_odds[-1] - true) * (size / self.n) ** self._family.error_rate)
        finite = np.isfinite(np.concatenate(misfits))
        return (
            " and ".join(map(str, sizes)),
            np.concatenate(log_odds)[finite],
            np.concatenate(misfits)[finite],
        )
