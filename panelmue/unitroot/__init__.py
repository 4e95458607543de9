"""Panel unit-root and stationarity tests.

The tests share these arguments.

Parameters
----------
y : Series, DataFrame, array or str
    The series in any form that a model's `endog` takes, or an expression in `data`.
data : DataFrame, optional
    Long data for the expression.
entity, time : str, optional
    Columns of `data`; leave them out if it has an (entity, time) MultiIndex.
trend : {"c", "n", "ct"}
    Terms for each entity: an intercept, none, or an intercept and a trend.
lags : int, sequence, dict or {"aic", "bic", "t-stat"}
    Lagged changes: one order, one for each entity, or the rule that chooses each entity's. A
    sequence follows a wide frame's columns, and otherwise the sorted labels.
max_lags : int, optional
    The most that the rule may choose; by default 4 (T / 100)^(1/4). A short entity gets fewer.
demean : bool
    Subtract each period's mean first.
kernel : {"bartlett", "parzen", "qs"}
bandwidth : float, "andrews" or "newey-west", optional
    For long-run variances: a number of lags, or the rule that chooses each entity's.
inference : {"simulated", "asymptotic", "bootstrap", "subsample"}, optional
    The null distribution. The default is "simulated", but "bootstrap" for `kuo_lee`,
    `harris_leybourne_mccabe`, and `hadri` with trends.
reps : int, optional
    Draws; 999 for the bootstrap, and at least 999 for a simulated null.
block_length : int, optional
    Periods in a subsample; by default T^(3/4).
rng : int or Generator, optional
    The source of the draws. The default is a fixed seed.
n_jobs, progress
    Workers and a progress bar; these need the ``parallel`` extra.
missing, balance, gaps, freq
    As for `PanelModel`.
"""

from panelmue.unitroot.battery import battery
from panelmue.unitroot.breitung import breitung
from panelmue.unitroot.breitung_das import breitung_das
from panelmue.unitroot.chang_iv import chang_iv
from panelmue.unitroot.cips import cips
from panelmue.unitroot.fisher import fisher
from panelmue.unitroot.fractional_lm import fractional_lm
from panelmue.unitroot.hadri import hadri
from panelmue.unitroot.harris_leybourne_mccabe import harris_leybourne_mccabe
from panelmue.unitroot.harris_tzavalis import harris_tzavalis
from panelmue.unitroot.ips import ips
from panelmue.unitroot.kuo_lee import kuo_lee
from panelmue.unitroot.llc import llc
from panelmue.unitroot.moon_perron import moon_perron
from panelmue.unitroot.orthogonalize import orthogonalize
from panelmue.unitroot.panic import panic
from panelmue.unitroot.phillips_sul import phillips_sul
from panelmue.unitroot.point_optimal import point_optimal
from panelmue.unitroot.stationary_entities import StationaryEntities, stationary_entities
from panelmue.unitroot.variance_ratio import variance_ratio

__all__ = [
    "StationaryEntities",
    "battery",
    "breitung",
    "breitung_das",
    "chang_iv",
    "cips",
    "fisher",
    "fractional_lm",
    "hadri",
    "harris_leybourne_mccabe",
    "harris_tzavalis",
    "ips",
    "kuo_lee",
    "llc",
    "moon_perron",
    "orthogonalize",
    "panic",
    "phillips_sul",
    "point_optimal",
    "stationary_entities",
    "variance_ratio",
]
