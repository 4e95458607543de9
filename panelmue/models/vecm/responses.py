"""Impulse responses of the entities' VECMs, and their bootstrap."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array
from panelmue.numerics.johansen import ErrorCorrection, ReducedRank, vecm_regression

Kind = Literal["generalized", "orthogonal", "unit"]


@dataclass(frozen=True)
class Response:
    """The responses (..., N or 1, V, steps + 1) to a shock in one variable's equation."""

    shock: int
    kind: Kind
    steps: int
    average: bool

    def __call__(self, model: ErrorCorrection) -> Array:
        covariance, at = model.covariance, slice(self.shock, self.shock + 1)
        if self.kind == "generalized":
            impact: Array = covariance[..., at] / np.sqrt(covariance[..., at, at])
        elif self.kind == "orthogonal":
            impact = np.linalg.cholesky(covariance)[..., at]
        else:
            impact = np.eye(covariance.shape[-1])[:, at]
        paths = vector.responses(model.coefficients(), impact, self.steps)[..., 0].mT
        return paths.mean(axis=-3, keepdims=True) if self.average else paths


@dataclass(frozen=True)
class ResponseDraws:
    """Refits each entity's dynamics to bootstrap panels; the vectors converge faster, and stay."""

    response: Response
    model: ErrorCorrection
    bootstrap: Sampler

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        spans, case = self.bootstrap.spans, self.model.case
        z = spans.pack(self.bootstrap(rng, reps))
        fit = vecm_regression(z, spans, case).fit(None)
        regression = ReducedRank.of_vecm(fit.root, z.shape[1], case)
        return self.response(ErrorCorrection.given(self.model.beta, regression, fit.nobs, case))
