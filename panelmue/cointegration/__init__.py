"""Panel cointegration tests.

`mccoskey_kao` and `westerlund_cusum` have the null of cointegration, and `rank_test` chooses the
rank of a system. The others have the null of no cointegration.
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
