"""The bands of PanelVECM's and GlobalVAR's responses, against known systems."""

import numpy as np
import pandas as pd
import pytest

import panelmue as pm
from panelmue.models.base.bias_correction import stable_share
from panelmue.models.base.bounds import with_bands
from panelmue.models.gvar.solution import fit_units
from tests.placebo import cells
from tests.placebo.responses import linked


def test_the_band_of_a_mean_response_holds_the_truth_that_the_estimate_misses():
    template = cells.Synthetic("gaussian", 300, 40, 2)
    data = pm.simulation.Placebo(300, 40, template=template, rho=0.7)(0)
    bands = pm.PanelVECM(data).fit().impulse_response(2, 0.01, kind="unit", average=True, reps=99)
    estimate, lower, upper = bands.loc["y", 2]
    assert estimate < lower < 0.7**2 < upper


def test_a_global_vars_bands_are_centred_on_the_truth():
    rng, errors = np.random.default_rng(0), []
    for _ in range(20):
        frame, truth = linked(rng, False, n=6)
        fit = pm.GlobalVAR(frame).fit()
        bands = fit.impulse_response(1, 0.5, shock=(0, "y"), reps=99, rng=rng)
        estimate, lower, upper = bands.iloc[1]
        errors.append([estimate - truth[0, 1], (lower + upper) / 2 - truth[0, 1]])
    plain, corrected = np.mean(errors, axis=0)
    assert abs(corrected) < -plain / 2


def test_a_correction_does_not_depend_on_the_scale_of_the_vectors():
    structure = (
        pm.GlobalVAR(linked(np.random.default_rng(0), True)[0], coint_rank=1).fit()._structure
    )
    (fit,) = fit_units(structure, "c")
    scale = np.r_[np.ones(fit.params.shape[-1] - 1), 10]
    np.testing.assert_allclose(fit.params_given(fit.beta / 10), fit.params * scale, atol=1e-9)
    corrected = fit.less(0.01 * scale * np.ones_like(fit.params), fit.beta / 10)
    np.testing.assert_allclose(corrected.params, fit.params - 0.01, atol=1e-6)


def test_the_response_on_impact_has_the_error_of_a_standard_deviation():
    frame = linked(np.random.default_rng(0), True, n=4, periods=400)[0]
    tables = (
        pm.PanelVECM(frame).fit().impulse_response(0, shock="y", reps=199),
        pm.GlobalVAR(frame).fit().impulse_response(0, shock=(0, "y"), reps=199),
    )
    for table in tables:
        width = table["upper"].iloc[0] - table["lower"].iloc[0]
        assert width == pytest.approx(2 * 1.96 / np.sqrt(2 * 400), rel=0.3)


def test_a_correction_stops_short_of_an_explosive_root():
    roots = np.array([0.5, 0.95, 1.0, 1.1])[:, None, None]
    np.testing.assert_allclose(stable_share(lambda share: roots + 0.1 * share), [1, 0.4, 0, 0])


def test_undefined_draws_are_counted_or_refused():
    def bands(lost):
        draws = np.where(np.arange(99) < lost, np.nan, np.arange(99.0))[:, None]
        return with_bands(
            np.zeros(1), pd.Index([0]), lambda: lambda rng, reps: draws, 1, 0.1, {"reps": 99}
        )

    with pytest.warns(pm.PanelWarning, match="leave out 4 of 99 draws"):
        assert bands(4)["lower"].item() == pytest.approx(7.8)
    with pytest.raises(pm.PanelDataError, match="not defined in 20 of its 99 draws"):
        bands(20)
