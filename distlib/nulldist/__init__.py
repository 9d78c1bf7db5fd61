"""Null distributions of distribution-free tests, to any precision with proved bounds.

>>> import nulldist as nd
>>> round(float(nd.bkr_y.isf(0.05)), 5)
2.84346
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nulldist._version import __version__ as __version__
from nulldist.laws.registry import MODULES as _LAW_MODULES

if TYPE_CHECKING:
    from nulldist._errors import AccuracyError as AccuracyError
    from nulldist._errors import TableError as TableError
    from nulldist.laws.bkr import anderson_darling as anderson_darling
    from nulldist.laws.bkr import bkr as bkr
    from nulldist.laws.bkr import bkr_b2 as bkr_b2
    from nulldist.laws.bkr import bkr_combined as bkr_combined
    from nulldist.laws.bkr import bkr_mobius as bkr_mobius
    from nulldist.laws.bkr import bkr_weighted as bkr_weighted
    from nulldist.laws.bkr import bkr_y as bkr_y
    from nulldist.laws.bkr import cramer_von_mises as cramer_von_mises
    from nulldist.laws.bkr import hoeffding as hoeffding
    from nulldist.laws.bkr import tau_star as tau_star
    from nulldist.laws.bkr_tails import bkr_tail_approximation as bkr_tail_approximation
    from nulldist.laws.bkr_tails import bkr_tail_constant as bkr_tail_constant
    from nulldist.laws.bkr_tails import bkr_truncation as bkr_truncation
    from nulldist.laws.bkr_tails import truncation_bounds as truncation_bounds
    from nulldist.laws.hodges import daniels_power as daniels_power
    from nulldist.laws.hodges import hodges as hodges
    from nulldist.laws.hodges import hodges_efficiency as hodges_efficiency
    from nulldist.laws.l1 import l1 as l1
    from nulldist.laws.law import Law as Law
    from nulldist.laws.local import bkr_local as bkr_local
    from nulldist.laws.local import bkr_power as bkr_power
    from nulldist.laws.scores import score_law as score_law
    from nulldist.laws.signs import blumen as blumen
    from nulldist.laws.signs import oja_nyblom_t as oja_nyblom_t
    from nulldist.laws.signs import oja_nyblom_u as oja_nyblom_u
    from nulldist.laws.signs import one_sided_limit as one_sided_limit
    from nulldist.laws.weighted import weighted_chi2 as weighted_chi2
    from nulldist.precise.bounded import Bounded as Bounded
    from nulldist.stats.hodges_variants import daniels_test as daniels_test
    from nulldist.stats.hodges_variants import hodges_ajne_test as hodges_ajne_test
    from nulldist.stats.independence import bkr_sup_test as bkr_sup_test
    from nulldist.stats.independence import bkr_test as bkr_test
    from nulldist.stats.independence import hoeffding_test as hoeffding_test
    from nulldist.stats.independence import pairwise_tests as pairwise_tests
    from nulldist.stats.interval import DependenceInterval as DependenceInterval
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
    "DependenceInterval": "stats.interval",
    "bkr_interval": "stats.interval",
    "table_path": "tables.store",
    "Bounded": "precise.bounded",
    "Law": "laws.law",
    "bkr_power": "laws.local",
    "bkr_tail_approximation": "laws.bkr_tails",
    "bkr_tail_constant": "laws.bkr_tails",
    "bkr_truncation": "laws.bkr_tails",
    "truncation_bounds": "laws.bkr_tails",
    "daniels_power": "laws.hodges",
    "hodges_efficiency": "laws.hodges",
} | {name: f"laws.{module}" for name, module in _LAW_MODULES.items()}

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
