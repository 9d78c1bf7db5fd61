"""Relative errors of upper tails in float64, ours and the peers', against the precise values."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special
from scipy.stats._hypotests import _cdf_cvm_inf

import nulldist as nd
from benchmarks import r
from benchmarks.sums import THREE, gx2_sf
from benchmarks.timing import Row


def _row(task: str, law: nd.Law, x: float, peer: str, theirs: float) -> Row:
    truth = law.precise.sf(x, 25).interval()[0]
    ours_error, peer_error = (float(abs(type(truth)(float(p)) / truth - 1)) for p in (law.sf(x), theirs))
    return Row(
        f"{task} = {float(truth):.3g}", peer, ours_error, peer_error, unit="", note=f"peer: {theirs:.3g}"
    )


def rows() -> Iterator[Row]:
    for x in (3, 12):
        yield _row(
            f"`hodges.sf({x})`", nd.hodges, x, "1 − kolmogorov", 1 - special.kolmogorov(math.pi / 2 / x)
        )
    theirs = 1 - float(_cdf_cvm_inf(5.0))  # What scipy.stats.cramervonmises_2samp calls.
    yield _row("`cramer_von_mises.sf(5)`", nd.cramer_von_mises, 5, "SciPy", theirs)
    three, task = nd.weighted_chi2(THREE), "`weighted_chi2([0.6, 0.3, 0.1]).sf(100)`"
    for method in ("auto", "tail"):
        yield _row(task, three, 100, f"gx2, method {method}", gx2_sf(np.array([100.0]), method)[0])
    (theirs,) = r.numbers("mgcv::psum.chisq(100, c(0.6, 0.3, 0.1), tol = 1e-13, nlim = 1e8)")
    yield _row(task, three, 100, "mgcv::psum.chisq", theirs)
    for y in (2.84, 8, 20):
        # hoeffd's first statement defines its p-value, as a function of D and n.
        (theirs,) = r.numbers(f"eval(body(Hmisc::hoeffd)[[2]])(2 * {y} / pi^4 - 1/36, 1)")
        yield _row(f"`bkr_y.sf({y})`", nd.bkr_y, y, "Hmisc", theirs)
