"""The counts and critical values of a table file's /exact groups, one sample size at a time."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from second_method import finite
from second_method.finite import Distribution

# The largest n that is enumerated.
_ENUMERATED = {"blumen": 18, "oja_nyblom_t": 16, "hoeffding": 9, "bkr": 9}
# The score of a walk's position, and the power of n that divides the sum.
_WALKS: dict[str, tuple[Callable[[int], int], int]] = {"l1": (abs, 0), "oja_nyblom_u": (lambda g: g * g, 2)}
EXACT_LAWS = ("hodges", "one_sided", *_WALKS, *_ENUMERATED)


@dataclass(frozen=True)
class Row:
    """`critical` is indexed by [value, level or previous], then m for one_sided, then alpha."""

    law: str
    n: int
    alphas: list[float]
    critical: np.ndarray
    counts: Distribution | None

    @property
    def part(self) -> str:
        return f"exact {self.law}" + ("" if self._is_recomputed() else " (order and levels only)")

    def __str__(self) -> str:
        return f"exact {self.law} at n = {self.n}"

    def _is_recomputed(self) -> bool:
        own = self.law in ("hodges", "one_sided") or self.n <= _ENUMERATED.get(self.law, 0)
        return own or self.counts is not None

    def faults(self) -> Iterator[str]:
        if self.law == "one_sided":
            for m in range(self.n + 1):
                found = self._critical_faults(finite.one_sided(self.n, m), self.critical[:, m])
                yield from (f"m = {m}, {fault}" for fault in found)
        elif not self._is_recomputed():
            yield from self._order_faults()
        elif (own := self._own_distribution()) is not None:
            if self.counts not in (None, own):
                yield "the counts differ from enumeration"
            yield from self._critical_faults(own, self.critical)
        elif self.counts is not None:
            yield from self._count_faults(self.counts)
            yield from self._critical_faults(self.counts, self.critical)

    def _own_distribution(self) -> Distribution | None:
        if self.law == "hodges":
            return finite.hodges(self.n)
        if self.n > _ENUMERATED.get(self.law, 0):
            return None
        count = finite.rank_statistic if self.law in ("hoeffding", "bkr") else finite.quadratic_form
        return count(self.law, self.n)

    def _count_faults(self, counts: Distribution) -> Iterator[str]:
        total = math.factorial(self.n) if self.law in ("hoeffding", "bkr") else 2**self.n
        if sum(counts.values()) != total:
            yield f"the counts do not add up to {total}"
        elif self.law in _WALKS:
            cost, power = _WALKS[self.law]
            sums = {value * self.n**power: count for value, count in counts.items()}
            whole = {int(value): count for value, count in sums.items()}
            if whole != sums or not finite.matches_walk_sum(whole, self.n, cost):
                yield "the counts differ from the transfer matrix's"
        else:
            for order, moment in enumerate(finite.power_moments(self.law, self.n), 1):
                if sum(value**order * count for value, count in counts.items()) != moment * total:
                    yield f"the counts give the wrong moment of order {order}"

    def _critical_faults(self, counts: Distribution, stored: np.ndarray) -> Iterator[str]:
        atoms = sorted(counts, reverse=True)
        tails = list(itertools.accumulate(counts[atom] for atom in atoms))
        # Blumen's values are irrational, and stored to within rounding.
        tolerance = 1e-13 if self.law == "blumen" else 0
        for alpha, cell in zip(self.alphas, stored.T, strict=True):
            rejected = bisect_right(tails, Fraction(repr(alpha)) * tails[-1])
            value, level = (atoms[rejected - 1], tails[rejected - 1]) if rejected else (math.nan, 0)
            true = [float(value), level / tails[-1], float(atoms[rejected])]
            near = np.abs(cell - true) <= [tolerance, 0, tolerance]
            if not (near | np.isnan(cell) & np.isnan(true)).all():
                yield f"alpha = {alpha}: value, level and previous are {cell.tolist()}, not {true}"

    def _order_faults(self) -> Iterator[str]:
        order = np.argsort(self.alphas)
        value, level, previous = self.critical[:, order]
        value = np.where(level == 0, np.inf, value)
        if not np.all((level >= 0) & (level <= np.array(self.alphas)[order]) & (previous < value)):
            yield "a level is above its alpha, or a critical value is not above the previous atom"
        if not (np.all(value[1:] <= value[:-1]) and np.all(level[1:] >= level[:-1])):
            yield "the critical values or levels are out of order"


def _read_counts(group: Any) -> dict[int, Distribution]:
    words, numerators = group["count"][:].tolist(), group["numerator"][:].tolist()
    counts = [sum(word << 64 * i for i, word in enumerate(column)) for column in zip(*words, strict=True)]
    index = zip(*(group[name][:].tolist() for name in ("n", "start", "length", "denominator")), strict=True)
    return {
        n: {Fraction(numerators[i], denominator): counts[i] for i in range(start, start + length)}
        for n, start, length, denominator in index
    }


def read_rows(law: str, group: Any) -> list[Row]:
    counts = _read_counts(group["counts"]) if "counts" in group else {}
    critical = group["critical"]
    cells = np.stack([critical[name][:] for name in ("value", "level", "previous")], axis=1)
    alphas = critical["alpha"][:].tolist()
    sizes = critical["n"][:].tolist()
    return [Row(law, n, alphas, row, counts.get(n)) for n, row in zip(sizes, cells, strict=True)]
