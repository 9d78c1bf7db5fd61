"""The command line as a whole process, and how an audit's time and memory grow with the table."""

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

import nulldist as nd
from benchmarks.timing import Row, best_times, peak_megabytes

_LOOK_UP = "critical bkr --alpha 0.05"


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        # Both sides run from bytecode, as after an ordinary install; the first round writes it.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, env=environment, check=True, stdout=subprocess.DEVNULL)
        ours, scipy = best_times(
            partial(run, [sys.executable, "-m", "nulldist", *_LOOK_UP.split()]),
            partial(run, [sys.executable, "-c", "import scipy.stats"]),
            repeats=4,
        )
    yield Row(f"nulldist {_LOOK_UP}, whole process", "import scipy.stats", ours, scipy, target=0.5)

    (proved,) = best_times(partial(_audit, _table(1000)), repeats=1)
    yield Row("audit of 1,000 five-digit cells of `bkr_y`, all proved", "import scipy.stats", proved, scipy)
    calls = [partial(_audit, _table(cells)) for cells in (20_000, 2000)]
    large, small = best_times(*calls, repeats=2)
    yield Row("audit of 20,000 cells", "itself at 2,000", large, small, target=12.5)
    large, small = map(peak_megabytes, calls)
    yield Row("audit of 20,000 cells, peak memory", "itself at 2,000", large, small, target=12.5, unit="MB")


def _table(cells: int) -> str:
    """A correct table but for one cell in a hundred, at arguments that the table file does not hold."""
    xs = np.linspace(0.4, 8, cells).round(4) + 0.00001
    values = nd.bkr_y.cdf(xs) + 3e-5 * (np.arange(cells) % 100 == 0)
    return "\n".join(f"{x:.5f},{value:.5f}" for x, value in zip(xs, values, strict=True))


def _audit(table: str) -> None:
    nd.audit(io.StringIO(table), "bkr_y")
