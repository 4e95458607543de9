"""What the long-run estimators share; they take batches of packed panels (B, K + 1, N, T)."""

from dataclasses import dataclass, replace
from typing import ClassVar

from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import N_TERMS, Array, Integers, Mask, Trend
from panelmue.numerics.cointegrating import Equations, Pooling
from panelmue.numerics.long_run import LongRun
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid

#: Where an iteration stops in a bootstrap draw, in standardized units: far inside its spread.
DRAW_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Fit:
    """Slopes (B, K), their covariance, and the long-run variance (B, N) of each entity's errors.

    Attributes
    ----------
    own : pair of arrays, optional
        Each entity's slopes (B, N, K) and their covariance, if the panel's are their mean.
    orders : (B, N, 2) array, optional
        Lags and leads.
    loadings, factors : (B, N, r) and (B, r, T) arrays, optional
    singular : (B, N) array
        The entities whose own terms are collinear, or nearly so.
    """

    params: Array
    cov: Array
    variances: Array
    own: tuple[Array, Array] | None = None
    orders: Integers | None = None
    loadings: Array | None = None
    factors: Array | None = None
    converged: Mask | bool = True
    singular: Mask | bool = False


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A function of panels, which serves the data and the bootstrap alike."""

    trend: Trend
    long_run: LongRun
    pooling: Pooling
    robust: bool = False

    name: ClassVar[str]
    #: The ways in which it can combine the entities, its default first.
    poolings: ClassVar[tuple[Pooling, ...]] = ("group", "pooled", "weighted")
    needs_balance: ClassVar[bool] = False
    #: The work of a bootstrap draw, relative to one of a simple test.
    cost: ClassVar[int] = 24

    def __call__(self, z: Array, spans: Spans) -> Fit:
        raise NotImplementedError

    def slopes(self, fit: Fit) -> Array:
        """The slopes (B, N or 1, K) that define each entity's long run."""
        return fit.params[:, None] if fit.own is None else fit.own[0]

    def less_trends(self, fit: Fit, z: Array) -> Array:
        """The variables, with any common stochastic trends taken out of y."""
        return z

    def deviations(self, fit: Fit, z: Array, spans: Spans) -> Array:
        """Packed deviations (B, N, T) from the fitted long run."""
        resid = entity_resid(self.less_trends(fit, z), self.slopes(fit))
        return detrended(resid, spans, self.trend)

    def shortest(self, n_regressors: int) -> int:
        """The fewest periods that an entity can have."""
        return N_TERMS[self.trend] + 2 * n_regressors + 6

    def settings(self) -> dict[str, object]:
        """Options for the summary."""
        mean = {"Mean": "outlier-robust"} if self.robust else {}
        return {"Pooling": self.pooling, **mean} | self.long_run.settings()

    def for_entities(self) -> "Estimator":
        """The estimator that gives each entity's own slopes."""
        return replace(self, pooling="group")

    def for_draws(self, z: Array, spans: Spans) -> "Estimator":
        """The estimator for panels that are drawn from these variables (K + 1, N, T)."""
        return self

    @property
    def _pooled(self) -> bool:
        """Whether long-run variances come from the residuals of common slopes."""
        return self.pooling == "pooled"

    def _solve(self, equations: Equations) -> Fit:
        own = equations.own() if self.pooling == "group" else None
        return Fit(
            *equations.solve(self.pooling), equations.variance, own, singular=equations.singular
        )
