"""The LM tests, CD*, and the descriptive table."""

import numpy as np
import pytest

import panelmue as pm
from panelmue.diagnostics import breusch_pagan_lm, dependence_summary, pesaran_cd
from tests.panels import stacked


def with_factor(rng, n, t, neighbours=0.0):
    noise = rng.standard_normal((t, n))
    noise += neighbours * np.roll(noise, 1, axis=1)
    return noise + rng.standard_normal((t, 1)) * rng.normal(0.5, 0.7, n)


def test_cd_star_is_pesaran_and_xies():
    y = with_factor(np.random.default_rng(0), 20, 60)
    z = y - y.mean(axis=0)
    gamma = np.linalg.eigh(z.T @ z)[1][:, -1] * np.sqrt(20)
    resid = z - np.outer(z @ gamma / 20, gamma)
    sigma = resid.std(axis=0)
    theta = 1 - np.mean((1 - sigma * np.mean(gamma / sigma) * gamma) ** 2)
    cd = np.sqrt(60 / 190) * np.corrcoef(resid.T)[np.triu_indices(20, 1)].sum()
    expected = (cd + np.sqrt(30) * theta) / (1 - theta)
    assert pesaran_cd(y, variant="corrected").statistic == pytest.approx(expected)


def test_cd_star_has_size_and_power_beyond_a_factor():
    rng = np.random.default_rng(0)
    size, power = (
        np.mean(
            [
                pesaran_cd(with_factor(rng, 60, 80, link), variant="corrected").pvalue < 0.05
                for _ in range(reps)
            ]
        )
        for link, reps in ((0, 1000), (0.4, 100))
    )
    assert 0.02 < size < 0.1
    assert power > 0.5


def test_lm_keeps_its_size_in_a_wide_panel_and_sees_correlations_that_cancel():
    rng = np.random.default_rng(0)
    tests = [breusch_pagan_lm(y) for y in rng.standard_normal((400, 12, 40))]
    assert 0.02 < np.mean([test.pvalue < 0.05 for test in tests]) < 0.08
    assert np.mean([test.pvalue_asymptotic < 0.05 for test in tests]) > 0.3
    y = rng.standard_normal((50, 20)) + rng.standard_normal((50, 1)) * np.tile([0.5, -0.5], 10)
    assert breusch_pagan_lm(y).pvalue < 0.001 < pesaran_cd(y).pvalue


def test_cd_warns_where_it_cannot_be_trusted():
    noise = np.random.default_rng(0).standard_normal((60, 20))
    assert not pesaran_cd(noise).notes
    assert "serially correlated" in pesaran_cd(noise.cumsum(axis=0)).notes[0]
    assert "sum to zero" in pesaran_cd(noise - noise.mean(axis=1, keepdims=True)).notes[0]


def test_the_table_of_residuals_is_the_same_from_results():
    rng = np.random.default_rng(0)
    y, x = with_factor(rng, 8, 40), stacked(rng.standard_normal((8, 40)), "x")
    fit, table = pm.MeanGroup(y, x).fit(), dependence_summary(y, x)
    np.testing.assert_allclose(fit.dependence_summary()["resid"], table["resid"])
    pairs = np.corrcoef(y.T)[np.triu_indices(8, 1)]
    np.testing.assert_allclose(table.iloc[:2, 0], [np.abs(pairs).mean(), pairs.mean()])


def test_the_summary_of_one_variable_is_its_column_beside_a_regressor(frame):
    alone, both = (
        dependence_summary(each, frame, entity="id", time="year") for each in ("y", "y ~ x")
    )
    assert alone.equals(both[["y"]])
