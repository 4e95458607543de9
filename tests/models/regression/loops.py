"""One least-squares fit for each entity, as the papers write them."""

import numpy as np


def fit(kind, data, formula="y ~ x + z", method=(), fit_options=None, **options):
    model = kind.from_formula(formula, data, "id", "year", **options)
    return model.fit(*method, **fit_options or {})


def ols(frame, columns, y="y"):
    """Coefficients, without the intercept, and residuals."""
    design = np.column_stack([frame[columns], np.ones(len(frame))])
    params = np.linalg.lstsq(design, frame[y])[0]
    return params[:-1], frame[y].to_numpy() - design @ params


def entity_slopes(frame, extra=(), regressors=("x", "z")):
    fits = [ols(part, [*regressors, *extra])[0] for _, part in frame.dropna().groupby("id")]
    return np.array(fits)[:, : len(regressors)]


def assert_mean_of(result, slopes):
    np.testing.assert_allclose(result.entity_params, slopes, atol=1e-9)
    np.testing.assert_allclose(result.params, slopes.mean(axis=0), atol=1e-9)
    np.testing.assert_allclose(result.bse, slopes.std(axis=0, ddof=1) / len(slopes) ** 0.5)


def with_means(frame, by="year", names=("y", "x", "z")):
    means = frame.groupby(by)[list(names)].transform("mean").add_suffix("_bar")
    return frame.join(means), list(means)
