"""Finding which regressors are lags or changes of which variables, from their values."""

from dataclasses import dataclass

import numpy as np

from panelmue.data.sample import INTERCEPT, Sample
from panelmue.numerics.arrays import Array, same_values, shift
from panelmue.numerics.autoregression import sum_form

_LONGEST, _ENTITIES = 12, 20


def _lag_of(values: Array, base: Array, first: int) -> int | None:
    """The k, from `first` on, at which `values` is `base` k periods earlier."""
    return next(
        (k for k in range(first, _LONGEST + 1) if same_values(values, shift(base, k))), None
    )


@dataclass(frozen=True)
class LagStructure:
    """Linear maps from the coefficients to the dynamics, and to each variable's total effect.

    Attributes
    ----------
    own : (p, K) array
        To the autoregression in sum form; `offset` is then added to rho.
    totals : (m, K) array
        To the sum of the coefficients on each variable in `names`.
    """

    own: Array
    offset: float
    totals: Array
    names: list[str]

    @classmethod
    def find(cls, sample: Sample) -> "LagStructure | None":
        """None if the model is static."""
        *x, y = sample.raw_variables[:, :_ENTITIES]
        lags = {j: k for j, values in enumerate(x) if (k := _lag_of(values, y, 1))}
        levels = [j for j, values in enumerate(x) if same_values(shift(values, -1) - values, y)]
        if not lags and not levels:
            return None
        first = len(levels[:1])
        own = np.zeros((max(lags.values(), default=0) + first, len(x)))
        own[0, levels[:1]] = 1
        for j, k in lags.items():
            own[k - 1 + first, j] = 1
        rest = [
            j
            for j, name in enumerate(sample.names)
            if j not in (*lags, *levels) and name != INTERCEPT
        ]
        totals: dict[int, Array] = {}
        for j in rest:
            # A change of another regressor has no long-run effect.
            if all(_lag_of(x[j], x[i] - shift(x[i]), -_LONGEST) is None for i in rest if i != j):
                base = next((i for i in totals if _lag_of(x[j], x[i], -_LONGEST) is not None), j)
                totals.setdefault(base, np.zeros(len(x)))[j] = 1
        return cls(
            own if first else sum_form(len(own), len(own)) @ own,
            float(first),
            np.reshape(list(totals.values()), (len(totals), len(x))),
            [sample.names[j] for j in totals],
        )

    def theta(self, params: Array) -> Array:
        """The autoregression of the level, in sum form."""
        return self.own @ params + self.offset * np.eye(len(self.own))[0]

    def long_run(self, params: Array) -> Array:
        """Each variable's total effect over 1 - rho, for coefficients (..., K)."""
        return params @ self.totals.T / (1 - self.offset - params @ self.own[:1].T)

    def gradient(self, params: Array) -> Array:
        """The derivatives (m, K) of `long_run`."""
        return (self.totals + np.outer(self.long_run(params), self.own[0])) / (
            1 - self.theta(params)[0]
        )
