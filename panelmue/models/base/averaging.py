"""The mean of the entities' coefficients, and whether one entity decides it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Array, diagonal
from panelmue.numerics.least_squares import cluster_covariance, mean_and_covariance

# Tukey's constant for 95% efficiency under normality.
_BIWEIGHT = 4.685


def mean_of(params: Array, robust: bool, tolerance: float = 1e-10) -> tuple[Array, Array]:
    """The mean of coefficients (..., N, K), and its covariance from their dispersion alone."""
    if not robust:
        return mean_and_covariance(params)
    n, centre = params.shape[-2], np.median(params, axis=-2, keepdims=True)
    for _ in range(500):
        scale = np.median(np.abs(params - centre), axis=-2, keepdims=True) / ndtri(0.75)
        if not scale.all():
            raise PanelDataError("robust=True is not defined: most entities have the same slope.")
        z = (params - centre) / scale
        inside = np.maximum(1 - (z / _BIWEIGHT) ** 2, 0)
        step = scale * np.average(z, axis=-2, weights=inside**2, keepdims=True)
        centre = centre + step
        if not (np.abs(step) >= tolerance * scale).any():
            break
    # Huber's first correction for a small sample.
    slope = inside * (5 * inside - 4)
    mean, variance = slope.mean(axis=-2, keepdims=True), slope.var(axis=-2, keepdims=True)
    gain = scale * (1 + variance / (n * mean**2)) / mean
    return centre[..., 0, :], mean_and_covariance(gain * z * inside**2)[1]


def biweight_influence(gaps: Array, cov: Array) -> Array:
    """Each entity's part in the error of a robust mean, which has this covariance."""
    scale = np.median(np.abs(gaps), axis=1, keepdims=True) / ndtri(0.75)
    parts = gaps * np.maximum(1 - (gaps / scale / _BIWEIGHT) ** 2, 0) ** 2
    return parts * np.sqrt(diagonal(cov) / diagonal(cluster_covariance(parts)))[:, None]


def decisive_entities(own: pd.DataFrame) -> Iterator[str]:
    """A warning for each coefficient whose mean one entity moves by more than a standard error.

    That is the error of the others' mean: with the entity in, no move could ever exceed it.
    """
    for name, values in own.items():
        at = int(np.abs(values - values.median()).to_numpy().argmax())
        others = values.drop(values.index[at])
        if abs(values.mean() - others.mean()) > others.sem():
            yield (
                f"Warning: {values.index[at]}, whose coefficient on {name} is "
                f"{values.iloc[at]:.4g}, moves the mean by more than a standard error. Without it "
                f"the mean is {others.mean():.4g} ({others.sem():.3g}). Consider robust=True."
            )
