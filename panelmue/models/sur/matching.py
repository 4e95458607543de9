"""Median-unbiased coefficients by simulation, where no exact law is known.

The median of one entity's SUR estimate depends on every entity's coefficients and on the errors'
covariance. It is simulated under the fitted system, always with the same random numbers, and the
coefficients are moved until the medians equal the estimates.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from panelmue.distributions.exact import ExactLaw
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import BootstrapLaw, simulable
from panelmue.models.base.fitted import FittedModel
from panelmue.models.base.redrawn import DRAW_TOL
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.covariance import Covariance, CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.replications import Replications
from panelmue.numerics.sur import System, entity_fits, entity_resid

#: Draws that are kept while the coefficients move. The rest are made once, at the solution.
_PILOT = 199


def own_estimates(z: Array) -> Array:
    """Each entity's least-squares coefficients (B, N, K)."""
    return entity_fits(z).params


def covariances(draws: Array) -> Array:
    """Each entity's covariance (N, K, K) of draws (B, N, K)."""
    centred = np.moveaxis(draws - draws.mean(axis=0), 0, -1)
    return centred @ centred.mT / len(draws)


@dataclass(frozen=True)
class Feasible:
    """Feasible SUR estimates (B, N, K), on panels whose errors have about this covariance."""

    effects: Effects
    model: CovarianceModel
    covariance: Covariance
    bias: Array

    def weights(self, z: Array, system: System) -> Array:
        """Each panel's inverse covariance, from residuals at estimates less their bias."""
        resid = entity_resid(z, system.solve(self.covariance.inverse()) - self.bias)
        start = self.model.start_from(self.covariance, len(z))
        return self.model.fit(resid, self.effects, DRAW_TOL, start).covariance.inverse()

    def __call__(self, z: Array) -> Array:
        system = System.from_panels(z)
        return system.solve(self.weights(z, system))


@dataclass(frozen=True)
class TwoStep:
    """Two-step SUR estimates (B, N, K). With a `law`, the first step's roots lose their bias."""

    effects: Effects
    model: CovarianceModel
    start: Covariance
    law: ExactLaw | None

    def __call__(self, z: Array) -> Array:
        first = own_estimates(z)
        if self.law:
            first[..., 0] = self.law.curve(0.5).first_reaching(first[..., 0])
        start = self.model.start_from(self.start, len(z))
        errors = self.model.fit(entity_resid(z, first), self.effects, DRAW_TOL, start)
        return System.from_panels(z).solve(errors.covariance.inverse())


def _simulated(
    truth: FittedModel, estimator: Callable[[Array], Array], rng: np.random.Generator, reps: int
) -> Array:
    return estimator(truth.panels(rng, reps))


class Simulator:
    """Draws of the estimates at any coefficients (N, K).

    A pilot draw keeps its errors and its estimated covariance, which hardly depends on the
    coefficients. `truth` has its entities in the canonical `order`.
    """

    def __init__(
        self,
        truth: FittedModel,
        model: CovarianceModel | None,
        order: Integers,
        draws: Replications,
    ) -> None:
        self._truth, self._model, self._order, self._draws = truth, model, order, draws
        self._shocks = truth.sampler.shocks(
            np.random.default_rng(draws.entropy), min(draws.reps, _PILOT)
        )
        self._weights = None
        if model is not None:
            z = truth.respond(self._shocks)
            system = System.from_panels(z)
            bias = np.median(system.solve(truth.covariance.inverse()), axis=0) - truth.params
            self._weights = Feasible(truth.effects, model, truth.covariance, bias).weights(
                z, system
            )

    def pilot(self, theta: Array) -> Array:
        """The pilot draws' estimates."""
        z = replace(self._truth, params=theta[self._order]).respond(self._shocks)
        found = (
            entity_fits(z).params
            if self._weights is None
            else System.from_panels(z).solve(self._weights)
        )
        return found[:, np.argsort(self._order)]

    def complete(self, theta: Array, pilot: Array) -> Array:
        """The pilot's estimates at `theta`, and those of the remaining draws."""
        if (rest := self._draws.reps - len(pilot)) == 0:
            return pilot
        bias = (np.median(pilot, axis=0) - theta)[self._order]
        truth, model = replace(self._truth, params=theta[self._order]), self._model
        estimator = Feasible(truth.effects, model, truth.covariance, bias) if model else None
        task = partial(_simulated, truth, estimator or own_estimates)
        others = replace(self._draws, reps=max(rest, 99)).run(task, 2 * self._shocks[0].size)
        return np.concatenate([pilot, others[:rest, np.argsort(self._order)]])


@dataclass(frozen=True)
class Match:
    """Coefficients (N, K) in sum form, their covariances (N, K, K), and each law for rho."""

    theta: Array
    blocks: Array
    inversions: list[Interval]
    converged: bool = True
    facts: dict[str, object] = field(default_factory=dict)


def match_medians(
    simulator: Simulator,
    estimator: Callable[[Array], Array],
    theta: Array,
    laws: list[ExactLaw],
    maxiter: int,
) -> Match:
    """Iterate from `theta`; `estimator` gives the data's estimates, which may depend on it.

    The medians are matched to within their own simulation error. Steps shorten as they go on,
    because a sample median is not smooth and can make full steps cycle.
    """
    theta, iterations = theta.copy(), 0
    while True:
        theta[:, 0] = simulable(theta[:, 0], laws[0])
        estimates, pilot, iterations = estimator(theta), simulator.pilot(theta), iterations + 1
        step, spread = estimates - np.median(pilot, axis=0), pilot.std(axis=0)
        step[:, 0] = simulable(theta[:, 0] + step[:, 0], laws[0]) - theta[:, 0]
        converged = bool((np.abs(step) < 1.25 * spread / np.sqrt(len(pilot))).all())
        if converged or iterations == maxiter:
            break
        theta = theta + step * min(1, 2 / np.sqrt(iterations))
    draws = simulator.complete(theta, pilot)
    points = [
        _moved(
            simulator, theta, simulable(theta[:, 0] + side * spread[:, 0], laws[0]), pilot, draws
        )
        for side in (-2, 2)
    ]
    points.append((theta[:, 0], draws[..., 0]))
    inversions = [
        Interval.inverted(
            float(estimates[i, 0]),
            BootstrapLaw.from_draws(law, {rho[i]: own[:, i] for rho, own in points}),
        )
        for i, law in enumerate(laws)
    ]
    theta[:, 1:] += (estimates - np.median(draws, axis=0))[:, 1:]
    facts: dict[str, object] = {"Iterations": iterations, "Draws": len(draws)}
    return Match(theta, covariances(draws), inversions, converged, facts)


def _moved(
    simulator: Simulator, theta: Array, rho: Array, pilot: Array, draws: Array
) -> tuple[Array, Array]:
    """All the draws of rho, shifted and scaled as the pilot's are when the true rho moves."""
    before, after = pilot[..., 0], simulator.pilot(np.column_stack([rho, theta[:, 1:]]))[..., 0]
    scale = after.std(axis=0) / before.std(axis=0)
    return rho, after.mean(axis=0) + scale * (draws[..., 0] - before.mean(axis=0))
