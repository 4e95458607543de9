"""The MQ statistics of Bai and Ng (2004) for the number of stochastic trends among factors."""

import numpy as np

from panelmue.numerics.arrays import Array, Trend
from panelmue.numerics.effects import Effects
from panelmue.numerics.factors import principal_components
from panelmue.numerics.long_run import long_run_sums


def _regress(y: Array, x: Array) -> Array:
    """Coefficients (B, m, k) of series (B, m, T) on series (B, k, T)."""
    return np.linalg.solve(x @ x.mT, x @ y.mT).mT


def mq_statistic(
    factors: Array, trends: int, trend: Trend, bandwidth: int, var_lags: int | None = None
) -> Array:
    """T times the smallest root less one, among the `trends` largest components of (B, r, T).

    Serial correlation is corrected with a Bartlett kernel (MQ_c) or, given `var_lags`, filtered
    out by a VAR in the changes (MQ_f).
    """
    periods = factors.shape[-1]
    levels = Effects.build(np.ones((1, periods), dtype=bool), trend).detrend(factors)
    y = principal_components(levels, trends)[1]
    if var_lags:

        def lags_of(z: Array) -> Array:
            return np.concatenate(
                [z[..., var_lags - j : -j] for j in range(1, var_lags + 1)], axis=-2
            )

        change = np.diff(y)
        y = y[..., var_lags:] - _regress(change[..., var_lags:], lags_of(change)) @ lags_of(y)
    now, before = y[..., 1:], y[..., :-1]
    cross = now @ before.mT
    if var_lags is None:
        resid = now - _regress(now, before) @ before
        cross -= (long_run_sums(resid, "bartlett", bandwidth) - resid @ resid.mT) / 2
    whiten = np.linalg.inv(np.linalg.cholesky(before @ before.mT))
    return periods * (np.linalg.eigvalsh(whiten @ (cross + cross.mT) @ whiten.mT / 2)[..., 0] - 1)
