"""One entity's fitted equations as users see them: in the data's own levels, with labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from panelmue.exceptions import PanelDataError
from panelmue.models.gvar.equations import EntityFit, changes, lagged
from panelmue.models.gvar.structure import Structure, Unit
from panelmue.numerics.arrays import Array, gram, sum_squares
from panelmue.numerics.least_squares import cholesky, scaled_inverse


@dataclass(frozen=True)
class EntityModel:
    """Coefficients (k, m), and the weights (m, T') on the errors that make up their own errors."""

    unit: Unit
    variables: list[str]
    regressors: list[str]
    params: Array
    influence: Array
    beta: Array
    relations: Array

    @classmethod
    def of(
        cls, structure: Structure, origin: Array, unit: Unit, fit: EntityFit, at: int
    ) -> "EntityModel":
        """Entity `at` of the batch that was fitted to the data, measured from `origin` (K,)."""
        shape, variables = unit.shape, list(structure.labels[unit.own].get_level_values(1))
        x, params, beta = fit.regressors[0, at], fit.params[0, at].copy(), fit.beta[0, at]
        influence, stop = scaled_inverse(x @ x.T) @ x, int(shape.rank is None)
        own, foreign = origin[unit.own], unit.link @ origin
        mark, lags, foreign_lags = (
            "D." * (1 - stop),
            range(1, shape.lags + stop),
            range(shape.foreign_lags + stop),
        )
        names = ["const", "trend"][: fit.n_terms]
        names += [f"{mark}{name}.L{lag}" for lag in lags for name in variables]
        names += [
            mark + name + f".L{lag}" * bool(lag) for lag in foreign_lags for name in unit.foreign
        ]
        names += [f"ec{j + 1}" for j in range(shape.rank or 0)]
        if fit.n_terms:
            levels = np.concatenate([np.tile(own, len(lags)), np.tile(foreign, len(foreign_lags))])
            relations = np.concatenate([own, foreign]) @ beta[:-1]
            offsets = np.concatenate([np.zeros(fit.n_terms), stop * levels, relations])
            params[:, 0] += stop * own - params @ offsets
            influence[0] -= offsets @ influence
        return cls(unit, variables, names, params, influence, beta, x[len(x) - beta.shape[1] :])

    @property
    def dof(self) -> int:
        """Rows less coefficients, in each equation."""
        return self.influence.shape[1] - len(self.influence)

    @property
    def labels(self) -> list[str]:
        """Such as ``US.r:y*.L1``, equation by equation."""
        return [f"{self.unit.label}.{y}:{x}" for y in self.variables for x in self.regressors]

    def frame(self) -> pd.DataFrame:
        """Regressors by equations."""
        return pd.DataFrame(self.params.T, self.regressors, self.variables, copy=True)

    def weak_exogeneity(self, x: Array, lags: int) -> Iterator[tuple[object, ...]]:
        """For each foreign variable, the F test that it does not respond to the relations."""
        own, foreign, rank = (
            changes(x[self.unit.own]),
            changes(self.unit.observed),
            len(self.relations),
        )
        first = max(lags + 1, x.shape[1] - self.relations.shape[1])
        rows = x.shape[1] - first
        short = [
            np.ones((1, rows)),
            *(lagged(each, range(1, lags + 1), first) for each in (own, foreign)),
        ]
        z = np.concatenate([*short, self.relations[:, -rows:], foreign[:, first:]])
        size = len(z) - len(foreign)
        if (dof := rows - size) < 1:
            raise PanelDataError(
                f"{self.unit.label} has too few periods for a test with lags={lags}."
            )
        root = cholesky(gram(z))[size:]
        values = (
            sum_squares(root[:, size - rank : size]) / rank / (sum_squares(root[:, size:]) / dof)
        )
        for name, value in zip(self.unit.foreign, values, strict=True):
            yield self.unit.label, name, value, fdtrc(rank, dof, value), rank, dof


def scaled_resid(models: Sequence[EntityModel], resid: Array) -> Iterator[Array]:
    """Each entity's residuals (k, T'), whose products are unbiased for their covariance."""
    return (resid[each.unit.own] / np.sqrt(each.dof) for each in models)


def errors(models: Sequence[EntityModel], resid: Array) -> Array:
    """The standard errors of all the coefficients, without their covariance."""
    parts = zip(scaled_resid(models, resid), models, strict=True)
    return np.sqrt(
        np.concatenate([np.kron(sum_squares(u), sum_squares(m.influence)) for u, m in parts])
    )


def covariance(models: Sequence[EntityModel], resid: Array) -> Array:
    """Their covariance, across equations and entities."""
    u = np.concatenate(
        [
            each.repeat(len(m.influence), 0)
            for each, m in zip(scaled_resid(models, resid), models, strict=True)
        ]
    )
    weights = np.concatenate([np.tile(m.influence, (len(m.params), 1)) for m in models])
    return (u @ u.T) * (weights @ weights.T)
