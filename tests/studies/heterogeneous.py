"""Phillips and Sul (2003), cases III to V, and an AR(2): python -m tests.studies.heterogeneous"""

import itertools

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import chi2

import panelmue as pm
from panelmue.models.fitted import FittedModel
from panelmue.models.homogeneity import Homogeneity
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.effects import Effects
from tests.panels import ar_panels
from tests.studies.common import main, stream

LOADINGS = {"III": (0, 0.2), "IV": (1, 4)}
SHAPES = [(n, t) for t in (50, 100, 200) for n in (10, 20, 30)]
#: Table 3, in thousandths: the MSE of EMU, SUR and SUR-MU over that of OLS, in the order of SHAPES.
PAPER = {
    ("III", "c"): "812 1134 1028, 807 1212 1351, 806 1222 1827, 856 1066 936, 856 1144 1079, "
    "859 1195 1217, 921 1044 966, 919 1079 1002, 922 1117 1048",
    ("III", "ct"): "660 1108 846, 654 1153 1114, 650 1130 1453, 717 1057 796, 715 1121 930, "
    "717 1168 1062, 803 1039 845, 800 1070 878, 806 1106 925",
    ("IV", "c"): "815 484 308, 801 530 353, 813 617 616, 863 383 265, 866 381 248, "
    "873 413 259, 925 349 284, 915 317 244, 922 305 228",
    ("IV", "ct"): "658 584 355, 642 599 506, 656 632 793, 726 458 229, 730 462 221, "
    "729 488 242, 813 400 246, 798 373 213, 805 361 202",
}
#: Bootstrap draws for each replication of a test; 5% of DRAWS + 1 is a whole number.
DRAWS = 39


def ratio(ours, theirs):
    """The ratio of two mean squared errors (reps, N), and its standard error."""
    ours, theirs = (np.mean(each**2, axis=1) for each in (ours, theirs))
    value = ours.mean() / theirs.mean()
    return value, np.std(ours - value * theirs) / theirs.mean() / np.sqrt(len(ours))


def sur_cell(case, trend, n, t, reps):
    rng, errors, covers = stream(case, trend, n, t), [], []
    for _ in range(reps):
        rho = rng.uniform(0.7, 0.9, n)
        model = pm.PanelSUR(ar_panels(rng, 1, n, t, rho, LOADINGS[case])[0].T, trend=trend)
        fit, emu = model.fit(reps=99, rng=rng), model.fit("emu")
        errors.append([emu.rho_uncorrected, emu.rho, model.fit("sur").rho, fit.rho] - rho)
        bounds = fit.conf_int(0.10).to_numpy()
        covers.append((bounds[:, 0] <= rho) & (rho <= bounds[:, 1]))
    ols, *others = np.moveaxis(errors, 1, 0)
    paper = PAPER[case, trend].split(", ")[SHAPES.index((n, t))].split()
    row = {"case": case, "trend": trend, "N": n, "T": t}
    for name, own, printed in zip(("EMU", "SUR", "SUR-MU"), others, paper, strict=True):
        row[name], row[f"_{name} s.e."] = ratio(own, ols)
        row[f"{name} paper"] = int(printed) / 1000
    largest = max(row[f"_{name} s.e."] for name in ("EMU", "SUR", "SUR-MU"))
    return row | {
        "largest s.e.": largest,
        "median error": np.median(others[-1]),
        "cover": np.mean(covers),
    }


def table_3(reps=3000):
    """`reps` counts entities, so a wider panel gets fewer replications."""
    cells = itertools.product(PAPER, [(10, 50), (30, 50), (20, 100), (10, 200)])
    return pd.DataFrame([sur_cell(*key, n, t, reps // n) for key, (n, t) in cells])


def homogeneity_rates(method, error_cov, y, rng):
    """Rejections at 5% of the bootstrap test, and of the chi-squared one."""
    n, periods = y.shape[1:]
    effects = Effects.build(np.tile(np.arange(periods) > 0, (n, 1)), "c")
    statistic, found = Homogeneity(effects, "c", 1, CovarianceModel(error_cov), method), []
    for z in effects.remove(np.stack([np.roll(y, 1, axis=-1), y], axis=1)):
        value, _, covariance, pooled = statistic.evaluate(z[None])
        null = FittedModel(effects, covariance, statistic.unbiased(pooled.params[0], True), 1)
        draws = statistic.evaluate(null.panels(rng, DRAWS))[0]
        found.append(
            [(1 + (draws >= value).sum()) / (DRAWS + 1), chi2.sf(value[0], n - (method == "wald"))]
        )
    return np.mean(np.array(found) <= 0.05, axis=0)


def homogeneity(reps=1000):
    rows = []
    cells = [
        ("high", 10, 50),
        ("high", 20, 50),
        ("low", 20, 50),
        ("high", 30, 50),
        ("high", 20, 100),
    ]
    tests = [("hausman", "factor"), ("wald", "factor")]
    cases = [*itertools.product(cells, tests), (cells[1], ("wald", "sample"))]
    for (dependence, n, t), test in cases:
        rng, loadings = (
            stream(dependence, n, t, test),
            LOADINGS["IV" if dependence == "high" else "III"],
        )
        size = homogeneity_rates(*test, ar_panels(rng, reps, n, t, 0.8, loadings), rng)
        roots = rng.uniform(0.7, 0.9, (reps // 4, n))
        power = homogeneity_rates(*test, ar_panels(rng, reps // 4, n, t, roots, loadings), rng)
        rows.append(
            {"dependence": dependence, "N": n, "T": t, "test": test[0], "covariance": test[1]}
            | {"size": size[0], "chi-squared size": size[1], "power": power[0]}
        )
    return pd.DataFrame(rows)


def ar2_panel(rng, n, t, coefficients=(1.2, -0.3)):
    """(T, N), with loadings uniform on [1, 4], after a long run-in."""
    shocks = rng.standard_normal((t + 202, n)) + rng.standard_normal((t + 202, 1)) * rng.uniform(
        1, 4, n
    )
    return lfilter([1], [1, *np.negative(coefficients)], shocks, axis=0)[200:]


def true_half_life(coefficients=(1.2, -0.3)):
    path = lfilter([1], [1, *np.negative(coefficients)], np.eye(1, 200)[0])
    after = np.argmax(path <= 0.5)
    return after - 1 + np.log(2 * path[after - 1]) / np.log(path[after - 1] / path[after])


def second_order(reps=600):
    rows, life = [], true_half_life()
    for model, n, t in ((pm.PanelAR, 10, 50), (pm.PanelAR, 20, 100), (pm.PanelSUR, 10, 100)):
        rng, found = stream("AR(2)", model.__name__, n, t), []
        for _ in range(reps if model is pm.PanelAR else reps // 4):
            fit = model(ar2_panel(rng, n, t), lags=2).fit(reps=199, rng=rng)
            table = fit.half_life(0.10)
            covered = (table["lower"] <= life) & (life <= table["upper"])
            found += np.column_stack(
                [np.ravel(fit.rho_uncorrected), np.ravel(fit.rho), covered]
            ).tolist()
        plain, rho, covered = np.transpose(found)
        rows.append(
            {"model": model.__name__, "N": n, "T": t, "uncorrected": np.median(plain)}
            | {"median": np.median(rho), "half-life cover": covered.mean()}
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    main({"table_3": table_3, "homogeneity": homogeneity, "second_order": second_order})
