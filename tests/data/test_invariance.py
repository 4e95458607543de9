"""Property tests: row order, labels, units and origins do not matter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.panels import ar_frame, assert_same_fit, model, ragged

LOCATION_FREE = ["pfgmu", "pemu", "pfgls", "pols", "mue", "fgmue", "cce_mue", "hk"]
METHODS = [*LOCATION_FREE, "fd_iv", "gmm"]
seeds = st.integers(0, 10_000)
few = settings(max_examples=5)


def fit(data, method, **options):
    formula = "y ~ 1" if method in ("pfgmu", "pemu", "hk") else "w ~ x"
    inference = "exact" if method in ("pfgmu", "pemu") else "asymptotic"
    return model(data, formula, **options).fit(method, inference=inference)


@pytest.mark.parametrize("method", METHODS)
@few
@given(seed=seeds, order=st.permutations(range(8)), time_effects=st.booleans())
def test_row_order_and_relabelling(method, seed, order, time_effects):
    data, time_effects = ragged(ar_frame(seed)), time_effects and method != "cce_mue"
    names = dict(zip(data["id"].unique(), order, strict=True))
    other = data.assign(id=data["id"].map(names), year=data["year"] - 1000)
    a = fit(data, method, time_effects=time_effects)
    b = fit(other.sample(frac=1, random_state=seed), method, time_effects=time_effects)
    assert_same_fit(a, b, 1e-7)
    assert a.test_dependence().statistic == pytest.approx(b.test_dependence().statistic, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@few
@given(seed=seeds, left=st.sampled_from([1e-8, -3.0, 1e8]), right=st.sampled_from([1e-8, 1e8]))
def test_scale(method, seed, left, right):
    data = ragged(ar_frame(seed))
    a = fit(data, method)
    b = fit(data.assign(y=data["y"] * left, w=data["w"] * left, x=data["x"] * right), method)
    units = np.array([1, left / right])[: len(a.params)]
    np.testing.assert_allclose(b.params / units, a.params, rtol=1e-6)
    np.testing.assert_allclose(b.bse / np.abs(units), a.bse, rtol=1e-5)


@pytest.mark.parametrize("method", LOCATION_FREE)
@few
@given(seed=seeds, trend=st.sampled_from(["c", "ct"]))
def test_shift(method, seed, trend):
    data = ragged(ar_frame(seed))
    moved = data.assign(y=data["y"] + 1e6, w=data["w"] - 1e6, x=data["x"] + 1e6)
    assert_same_fit(fit(moved, method, trend=trend), fit(data, method, trend=trend), 1e-6)


@pytest.mark.parametrize("options", [{}, {"factor_method": "ml"}, {"error_cov": "sample"}])
@few
@given(seed=seeds)
def test_no_entitys_units_matter_to_the_iterated_estimate(options, seed):
    data = ar_frame(seed, rows=60)
    units = 10.0 ** np.random.default_rng(seed).uniform(-4, 4, 8).repeat(61)
    rescaled = model(data.assign(y=data["y"] * units)).fit(reps=99, **options)
    assert_same_fit(rescaled, model(data).fit(reps=99, **options), 1e-6)
