"""Null distributions of distribution-free tests, to any precision with proved bounds.

>>> import nulldist as nd
>>> round(float(nd.bkr_y.isf(0.05)), 5)
2.84346
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nulldist._version import __version__ as __version__

if TYPE_CHECKING:
    from nulldist._errors import AccuracyError as AccuracyError
    from nulldist._errors import TableError as TableError
    from nulldist.stats.hodges_variants import daniels_test as daniels_test
    from nulldist.stats.hodges_variants import hodges_ajne_test as hodges_ajne_test
    from nulldist.stats.independence import bkr_sup_test as bkr_sup_test
    from nulldist.stats.independence import bkr_test as bkr_test
    from nulldist.stats.independence import hoeffding_test as hoeffding_test
    from nulldist.stats.independence import pairwise_tests as pairwise_tests
    from nulldist.stats.interval import bkr_interval as bkr_interval
    from nulldist.stats.multivariate import bkr_combined_test as bkr_combined_test
    from nulldist.stats.multivariate import bkr_joint_test as bkr_joint_test
    from nulldist.stats.multivariate import bkr_mobius_test as bkr_mobius_test
    from nulldist.stats.result import TestResult as TestResult
    from nulldist.stats.sign_tests import blumen_test as blumen_test
    from nulldist.stats.sign_tests import hodges_test as hodges_test
    from nulldist.stats.sign_tests import l1_test as l1_test
    from nulldist.stats.sign_tests import one_sided_test as one_sided_test
    from nulldist.stats.sign_tests import score_test as score_test
    from nulldist.tables.auditing.run import audit as audit
    from nulldist.tables.store import table_path as table_path

# Public name -> defining module. Each loads on first use, which keeps `import nulldist` quick.
_PUBLIC = {
    "AccuracyError": "_errors",
    "TableError": "_errors",
    "audit": "tables.auditing.run",
    "TestResult": "stats.result",
    "hodges_test": "stats.sign_tests",
    "l1_test": "stats.sign_tests",
    "blumen_test": "stats.sign_tests",
    "score_test": "stats.sign_tests",
    "one_sided_test": "stats.sign_tests",
    "daniels_test": "stats.hodges_variants",
    "hodges_ajne_test": "stats.hodges_variants",
    "hoeffding_test": "stats.independence",
    "bkr_test": "stats.independence",
    "bkr_sup_test": "stats.independence",
    "pairwise_tests": "stats.independence",
    "bkr_joint_test": "stats.multivariate",
    "bkr_mobius_test": "stats.multivariate",
    "bkr_combined_test": "stats.multivariate",
    "bkr_interval": "stats.interval",
    "table_path": "tables.store",
}

__all__ = sorted([*_PUBLIC, "exact"])


def __getattr__(name: str) -> Any:
    if name == "exact":
        return import_module("nulldist.exact")
    if name not in _PUBLIC:
        raise AttributeError(f"module 'nulldist' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"nulldist.{_PUBLIC[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
