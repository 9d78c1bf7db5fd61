"""D_n and B_n, with their p-values, beside Kendall's tau in SciPy and Hoeffding's D in pyvinecopulib."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import kendalltau

import nulldist as nd
from benchmarks.timing import Row, best_times, peak_megabytes

N = 10**6


def rows() -> Iterator[Row]:
    from pyvinecopulib.utils import wdm

    sample = np.random.default_rng(0).normal(size=(2, N))
    cases = {"no ties": sample, "rounded to 0.001": sample.round(3), "rounded to 0.1": sample.round(1)}
    for ties, (x, y) in cases.items():
        tests = (partial(test, x, y) for test in (nd.hoeffding_test, nd.bkr_test, kendalltau))
        d, b, kendall, theirs = best_times(*tests, partial(wdm, x, y, "hoeffding"), repeats=3)
        for name, ours in (("hoeffding_test", d), ("bkr_test", b)):
            yield Row(f"{name}, n = 10^6, {ties}", "scipy.stats.kendalltau", ours, kendall, target=2)
            yield Row(f"{name}, n = 10^6, {ties}", "pyvinecopulib.wdm", ours, theirs, target=1)
    ours, kendall = (peak_megabytes(partial(test, *sample)) for test in (nd.hoeffding_test, kendalltau))
    yield Row("hoeffding_test, n = 10^6, peak memory", "scipy.stats.kendalltau", ours, kendall, unit="MB")
