"""Weighted chi-square sums in float64. Our times include making the law."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import nulldist as nd
from benchmarks import r
from benchmarks.timing import Row, best_times, peak_megabytes

THREE = np.array([0.6, 0.3, 0.1])


def _sf(weights: np.ndarray, x: Any) -> Any:
    return nd.weighted_chi2(weights).sf(x)


def _squares(count: int) -> np.ndarray:
    return 1 / np.arange(1.0, count + 1) ** 2


def _errors(weights: np.ndarray, x: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> str:
    precise = nd.weighted_chi2(weights).precise
    truth = np.array([float(precise.sf(point, 18)) for point in x])
    return "relative errors " + " and ".join(f"{np.abs(p / truth - 1).max():.0e}" for p in (ours, theirs))


def gx2_sf(x: np.ndarray, method: str = "auto") -> np.ndarray:
    import gx2

    result = gx2.cdf(x, THREE, np.ones(3, int), np.zeros(3), 0, 0, side="upper", method=method)
    return np.asarray(result[0] if isinstance(result, tuple) else result).ravel()


def rows() -> Iterator[Row]:
    calls = [partial(_sf, _squares(count), 5.0) for count in (10**6, 10**5)]
    large, small = best_times(*calls, repeats=3)
    yield Row("10^6 weights, one x", "itself at 10^5", large, small)
    large, small = map(peak_megabytes, calls)
    yield Row("10^6 weights, peak memory", "itself at 10^5", large, small, unit="MB")

    x = np.linspace(0.01, 20, 10**4)
    ours, theirs = best_times(partial(_sf, THREE, x), partial(gx2_sf, x), repeats=3)
    note = _errors(THREE, x[::500], _sf(THREE, x)[::500], gx2_sf(x)[::500])
    yield Row("3 weights, 10^4 values of x", "gx2", ours, theirs, target=0.1, note=note)

    weights, x = _squares(1000), np.array([5.0])
    (ours,) = best_times(partial(_sf, weights, x), repeats=20)
    theirs, value = r.best_time("w <- 1/(1:1000)^2", "mgcv::psum.chisq(5, w, tol = 1e-13, nlim = 1e8)")
    note = _errors(weights, x, _sf(weights, x), np.array([value]))
    yield Row("1000 weights 1/k², one x", "mgcv::psum.chisq", ours, theirs, target=0.1, note=note)
