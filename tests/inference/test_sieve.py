"""What the sieve recovers from panels whose dynamics are known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from panelmue.inference.shocks import Residuals, with_chance_means
from panelmue.inference.sieve import sieve
from panelmue.numerics.spans import Spans


def fitted(roots, periods, seed=0):
    """The coefficients (N, p) for walks whose changes have these AR(1) roots."""
    shocks = np.random.default_rng(seed).standard_normal((len(roots), periods + 50))
    changes = np.array([lfilter([1], [1, -root], u) for root, u in zip(roots, shocks, strict=True)])
    z = changes[None, :, 50:].cumsum(axis=-1)
    return sieve(z, Spans.even(len(roots), periods), "c", 1).coefficients[:, 0]


def test_a_common_root_has_neither_bias_nor_scatter_in_a_short_panel():
    # Least squares would give a mean near 0.38, and a spread near 0.2.
    first = fitted([0.5] * 400, 25)[:, 0]
    assert first.mean() == pytest.approx(0.5, abs=0.04)
    assert first.std() < 0.05


def test_real_differences_between_entities_are_kept():
    first = fitted([-0.4, 0.6] * 30, 80)[:, 0]
    np.testing.assert_allclose([first[::2].mean(), first[1::2].mean()], [-0.4, 0.6], atol=0.1)


def test_draws_keep_the_path_of_volatility_and_the_missing_cells():
    rng, rows = np.random.default_rng(0), np.arange(200) >= np.repeat([0, 10], 10)[:, None]
    spans = Spans.from_rows(rows)
    z = (rng.standard_normal((20, 200)) * np.where(np.arange(200) < 100, 3, 1)).cumsum(
        axis=1
    ) * rows
    drawn = sieve(spans.pack(z)[None], spans, "c", 1)(rng, 50)[:, 0]
    change = np.diff(drawn)
    assert change[..., 12:99].std() / change[..., 102:].std() == pytest.approx(3, rel=0.15)
    assert not drawn[:, ~rows].any()


def test_chance_means_undo_the_correlation_that_centring_makes():
    spans, u = Spans.even(20_000, 6), np.random.default_rng(0).standard_normal((20_000, 6))
    centred = spans.centred(u)
    between = ~np.eye(6, dtype=bool)
    assert np.corrcoef(centred.T)[between].mean() == pytest.approx(-0.2, abs=0.01)
    assert np.mean(np.corrcoef(with_chance_means(centred, spans).T)[between] ** 2) < 0.2**2 / 10


def test_a_local_draw_takes_one_nearby_period_for_all_entities():
    values = np.tile(np.arange(1.0, 41), (1, 1, 3, 1))
    drawn = Residuals(values, Spans.even(3, 40), "local")(np.random.default_rng(0), 200)
    assert not np.ptp(drawn, axis=2).any()
    assert np.abs(np.abs(drawn) - values).max() == 5
