"""A Law behind SciPy's rv_continuous."""

from typing import Any

import numpy as np
from scipy.stats import rv_continuous

from nulldist.laws.law import Law


class ScipyLaw(rv_continuous):
    def __init__(self, law: Law, **options: Any) -> None:
        self.law = law
        low, high = law.support()
        super().__init__(**({"a": low, "b": high, "name": law.name} | options))

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing calls the constructor again with these.
        return {**super()._updated_ctor_param(), "law": self.law}

    def _cdf(self, x: np.ndarray) -> Any:
        return self.law.cdf(x)

    def _sf(self, x: np.ndarray) -> Any:
        return self.law.sf(x)

    def _pdf(self, x: np.ndarray) -> Any:
        return self.law.pdf(x)

    def _logcdf(self, x: np.ndarray) -> Any:
        return self.law.logcdf(x)

    def _logsf(self, x: np.ndarray) -> Any:
        return self.law.logsf(x)

    def _logpdf(self, x: np.ndarray) -> Any:
        return self.law.logpdf(x)

    def _ppf(self, q: np.ndarray) -> Any:
        return self.law.ppf(q)

    def _isf(self, q: np.ndarray) -> Any:
        return self.law.isf(q)

    def _munp(self, n: int) -> Any:
        return self.law.moment(int(n))

    def _stats(self) -> tuple[Any, ...]:
        law = self.law
        return law.mean(), law.var(), law.moment(3, "standardized"), law.moment(4, "standardized") - 3
