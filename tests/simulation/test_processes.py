"""The processes have the moments that their papers state."""

import numpy as np
import pytest

from panelmue import simulation
from panelmue.simulation import AutoregressivePanel, CointegratedPanel, FactorRegression


def arrays(dgp):
    return dgp().to_numpy().T.reshape(-1, dgp.n_entities, dgp.n_periods)


def autocorrelation(u):
    return (u[:, 1:] * u[:, :-1]).mean() / (u**2).mean()


def test_a_stable_series_starts_from_its_own_distribution():
    [y] = arrays(AutoregressivePanel(20_000, 5, rho=0.8))
    np.testing.assert_allclose(y.var(axis=0), 1 / (1 - 0.64), rtol=0.03)
    assert autocorrelation(y) == pytest.approx(0.8, abs=0.01)


def test_the_2003_papers_cross_section_correlations():
    """Its tables give a median of 0.82, and at most 0.94."""
    [y] = arrays(simulation.phillips_sul_2003(200, 5000, case="VI"))
    pairs = np.corrcoef(np.diff(y))[np.triu_indices(200, 1)]
    assert (np.median(pairs), pairs.max()) == pytest.approx((0.82, 0.94), abs=0.025)


@pytest.mark.parametrize(
    ("errors", "expected"), [("ar", 0.21), ("ma", 0.19), ("negative_ma", -0.19)]
)
def test_its_serially_correlated_errors(errors, expected):
    [y] = arrays(simulation.phillips_sul_2003(400, 3000, case="VII", errors=errors))
    assert autocorrelation(np.diff(y)) == pytest.approx(expected, abs=0.05)


def test_the_2007_papers_regressor():
    y, x = arrays(simulation.phillips_sul_2007(500, 50, table=1))
    u = y[:, 1:] - 0.9 * y[:, :-1] - x[:, 1:]
    assert (u.var(), autocorrelation(u), (u * x[:, 1:]).mean()) == pytest.approx(
        (1, 0, 0), abs=0.03
    )


def test_kuo_and_lees_errors():
    [y] = arrays(simulation.kuo_lee_2000(300, 2000, trend="n", autocorrelated=True))
    change = np.diff(y)
    own = (change[:, 1:] * change[:, :-1]).mean(axis=1) / change.var(axis=1)
    np.testing.assert_allclose(np.quantile(own, [0.25, 0.75]), [0.25, 0.35], atol=0.02)


@pytest.mark.parametrize(("case", "limit"), [("a", 1), ("c", 1.46), ("c~", 1.5), ("e", 1.615)])
def test_the_limit_of_fixed_effects_under_factors(case, limit):
    """One plus r E[gamma phi] / (r E[phi^2] + E[sigma^2]), where both second moments are 13/12."""
    y, x = arrays(simulation.coakley_fuertes_smith_2004(1000, 2000, case=case))
    assert (x * y).mean() / (x * x).mean() == pytest.approx(limit, abs=0.03)


def test_the_cointegrated_panels_errors():
    y, x = arrays(CointegratedPanel(50, 4000, beta=2.0, rho=0.6, endogeneity=0.5))
    u = y - 2 * x
    u -= u.mean(axis=1, keepdims=True)
    link = np.corrcoef((u[:, 1:] - 0.6 * u[:, :-1]).ravel(), np.diff(x).ravel())[0, 1]
    assert (autocorrelation(u), link) == pytest.approx((0.6, 0.5), abs=0.01)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: AutoregressivePanel(5, 9, rho=1.1), "rho must be"),
        (lambda: CointegratedPanel(5, 9, rho=(0.9, 0.1)), "rho must be"),
        (lambda: FactorRegression(0, 9), "n_entities"),
        (lambda: FactorRegression(5, 9).replace(factors=2), "factors.*n_factors"),
        (lambda: simulation.phillips_sul_2003(5, 9, case="II", alternative=True), "no alternative"),
        (lambda: simulation.coakley_fuertes_smith_2004(5, 9, case="z"), "'c~'"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()
