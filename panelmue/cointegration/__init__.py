"""Panel cointegration tests.

The tests share the arguments of `panelmue.unitroot`, but for these.

Parameters
----------
y, data
    A formula such as ``"y ~ x"`` with long data, or a model's `endog` with its `exog`.
inference : {"simulated", "asymptotic", "bootstrap"}, optional
    The null distribution. The bootstrap keeps the dependence between entities, and is the default
    for `westerlund_ecm`, `mccoskey_kao`, `westerlund_cusum` and `rank_test`; the others simulate.
moments : dict, optional
    The limiting (mean, variance) of some statistics, in place of the simulated ones. Another
    program's standardized statistic needs that program's table.
"""

from panelmue.cointegration.cce_residual import cce_residual
from panelmue.cointegration.kao import kao
from panelmue.cointegration.mccoskey_kao import mccoskey_kao
from panelmue.cointegration.pedroni import pedroni
from panelmue.cointegration.rank_test import RankTests, rank_test
from panelmue.cointegration.westerlund_cusum import westerlund_cusum
from panelmue.cointegration.westerlund_ecm import westerlund_ecm
from panelmue.cointegration.westerlund_vr import westerlund_vr

__all__ = [
    "RankTests",
    "cce_residual",
    "kao",
    "mccoskey_kao",
    "pedroni",
    "rank_test",
    "westerlund_cusum",
    "westerlund_ecm",
    "westerlund_vr",
]
