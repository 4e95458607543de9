"""The homogeneity tests, and an AR(2): python -m tests.studies.heterogeneous"""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.stats import chi2

import panelmue as pm
from panelmue.models.base.homogeneity import Homogeneity
from panelmue.models.base.redrawn import Redrawn
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.simulation import monte_carlo, phillips_sul_2003
from tests.panels import ar2_panel, true_half_life
from tests.studies.common import main, size_and_power, stream

#: Bootstrap draws for each replication of a test; 5% of DRAWS + 1 is a whole number.
DRAWS = 39


def homogeneity_cell(dependence, n, t, method, error_cov, reps, power=True):
    """Rejections at 5% of the bootstrap test, and of the chi-squared one, in case V."""
    effects = Effects.build(np.tile(np.arange(t + 1) > 0, (n, 1)), "c")
    statistic = Homogeneity(effects, "c", 1, CovarianceModel(error_cov), method)

    def test(data, rng):
        y = data["y"].to_numpy().reshape(1, n, -1)
        z = effects.remove(np.stack([np.roll(y, 1, axis=-1), y], axis=1))
        value, _, _, pooled = statistic.evaluate(z)
        regression = Redrawn(z[0], effects, 1, y[0] - y[0].mean(axis=-1, keepdims=True))
        null = regression.sampler(statistic.unbiased(pooled.params, True))
        draws = statistic(regression.panels(null, rng, DRAWS))
        return {
            "value": SimpleNamespace(
                pvalue=(1 + (draws >= value).sum()) / (DRAWS + 1),
                pvalue_asymptotic=chi2.sf(value[0], n - (method == "wald")),
            )
        }

    dgp = phillips_sul_2003(n, t, case="V")
    dgp = dgp if dependence == "high" else dgp.replace(loadings=(0, 0.2))
    other, rng = dgp.replace(rho=(0.7, 0.9)) if power else None, stream(dgp, method, error_cov)
    labels = {"covariance": error_cov, "dependence": dependence, "N": n, "T": t}
    return size_and_power({method: test}, dgp, other, reps, rng, **labels)[0]


def homogeneity(reps=1000):
    cells = [("high", 10, 50), ("high", 20, 50), ("low", 20, 50), ("high", 30, 50)]
    tests = [("hausman", "factor"), ("wald", "factor")]
    cases = [*itertools.product([*cells, ("high", 20, 100)], tests), (cells[1], ("wald", "sample"))]
    return pd.DataFrame([homogeneity_cell(*cell, *test, reps) for cell, test in cases])


def second_order_cell(model, n, t, reps):
    def fit(data, rng):
        found = model(data, lags=2).fit(inference="exact", reps=199, rng=rng)
        roots = {"uncorrected": np.ravel(found.rho_uncorrected), "median": np.ravel(found.rho)}
        return roots | {"half-life": found.half_life(0.10)}

    truth, rng = {"half-life": true_half_life()}, stream("AR(2)", model.__name__, n, t)
    found = monte_carlo(lambda rng: ar2_panel(rng, n, t), fit, reps=reps, truth=truth, rng=rng)
    medians = found.draws.groupby("term")["estimate"].median()[["uncorrected", "median"]]
    cover = found.estimates["cover"]["fit", "half-life"]
    return {"model": model.__name__, "N": n, "T": t, **medians, "half-life cover": cover}


def second_order(reps=600):
    cells = [(pm.PanelAR, 10, 50, reps), (pm.PanelAR, 20, 100, reps)]
    cells += [(pm.PanelSUR, 10, 100, reps // 4)]
    return pd.DataFrame([second_order_cell(*cell) for cell in cells])


if __name__ == "__main__":
    main({"homogeneity": homogeneity, "second_order": second_order})
