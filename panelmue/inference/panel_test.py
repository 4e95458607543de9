"""The base of a user's own test."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from panelmue._options import check_choice, public_with
from panelmue.distributions.laws import Frozen, NullLaw, Tail
from panelmue.exceptions import UnbalancedError
from panelmue.inference.cointegration import Cointegrated, NoCointegration, regression_request
from panelmue.inference.hypothesis import Hypothesis
from panelmue.inference.nulls import draw_statistics, summarized
from panelmue.inference.options import Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures
from panelmue.inference.unit_root import Stationarity, UnitRoot
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array
from panelmue.numerics.cointegrating import residuals
from panelmue.numerics.replications import Replications
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult

Null = Literal["unit_root", "stationarity", "no_cointegration", "cointegration"]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Own(Hypothesis):
    """A `PanelTest` as the runner takes it."""

    test: "PanelTest"

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.test.name or type(self.test).__name__

    @property
    def needs_balance(self) -> bool:  # type: ignore[override]
        return self.test.needs_balance

    @property
    def tails(self) -> Mapping[str, Tail]:
        return {"value": self.test.tail}

    def asymptotic(self, key: str, spans: Spans) -> NullLaw | None:
        law = self.test.limit(len(spans), spans.periods)
        return None if law is None else Frozen(law)

    def simulate(self, spans: Spans, replications: Replications) -> dict[str, NullLaw]:
        # The user's object can change between runs, so its null is never cached.
        return summarized(self, draw_statistics(self, spans.ordered(), replications))

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        z = detrended(spans.pack(y), spans, self.trend)
        takes_x = self.width > 1 and len(inspect.signature(self.test.statistic).parameters) > 1
        z = residuals(z) if self.width > 1 and not takes_x else z
        z = np.where(spans.rows, spans.unpack(z), np.nan)
        arguments = (z[:, -1], np.moveaxis(z[:, :-1], 1, -1)) if takes_x else (z,)
        values = np.asarray(self.test.statistic(*arguments), dtype=float)
        if values.shape != (len(y),):
            raise ValueError(
                f"{self.name}.statistic must return one value for each replication, shape "
                f"({len(y)},); got {values.shape}."
            )
        if not spans.balanced and np.isnan(values).all():
            raise UnbalancedError(
                f"{self.name}.statistic gives NaN on this unbalanced panel, whose empty cells are "
                "NaN. Skip those, as np.nansum does, or pass balance='periods' or 'entities'."
            )
        return {"value": values}


@dataclass(frozen=True, kw_only=True, eq=False)
class _OwnUnitRoot(_Own, UnitRoot):
    pass


@dataclass(frozen=True, kw_only=True, eq=False)
class _OwnStationarity(_Own, Stationarity):
    pass


@dataclass(frozen=True, kw_only=True, eq=False)
class _OwnNoCointegration(_Own, NoCointegration):
    pass


@dataclass(frozen=True, kw_only=True, eq=False)
class _OwnCointegrated(_Own, Cointegrated):
    pass


_KINDS: dict[str, Any] = {
    "unit_root": _OwnUnitRoot,
    "stationarity": _OwnStationarity,
    "no_cointegration": _OwnNoCointegration,
    "cointegration": _OwnCointegrated,
}


class PanelTest:
    """Base class for panel tests: subclass it, name the null, and write `statistic`.

    The subclass takes every form of input, and has every kind of inference, that the library's
    own tests do.

    Attributes
    ----------
    null : {"unit_root", "stationarity", "no_cointegration", "cointegration"}
        The hypothesis under which panels are drawn; by default "unit_root".
    tail : {"left", "right"}
        Whether small or large values reject; by default "left".
    name : str or None
        The summary's title; by default the name of the class.
    needs_balance : bool
        Whether to refuse an unbalanced panel; by default False.

    See Also
    --------
    PanelTestResult : What `run` returns.
    panelmue.simulation.monte_carlo : The size and power of a test.

    Notes
    -----
    The same `statistic` is applied to the data and to every panel drawn under the null, so it must
    treat each replication on its own. Define `limit` as well to get an asymptotic p-value.

    Examples
    --------
    >>> import panelmue as pm
    >>> class MeanRoot(pm.PanelTest):
    ...     null, tail = "unit_root", "left"
    ...
    ...     def statistic(self, y):
    ...         lag, now = y[..., :-1], y[..., 1:]
    ...         return ((lag * now).sum(-1) / (lag**2).sum(-1)).mean(-1)
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> test = MeanRoot().run("q", ppp, entity="country", time="year")
    >>> round(test.statistic, 2), test.pvalue_asymptotic
    (0.84, None)
    """

    null: Null = "unit_root"
    tail: Tail = "left"
    name: str | None = None
    needs_balance: bool = False

    def statistic(self, y: Array, *args: Any) -> ArrayLike:
        """Compute the statistic of many panels at once: the one method that a subclass writes.

        Parameters
        ----------
        y : ndarray of shape (replications, entities, periods)
            The series less each entity's intercept or trend, with NaN where an entity has no
            data. Under the two nulls on cointegration, the residuals of each entity's regression.
        *args
            Under those nulls, ``statistic(self, y, x)`` gets the dependent variable in place of
            the residuals, and the regressors with a last axis for each.

        Returns
        -------
        ndarray of shape (replications,)
            The statistic of each panel.
        """
        raise NotImplementedError(f"{type(self).__name__} must define statistic(self, y).")

    def limit(self, n_entities: int, n_periods: int) -> Any:
        """Give the statistic's limiting distribution, if a subclass knows one.

        Parameters
        ----------
        n_entities : int
            The number of entities in the sample.
        n_periods : int
            The number of periods that they span.

        Returns
        -------
        scipy.stats distribution or None
            A frozen distribution, such as ``scipy.stats.norm()``. With None, the default,
            ``pvalue_asymptotic`` is None.
        """
        return None

    @public_with(Options)
    def run(self, y: Any, data: Any = None, **shared: Unpack[Shared]) -> PanelTestResult:
        """Run the test.

        Returns
        -------
        PanelTestResult
            The statistic, its p-value and its critical values.

        Notes
        -----
        Under the two nulls on cointegration, `y` is a formula such as ``"y ~ x"``, or the dependent
        variable with its regressors in `data`.
        """
        check_choice(f"{type(self).__name__}.null", self.null, _KINDS)
        check_choice(f"{type(self).__name__}.tail", self.tail, get_args(Tail))
        if issubclass(kind := _KINDS[self.null], NoCointegration):
            request, panel, common = regression_request(y, data, shared)
            return run(kind(test=self, **common), request, panel)
        request = Request(y, data, Options(**shared))
        return run(kind(test=self, **request.common), request)
