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

from panelmue.unitroot.augmented import cips
from panelmue.unitroot.averaged import fisher, ips
from panelmue.unitroot.components import panic
from panelmue.unitroot.entities import StationaryEntities, stationary_entities
from panelmue.unitroot.fixed_length import harris_tzavalis
from panelmue.unitroot.fully_modified import kuo_lee
from panelmue.unitroot.levin_lin_chu import llc
from panelmue.unitroot.normal import chang_iv, fractional_lm, variance_ratio
from panelmue.unitroot.orthogonal import orthogonalize, phillips_sul
from panelmue.unitroot.overview import battery
from panelmue.unitroot.prewhitened import breitung, breitung_das, point_optimal
from panelmue.unitroot.projected import moon_perron
from panelmue.unitroot.stationarity import hadri, harris_leybourne_mccabe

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
