"""GlobalVAR against a known system, and against each entity's own regression."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, eig

import panelmue as pm
from tests.cointegration.loops import lags_of, ols
from tests.reference import shared_data

NAMES = list("ABCD")
WEIGHTS = pd.DataFrame(
    [[0, 0.5, 0.3, 0.2], [0.6, 0, 0.2, 0.2], [0.3, 0.3, 0, 0.4], [0.7, 0.1, 0.2, 0]], NAMES, NAMES
)


def known_system(periods, cointegrated=False, seed=0):
    """x = Phi x[-1] + Lambda0 x* + Lambda1 x*[-1] + u, with y and r in each of four entities."""
    link, eye = np.kron(WEIGHTS, np.eye(2)), np.eye(4)
    now = np.kron(eye, [[0.4, 0], [0.1, 0.3]]) @ link
    own = block_diag(*([[0.5 + i / 20, -0.2], [0.1, 0.4]] for i in range(4)))
    past = own + np.kron(eye, [[-0.2, 0], [0, 0.1]]) @ link
    if cointegrated:
        # r corrects towards y, which is a random walk.
        now = np.kron(eye, [[0.3, 0], [0, 0]]) @ link
        past = np.kron(eye, [[1, 0], [0.5, 0.5]]) - now
    sigma, impact = np.kron(eye, [[1, 0.4], [0.4, 0.8]]), np.linalg.inv(np.eye(8) - now)
    x = np.random.default_rng(seed).multivariate_normal(np.zeros(8), sigma, periods) @ impact.T
    for t in range(1, periods):
        x[t] += impact @ past @ x[t - 1]
    index = pd.MultiIndex.from_product([NAMES, range(periods)], names=["id", "t"])
    frame = pd.DataFrame(x.reshape(-1, 4, 2).swapaxes(0, 1).reshape(-1, 2) + 3, index, ["y", "r"])
    return frame, impact @ past, impact, sigma


def wide(frame):
    return frame.unstack("id").swaplevel(axis=1)


@pytest.fixture
def messy():
    """C lacks r, and oil is global."""
    frame = known_system(80, True)[0]
    frame.loc["C", "r"] = np.nan
    return frame.assign(oil=np.tile(np.random.default_rng(1).standard_normal(80).cumsum(), 4))


def test_true_responses_and_shares_are_recovered():
    """The foreign variables are exogenous only as N grows, so the system here has many entities."""
    n, rng = 40, np.random.default_rng(0)
    weights = rng.uniform(size=(n, n)) * (1 - np.eye(n))
    weights /= weights.sum(axis=1, keepdims=True)
    now = np.kron(weights, [[0.2, 0], [0.1, 0.2]])
    past = np.kron(np.eye(n), [[0.6, -0.2], [0.1, 0.4]]) + np.kron(weights, [[0.1, 0], [0, 0.2]])
    sigma, impact = np.kron(np.eye(n), [[1, 0.4], [0.4, 0.8]]), np.linalg.inv(np.eye(2 * n) - now)
    x, step = rng.multivariate_normal(np.zeros(2 * n), sigma, 6000) @ impact.T, impact @ past
    for t in range(1, len(x)):
        x[t] += step @ x[t - 1]
    index = pd.MultiIndex.from_product([range(n), range(len(x))])
    frame = pd.DataFrame(x.reshape(-1, n, 2).swapaxes(0, 1).reshape(-1, 2), index, ["y", "r"])
    fit = pm.GlobalVAR(frame, weights=pd.DataFrame(weights)).fit()
    moving = [np.linalg.matrix_power(step, h) @ impact for h in range(7)]
    truth = np.array([each @ sigma[:, 1] / np.sqrt(0.8) for each in moving]).T
    found = fit.impulse_response(6, shock=(0, "r"), reps=0)["estimate"].to_numpy().reshape(-1, 7)
    assert np.abs(found - truth).max() < 0.05 < 0.8 < truth.max()
    shares = sum((each[0] @ sigma) ** 2 / np.diag(sigma) for each in moving)
    shares /= sum(each[0] @ sigma @ each[0] for each in moving)
    found = fit.variance_decomposition(6, of=(0, "y"), normalize=False, reps=0).xs(6, level="step")
    np.testing.assert_allclose(found["estimate"], shares, atol=0.03)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("rank", [None, 0, 1])
@pytest.mark.parametrize("dominant", [None, "A"])
def test_the_solved_system_reproduces_each_equation(messy, trend, rank, dominant):
    lags = {"A": 2, "B": 1, "C": 3, "D": 2}
    fit = pm.GlobalVAR.from_formula(
        "y + r ~ oil", messy, weights=WEIGHTS, lags=lags, foreign_lags=2, coint_rank=rank,
        dominant=dominant, trend=trend,
    ).fit()  # fmt: skip
    labels, t = fit.contemporaneous.index, np.arange(3, 80)
    x = wide(messy)
    x = np.column_stack([x["A" if name == "oil" else i, name] for i, name in labels])
    errors = x[t] - np.vander(t, 2, True) @ fit.det_coef.values.T
    errors -= sum(x[t - lag - 1] @ each.values.T for lag, each in enumerate(fit.coefs))
    errors = pd.DataFrame(errors @ fit.contemporaneous.values.T, t, labels)
    for i in "BCD":
        own = messy.loc[i, ["y", "r"]].dropna(axis=1)
        has = WEIGHTS.loc[i] * (WEIGHTS.columns != "C")
        foreign = np.column_stack(
            [
                messy["y"].unstack("id") @ WEIGHTS.loc[i],
                messy["r"].unstack("id").fillna(0) @ has / has.sum(),
                messy.loc[i, "oil"],
            ]
        )
        np.testing.assert_allclose(fit.foreign_variables.loc[i], foreign)
        z, d = own.values, np.vander(t, {"n": 0, "c": 1, "ct": 2}[trend], True)
        if rank is None:
            params, resid = ols(
                z[t], d, lags_of(z, range(1, lags[i] + 1), t), lags_of(foreign, range(3), t)
            )
        else:
            dz, df = (np.diff(each, axis=0, prepend=0) for each in (z, foreign))
            short = np.column_stack(
                [d[:, :1], lags_of(dz, range(1, lags[i]), t), lags_of(df, range(2), t)]
            )
            levels = np.column_stack([z[t - 1], foreign[t - 1], d[:, 1:]])
            r0, r1 = ols(dz[t], short)[1], ols(levels, short)[1]
            values, vectors = eig(r1.T @ (r1 - ols(r1, r0)[1]), r1.T @ r1)
            beta = vectors[:, np.argsort(-values.real)[:rank]].real
            params, resid = ols(dz[t], short, levels @ (beta / beta[:1]))
        np.testing.assert_allclose(errors[i], resid, atol=1e-10, rtol=0)
        np.testing.assert_allclose(fit.resid.loc[i, list(own)], resid, atol=1e-10, rtol=0)
        np.testing.assert_allclose(fit.params.filter(regex=f"^{i}"), params.T.ravel(), atol=1e-8)
    if rank is not None:
        assert np.isclose(fit.eigenvalues, 1).sum() == 8 - 4 * rank


def test_standard_errors_and_the_forecast():
    frame = known_system(60)[0]
    fit = pm.GlobalVAR(frame, weights=WEIGHTS).fit()
    z, star, t = frame.loc["B"].values, fit.foreign_variables.loc["B"].values, np.arange(1, 60)
    x = np.column_stack([np.ones(59), z[t - 1], star[t], star[t - 1]])
    resid = ols(z[t], x)[1]
    cov, own = (
        np.kron(resid.T @ resid / 52, np.linalg.inv(x.T @ x)),
        fit.params.filter(regex="^B").index,
    )
    np.testing.assert_allclose(fit.cov_params().loc[own, own], cov, atol=1e-10)
    np.testing.assert_allclose(fit.bse[own], np.sqrt(np.diag(cov)))
    assert fit.t_test("B.r:y*.L1 = 0").tvalue.item() == pytest.approx(fit.tvalues["B.r:y*.L1"])
    path, step = wide(frame)[fit.det_coef.index].values[-1], fit.coefs[0].values
    for _ in range(2):
        path = fit.det_coef["const"].values + step @ path
    impact = np.linalg.inv(fit.contemporaneous)
    sigma = impact @ fit.sigma_u.values @ impact.T
    found = fit.forecast(2).xs(61, level="t")
    np.testing.assert_allclose(found["estimate"], path)
    np.testing.assert_allclose(
        found["upper"] - path, 1.959964 * np.sqrt(np.diag(sigma + step @ sigma @ step.T))
    )


def test_persistence_profiles_and_weak_exogeneity():
    frame, step, impact, sigma = known_system(1500, True)
    fit = pm.GlobalVAR(frame, weights=WEIGHTS, coint_rank=1, foreign=["y"]).fit()
    np.testing.assert_allclose(fit.beta[["y", "r", "y*"]], [[1, -1, 0]] * 4, atol=0.03)
    found = fit.persistence_profiles(4, 0.01, reps=99).loc["B", "ec1"]
    rows = [np.eye(8)[2] - np.eye(8)[3]]
    for _ in range(4):
        rows.append(rows[-1] @ step)
    truth = np.array([row @ impact @ sigma @ impact.T @ row for row in rows])
    assert (
        (found["lower"] - 1e-3 < truth / truth[0]) & (truth / truth[0] < found["upper"] + 1e-3)
    ).all()
    assert (found["upper"] - found["lower"]).max() < 0.2
    t, z, star = np.arange(2, 1500), frame.loc["B"].values, fit.foreign_variables.loc["B"].values
    levels = np.column_stack([z, star])
    short = np.ones(len(t)), levels[t - 1] - levels[t - 2]
    relation = levels[t - 1] @ fit.beta.loc["B"].values[0]
    without, full = (
        np.sum(ols(star[t] - star[t - 1], *short, *more)[1] ** 2) for more in ([], [relation])
    )
    tests = fit.test_weak_exogeneity()
    assert tests.loc[("B", "y*"), "statistic"] == pytest.approx(
        (without - full) / full * (len(t) - 5)
    )
    assert tests["pvalue"].min() > 0.01


def test_a_foreign_variable_that_adjusts_is_not_weakly_exogenous():
    rng = np.random.default_rng(0)
    leader = rng.standard_normal(300).cumsum()
    y = np.concatenate([leader, leader + rng.standard_normal(300)])
    frame = pd.DataFrame({"y": y}, pd.MultiIndex.from_product([["A", "B"], range(300)]))
    pvalues = pm.GlobalVAR(frame, coint_rank=1).fit().test_weak_exogeneity()["pvalue"]
    assert pvalues["A", "y*"] < 0.001 < 0.05 < pvalues["B", "y*"]


def test_weights_are_matched_by_label_and_may_change():
    frame = known_system(40)[0]

    def fit(weights):
        return pm.GlobalVAR(frame, weights=weights).fit()

    fixed, equal = fit(WEIGHTS), fit(None)
    for same in (WEIGHTS.iloc[::-1, [2, 0, 3, 1]], WEIGHTS.reset_index(), {-5: WEIGHTS}):
        np.testing.assert_allclose(fit(same).params, fixed.params)
    by_period = {20: WEIGHTS, 0: pd.DataFrame((1 - np.eye(4)) / 3, NAMES, NAMES)}
    late = fixed.foreign_variables.index.get_level_values("t") >= 20
    expected = np.where(late[:, None], fixed.foreign_variables, equal.foreign_variables)
    for form in (by_period, pd.concat(by_period), pd.concat(by_period).swaplevel()):
        np.testing.assert_allclose(fit(form).foreign_variables, expected)
    with pytest.raises(pm.PanelDataError, match="begin after"):
        fit({20: WEIGHTS})


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (WEIGHTS.drop(index="C"), "no row for C"),
        (WEIGHTS.drop(columns="B"), "no column for B"),
        (WEIGHTS + np.diag([0, 0.1, 0, 0]), "row of B has a weight on itself"),
        (WEIGHTS.mul([1, 1, 1, 0.9], axis=0), "row of D sums to 0.9,"),
        (WEIGHTS.replace(0.6, np.nan), "row of B has a missing"),
        (WEIGHTS.replace({0.7: 0.9, 0.1: -0.1}), "row of D has a negative"),
        ({0: WEIGHTS, 9: WEIGHTS * 2}, "weights for 9 are wrong: the row of A"),
    ],
)
def test_bad_weights_name_the_entity(weights, message):
    with pytest.raises(pm.PanelDataError, match=message):
        pm.GlobalVAR(known_system(30)[0], weights=weights)


def test_a_dominant_entity_moves_the_others_and_is_not_moved(messy):
    common = messy.loc["A", ["oil"]]
    fit = pm.GlobalVAR(messy[["y", "r"]], common=common, dominant="A", coint_rank=1).fit()
    assert (fit.coefs[0].loc["A"].drop(columns="A", level=0).abs() < 1e-12).all(axis=None)
    assert fit.n_missing == 0
    table = fit.impulse_response(3, shock="oil", reps=99)
    assert table.loc["A", "oil", 0]["lower"] < np.sqrt(fit.sigma_u.loc[("A", "oil"), ("A", "oil")])
    shares = fit.variance_decomposition(3, of=("C", "y"), by="entity", reps=0)["estimate"]
    np.testing.assert_allclose(shares.groupby("step").sum(), 1)
    assert len(fit.plot_impulse_response(3, shock=("A", "r"), reps=0).axes) == 3
    assert len(fit.plot_variance_decomposition(3, of=("B", "y"), top=2, reps=0).axes) == 2
    assert len(fit.plot_persistence_profiles(3, entities=["A", "B"], reps=0).axes) == 2


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ r", {}, "r is on the right, so it must be global"),
        ("y + r ~ 1", {"coint_rank": 2}, r"1 variable\(s\) of C"),
        ("y + r ~ 1", {"lags": {"A": 1}}, "no value for B"),
        ("y + r ~ 1", {"lags": {"Z": 1}}, "unknown entities: Z"),
        ("y + r ~ 1", {"dominant": "Z"}, "not one of the entities"),
        ("y + r ~ 1", {"foreign": ["q"]}, "'y', 'r'"),
        ("y + r ~ 1", {"lags": 30}, "Too few periods"),
        ("y + oil ~ 1", {}, "model of A is collinear"),
    ],
)
def test_bad_models(messy, formula, options, message):
    with pytest.raises(ValueError, match=message):
        pm.GlobalVAR.from_formula(formula, messy, **options).fit()


def test_the_database_of_28_countries():
    fit = pm.GlobalVAR.from_formula(
        "y + Dp + r + lr + ep + eq ~ 1", shared_data("gvar_countries"), "country", "quarter",
        weights=shared_data("gvar_weights_8016"), dominant="US", coint_rank=1,
        common=shared_data("gvar_global").set_index("quarter")["poil"],
    ).fit()  # fmt: skip
    assert (fit.n_entities, np.isclose(fit.eigenvalues, 1).sum()) == (28, 155 - 28)
    impact = fit.impulse_response(0, shock=("US", "r"), reps=0)["estimate"]
    assert impact["US", "r", 0] == pytest.approx(np.sqrt((fit.resid.loc["US", "r"] ** 2).mean()))
