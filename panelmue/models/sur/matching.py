"""Median-unbiased coefficients by simulation, where no exact law is known.

The median of one entity's SUR estimate depends on every entity's coefficients and on the errors'
covariance. It is simulated under the fitted system, always with the same random numbers, and the
coefficients are moved until the medians equal the estimates.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np

from panelmue.distributions.exact import ExactLaw
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import BootstrapLaw, simulable
from panelmue.inference.sampler import Sampler
from panelmue.models.base.fitted import FittedModel
from panelmue.models.base.redrawn import DRAW_TOL, Redrawn
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.covariance import Covariance, CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.lag_system import LagSystem, is_long
from panelmue.numerics.replications import Replications, chunks
from panelmue.numerics.sur import System, entity_fits, entity_resid

#: Draws that are kept while the coefficients move. The rest are made once, at the solution.
PILOT = 199


def own_estimates(z: Array) -> Array:
    """Each entity's least-squares coefficients (B, N, K)."""
    return entity_fits(z).params


def covariances(draws: Array) -> Array:
    """Each entity's covariance (N, K, K) of draws (B, N, K)."""
    centred = np.moveaxis(draws - draws.mean(axis=0), 0, -1)
    return centred @ centred.mT / len(draws)


class RedrawnSeries(Redrawn):
    """The sign bootstrap of a pure autoregression, which leaves the lags to a `LagSystem`."""

    @property
    def cells(self) -> int:
        return 2 * self.z[-1].size

    def panels(self, sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
        """Series (B, N, T) from that sampler."""
        assert self.levels is not None
        return sampler(rng, reps)[:, 0] + self.levels


def _system(panels: Array, effects: Effects, near: Array) -> System | LagSystem:
    """For regressions (B, K + 1, N, T), or series (B, N, T) whose estimates are `near` these."""
    return System.from_panels(panels) if panels.ndim == 4 else LagSystem(panels, effects, near)


@dataclass(frozen=True)
class Feasible:
    """Feasible SUR estimates (B, N, K), on panels with about this covariance and `theta`."""

    effects: Effects
    model: CovarianceModel
    covariance: Covariance
    theta: Array
    bias: Array

    def __call__(self, panels: Array) -> Array:
        system = _system(panels, self.effects, self.theta + self.bias)
        resid = system.resid(system.solve(self.covariance.inverse()) - self.bias)
        return system.solve(_weights(resid, self.effects, self.model, self.covariance))


def _weights(resid: Array, effects: Effects, model: CovarianceModel, near: Covariance) -> Array:
    """Each panel's estimated inverse covariance."""
    start = model.start_from(near, len(resid))
    return model.fit(resid, effects, DRAW_TOL, start).covariance.inverse()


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
        weights = _weights(entity_resid(z, first), self.effects, self.model, self.start)
        return System.from_panels(z).solve(weights)


def _panels(truth: FittedModel, joint: bool, shocks: Array) -> Array:
    long = joint and is_long(truth.effects, truth.lags)
    return truth.series(shocks) if long else truth.respond(shocks)


def _simulated(
    truth: FittedModel, estimator: Feasible | None, rng: np.random.Generator, reps: int
) -> Array:
    panels = _panels(truth, estimator is not None, truth.sampler.shocks(rng, reps))
    return (estimator or own_estimates)(panels)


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
            np.random.default_rng(draws.entropy), min(draws.reps, PILOT)
        )
        # How far the last estimates lay from the truth, which is where the next ones start.
        self._errors: Array = np.zeros((len(self._shocks), *truth.params.shape))
        ends = np.cumsum([0, *chunks(len(self._shocks), 2 * self._shocks[0].size)])
        self._parts = [slice(*each) for each in pairwise(ends)]
        if model is not None:
            systems, weights = list(self._systems(truth)), truth.covariance.inverse()
            first = np.concatenate([system.solve(weights) for system in systems])
            self._errors = first - truth.params
            centred = first - np.median(self._errors, axis=0)
            resid = (each.resid(centred[at]) for each, at in zip(systems, self._parts, strict=True))
            self._weights = [_weights(u, truth.effects, model, truth.covariance) for u in resid]
            self._first = self._weighted(systems)

    def pilot(self, theta: Array) -> Array:
        """The pilot draws' estimates."""
        truth = replace(self._truth, params=theta[self._order])
        if self._model is None:
            found = own_estimates(truth.respond(self._shocks))
        elif np.array_equal(truth.params, self._truth.params):
            found = self._first
        else:
            found = self._weighted(self._systems(truth))
        self._errors = found - truth.params
        return found[:, np.argsort(self._order)]

    def _weighted(self, systems: Iterable[System | LagSystem]) -> Array:
        pairs = zip(systems, self._weights, strict=True)
        return np.concatenate([system.solve(weights) for system, weights in pairs])

    def _systems(self, truth: FittedModel) -> Iterator[System | LagSystem]:
        for at in self._parts:
            panels = _panels(truth, True, self._shocks[at])
            yield _system(panels, truth.effects, truth.params + self._errors[at])

    def complete(self, theta: Array, pilot: Array) -> Array:
        """The pilot's estimates at `theta`, and those of the remaining draws."""
        if (rest := self._draws.reps - len(pilot)) == 0:
            return pilot
        bias = (np.median(pilot, axis=0) - theta)[self._order]
        truth, model = replace(self._truth, params=theta[self._order]), self._model
        estimator = None
        if model is not None:
            estimator = Feasible(truth.effects, model, truth.covariance, truth.params, bias)
        task = partial(_simulated, truth, estimator)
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
    sides: tuple[int, ...] = (-2, 2),
) -> Match:
    """Iterate from `theta`; `estimator` gives the data's estimates, which may depend on it.

    The medians are matched to within their own simulation error. Steps shorten as they go on,
    because a sample median is not smooth and can make full steps cycle. The laws are also
    simulated at `sides` standard deviations from the solution, which only their tails need.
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
        for side in sides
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
