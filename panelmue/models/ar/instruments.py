"""Instrumental variables in differences: Anderson and Hsiao (1982), Arellano and Bond (1991).

Intercepts go with one difference and trends with two. Levels dated before the oldest error in
the differenced equation are the instruments, and exogenous regressors instrument themselves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from panelmue.data.sample import Sample
from panelmue.exceptions import PanelDataError
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.settings import Settings
from panelmue.numerics.arrays import N_TERMS, Array, Mask, period_means, shift, sum_squares
from panelmue.numerics.least_squares import cluster_covariance, dependent_columns, scaled_inverse
from panelmue.numerics.sur import entity_resid

#: Autocovariances of white noise after no, one and two differences.
_AUTOCOVARIANCES = ((1.0,), (2.0, -1.0), (6.0, -4.0, 1.0))


@dataclass(frozen=True)
class _Differenced:
    """The differenced variables (K + 1, N, T), and the levels (N, T) that instrument them."""

    z: Array
    levels: Array
    rows: Mask
    order: int
    time_effects: bool

    @classmethod
    def build(cls, sample: Sample) -> "_Differenced":
        z, order = np.where(sample.rows, sample.raw_variables, np.nan), N_TERMS[sample.trend]
        for _ in range(order):
            z = z - shift(z)
        rows = ~np.isnan(z[0])
        if not rows.any():
            raise PanelDataError(f"No entity has the {order + 2} periods in a row that IV needs.")
        levels = np.where(np.isnan(sample.raw_y), shift(sample.raw_variables[0], -1), sample.raw_y)
        centred = _centre(z, rows, sample.time_effects)
        return cls(centred, np.nan_to_num(levels), rows, order, sample.time_effects)

    def smooth(self, values: Array) -> Array:
        """Multiply (..., N, T) by the covariance matrix of the differenced errors."""
        own, *others = _AUTOCOVARIANCES[self.order]
        out = own * values
        for gap, weight in enumerate(others, 1):
            out[..., gap:] += weight * values[..., :-gap]
            out[..., :-gap] += weight * values[..., gap:]
        return out

    def blocks(self, cap: int | None) -> Iterator[tuple[int, Array]]:
        """For each period, an orthonormal basis (N, m) of its instruments."""
        for t in np.flatnonzero(self.rows.any(axis=0)).tolist():
            newest = t - self.order
            window = self.levels[:, max(newest - (cap or newest), 0) : newest]
            block = _centre(window, self.rows[:, t, None], self.time_effects)
            vectors, singular, _ = np.linalg.svd(block, full_matrices=False)
            yield t, vectors[:, singular > 1e-11 * np.linalg.norm(window)]


def _centre(values: Array, rows: Mask, time_effects: bool) -> Array:
    values = np.where(rows, values, 0)
    return values - period_means(values, rows) * rows if time_effects else values


def fd_iv(sample: Sample, settings: Settings) -> AREstimate:
    """One instrument: the latest valid level."""
    data = _Differenced.build(sample)
    level = _centre(shift(data.levels, data.order + 1), data.rows, data.time_effects)
    return _just_identified(
        sample, settings, data, np.stack([level, *data.z[1:-1]]), "FD-IV", {}, []
    )


def gmm(sample: Sample, settings: Settings) -> AREstimate:
    """One-step GMM, with each period's own set of lagged levels."""
    data, cap = _Differenced.build(sample), settings.max_instruments
    instruments, count = _optimal_instruments(data, cap)
    notes = [
        f"Warning: {count} instruments for {len(sample.rows)} entities pull the estimate towards "
        "the biased least-squares one; max_instruments limits them."
    ] * (count > len(sample.rows))
    return _just_identified(
        sample, settings, data, instruments, "GMM", {"Instruments": count}, notes
    )


def _optimal_instruments(data: _Differenced, cap: int | None) -> tuple[Array, int]:
    """Z (Z'HZ)^-1 Z'X as (K, N, T), and the rank of Z.

    Z'HZ is banded in blocks of periods, with a border for the exogenous regressors, so it is
    solved as a sparse system and Z is never held whole.
    """
    x, weights = data.z[:-1], _AUTOCOVARIANCES[data.order]
    exog = x[1:] / np.sqrt(sum_squares(x[1:]).sum(axis=-1))[:, None, None]
    smoothed, size = data.smooth(exog), int(data.rows.any(axis=0).sum())
    grid: list[list[sparse.coo_array | None]] = [[None] * (size + 1) for _ in range(size + 1)]
    recent: list[tuple[int, int, Array]] = []
    right = []
    for i, (t, block) in enumerate(data.blocks(cap)):
        recent = [*(each for each in recent if t - each[1] <= data.order), (i, t, block)]
        pairs = [(j, weights[t - s] * block.T @ other) for j, s, other in recent]
        for j, cell in (*pairs, (size, block.T @ smoothed[..., t].T)):
            grid[i][j], grid[j][i] = sparse.coo_array(cell), sparse.coo_array(cell.T)
        right.append(block.T @ x[..., t].T)
    grid[size][size] = sparse.coo_array(_products(exog, smoothed))
    system = sparse.block_array(grid, format="csc")
    # With more instruments than entities the border repeats the blocks; a trace of a ridge picks
    # one of the solutions, all of which give the same instruments.
    system += 1e-12 * sparse.eye_array(system.shape[0], format="csc")
    solver = splu(system, permc_spec="NATURAL", diag_pivot_thresh=0)
    solution = solver.solve(np.vstack([*right, _products(exog, x)]))
    *parts, border = np.split(solution, np.cumsum([len(each) for each in right]))
    instruments = np.tensordot(border.T, exog, axes=1)
    for (t, block), part in zip(data.blocks(cap), parts, strict=True):
        instruments[..., t] += (block @ part).T
    return instruments, len(solution)


def _products(a: Array, b: Array) -> Array:
    return np.tensordot(a, b, axes=((1, 2), (1, 2)))


def _just_identified(
    sample: Sample,
    settings: Settings,
    data: _Differenced,
    instruments: Array,
    method: str,
    facts: dict[str, object],
    notes: list[str],
) -> AREstimate:
    if settings.cov_type == "robust":
        raise ValueError(f"With method={settings.method!r}, cov_type is 'cluster' or 'nonrobust'.")
    x, y, cov_type = data.z[:-1], data.z[-1], settings.standard_errors(sample, "cluster")
    gram, cross = _products(instruments, instruments), _products(instruments, x)
    if dependent_columns(gram, 1e-14).any() or data.rows.sum() <= len(x):
        raise PanelDataError("The instruments do not identify the coefficients in this sample.")
    weighted = cross.T @ scaled_inverse(gram)
    bread = scaled_inverse(weighted @ cross) @ weighted
    params = bread @ _products(instruments, y[None])[:, 0]
    resid = entity_resid(data.z, params[None])
    if cov_type == "cluster":
        meat = cluster_covariance(np.vecdot(instruments, resid).T)
    else:
        variance = (resid**2).sum() / (data.rows.sum() - len(x)) / _AUTOCOVARIANCES[data.order][0]
        meat = variance * _products(instruments, data.smooth(instruments))
    return AREstimate(
        params=params,
        cov=bread @ meat @ bread.T,
        method=method,
        settings=facts | {"Differenced rows": int(data.rows.sum()), "Standard errors": cov_type},
        notes=notes,
    )
