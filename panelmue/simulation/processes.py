"""Three families of panels: autoregressions, regressions with factors, and cointegration."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

import numpy as np

from panelmue._options import Between, Count, Positive, public
from panelmue.numerics.arrays import Array, autoregress
from panelmue.simulation.process import Panels, Process, Spread, Streams

Free = Annotated[Spread, Between(-1e9, 1e9, pair=True)]
Root = Annotated[Spread, Between(-0.999, 1, pair=True)]
Inside = Annotated[Spread, Between(-0.999, 0.999, pair=True)]
Variance = Annotated[Spread, Between(1e-18, 1e18, pair=True)]
_RUN_IN = 50


def _first_order(shocks: Array, root: Array, stationary: bool = True) -> Array:
    """An AR(1) for roots (..., 1); a stable one starts from its own distribution if asked to."""
    if not root.any():
        return shocks
    if (root == 1).all():
        return shocks.cumsum(axis=-1)
    scale = np.sqrt(np.where(root < 1, 1 - root**2, 1)) if stationary else 1
    return autoregress(shocks, root, shocks[..., :1] / scale)


@public
@dataclass(frozen=True)
class AutoregressivePanel(Process):
    """Autoregressions with a common factor, and perhaps a regressor.

    The model is ``y[t] = rho y[t-1] + beta x[t] + u[t]``, where u may be ARMA(1, 1). A parameter
    given as a tuple (low, high) is drawn uniformly for each entity, anew in each panel.

    Parameters
    ----------
    rho : float or tuple, default 0.9
        The root, at most one.
    loadings : float or tuple, default 0.0
        The loadings of the shocks on a standard normal factor.
    variances : float or tuple, default 1.0
        The variances of the entities' own shocks.
    error_ar : float or tuple, default 0.0
        The autoregressive coefficient of u.
    error_ma : float or tuple, default 0.0
        The moving-average coefficient of u.
    neighbours : float or tuple, default 0.0
        The share of the previous entity's shock in each entity's.
    beta : float, optional
        The coefficient on a white-noise regressor x; by default there is none.
    effects : float, default 0.0
        The standard deviation of the entities' levels.
    drifts : float, default 0.0
        The standard deviation of the slopes of their trends.
    start : {"stationary", "zero"}, default "stationary"
        Where a stable series starts. A random walk always starts from zero.

    Notes
    -----
    The shocks are Gaussian. The levels and trends are added after the autoregression, so they mean
    the same at any root. `monte_carlo` knows the truth for ``y.L1`` and ``x``.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.AutoregressivePanel(10, 50, rho=(0.7, 0.9), loadings=(1, 4))
    >>> data = process(rng=1)
    >>> data.shape, process.formula
    ((500, 1), 'y ~ 1')
    >>> pm.diagnostics.pesaran_cd("diff(y)", data).pvalue < 0.05
    True
    """

    _: KW_ONLY
    rho: Root = 0.9
    loadings: Free = 0.0
    variances: Variance = 1.0
    error_ar: Inside = 0.0
    error_ma: Free = 0.0
    neighbours: Free = 0.0
    beta: float | None = None
    effects: Annotated[float, Between(-1e9, 1e9)] = 0.0
    drifts: Annotated[float, Between(-1e9, 1e9)] = 0.0
    start: Literal["stationary", "zero"] = "stationary"

    @property
    def formula(self) -> str:
        """The model that the data follow, for `PanelAR` and the unit-root tests."""
        return "y ~ 1" if self.beta is None else "y ~ x"

    def _draw(self, streams: Streams) -> Panels:
        n, t = self.n_entities, self.n_periods
        u = streams.normal(n, t + 1) * np.sqrt(streams.spread(self.variances, n, 1))
        u += streams.spread(self.loadings, n, 1) * streams.normal(1, t + 1)
        u += streams.spread(self.neighbours, n, 1) * np.roll(u, 1, axis=1)
        u = u[..., 1:] + streams.spread(self.error_ma, n, 1) * u[..., :-1]
        u = _first_order(u, streams.spread(self.error_ar, n, 1))
        rho, variables, truth = streams.spread(self.rho, n, 1), {}, {}
        if self.beta is not None:
            variables["x"], truth["x"] = streams.normal(n, t), streams.spread(self.beta)
            u = u + self.beta * variables["x"]
        y = _first_order(u, rho, self.start == "stationary")
        y += streams.normal(n, 1) * self.effects + streams.normal(n, 1) * self.drifts * np.arange(t)
        return Panels({"y": y} | variables, {"y.L1": rho[..., 0]} | truth)


@public
@dataclass(frozen=True)
class FactorRegression(Process):
    """Regressions in which common factors drive the error, and perhaps the regressor too.

    The model is ``y = a + beta x + u``. A parameter given as a tuple (low, high) is drawn uniformly
    for each entity or factor, anew in each panel.

    Parameters
    ----------
    beta : float or tuple, default 1.0
        The slope.
    n_factors : int, default 1
        The number of factors in u.
    in_regressor : {"own", "same", None}, default "own"
        Whether they enter x with its own loadings, with those of u, or not at all.
    regressor_factor : bool, default False
        Whether x has a factor of its own.
    error_root : float or tuple, default 0.0
        The AR(1) coefficient of u.
    regressor_root : float or tuple, default 0.0
        The AR(1) coefficient of x.
    factor_root : float or tuple, default 0.0
        The AR(1) coefficient of the factors.

    Notes
    -----
    The shocks are Gaussian, the loadings are uniform on 0.5 to 1.5, and 50 periods are run in and
    discarded. `monte_carlo` knows the truth for ``x``.

    References
    ----------
    Coakley, Fuertes and Smith (2004), equations (18) to (22).

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.simulation.FactorRegression(30, 25, n_factors=2)(rng=1)
    >>> data.shape, list(data)
    ((750, 2), ['y', 'x'])
    """

    _: KW_ONLY
    beta: Free = 1.0
    n_factors: Count = 1
    in_regressor: Literal["own", "same"] | None = "own"
    regressor_factor: bool = False
    error_root: Root = 0.0
    regressor_root: Root = 0.0
    factor_root: Root = 0.0

    @property
    def formula(self) -> str:
        """The model that the data follow."""
        return "y ~ x"

    def _draw(self, streams: Streams) -> Panels:
        n, t, count = self.n_entities, self.n_periods + _RUN_IN, self.n_factors + 1
        roots = streams.spread(self.factor_root, count, 1)
        factors = _first_order(streams.normal(count, t), roots, False)
        gamma, phi = (streams.spread((0.5, 1.5), n, count) for _ in range(2))
        phi = gamma if self.in_regressor == "same" else phi
        phi = phi * np.append([bool(self.in_regressor)] * self.n_factors, self.regressor_factor)
        u: Array = gamma[..., :-1] @ factors[:, :-1] + streams.normal(n, t)
        x: Array = phi @ factors + streams.spread((0.5, 1.5), n, 1) * streams.normal(n, t)
        u = _first_order(u, streams.spread(self.error_root, n, 1), False)[..., _RUN_IN:]
        x = _first_order(x, streams.spread(self.regressor_root, n, 1), False)[..., _RUN_IN:]
        beta = streams.spread(self.beta, n, 1)
        y = streams.spread((-0.5, 0.5), n, 1) + beta * x + u
        return Panels({"y": y, "x": x}, {"x": beta[..., 0]})


@public
@dataclass(frozen=True)
class CointegratedPanel(Process):
    """Regressions on variables with unit roots, with or without cointegration.

    The model is ``y = a + beta (x1 + ... + xK) + u``, where u is an AR(1). A parameter given as a
    tuple (low, high) is drawn uniformly for each entity, anew in each panel.

    Parameters
    ----------
    n_regressors : int, default 1
        The number of regressors, K.
    beta : float or tuple, default 1.0
        The slope.
    rho : float or tuple, default 0.5
        The root of u. At one there is no cointegration.
    endogeneity : float or tuple, default 0.0
        The correlation of u's shock with the sum of the regressors' shocks.
    regressor_ar : float or tuple, default 0.0
        The AR(1) coefficient of the regressors' changes.
    variances : float or tuple, default 1.0
        The variances of each entity's own shocks.
    loadings : float or tuple, default 0.0
        Each variable's shocks load on a standard normal factor, which all entities share.
    trend_loadings : float or tuple, default 0.0
        All the variables, u among them, load on one common random walk.

    Notes
    -----
    The shocks are Gaussian. With `trend_loadings`, y is cointegrated with the regressors only
    together with the common walk. `monte_carlo` knows the truth for ``x1`` to ``xK``.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.CointegratedPanel(10, 50, n_regressors=2)
    >>> process.formula
    'y ~ x1 + x2'
    >>> spurious = process.replace(rho=1.0)
    >>> spurious(rng=1).shape
    (500, 3)
    """

    _: KW_ONLY
    n_regressors: Positive = 1
    beta: Free = 1.0
    rho: Root = 0.5
    endogeneity: Inside = 0.0
    regressor_ar: Inside = 0.0
    variances: Variance = 1.0
    loadings: Free = 0.0
    trend_loadings: Free = 0.0

    @property
    def formula(self) -> str:
        """The model that the data follow."""
        return "y ~ " + " + ".join(self._names)

    @property
    def _names(self) -> list[str]:
        return [f"x{k + 1}" for k in range(self.n_regressors)]

    def _draw(self, streams: Streams) -> Panels:
        n, t, size = self.n_entities, self.n_periods, self.n_regressors + 1
        z = streams.normal(size, n, t) * np.sqrt(streams.spread(self.variances, 1, n, 1))
        z += streams.spread(self.loadings, size, n, 1) * streams.normal(size, 1, t)
        link = streams.spread(self.endogeneity, n, 1)
        shocks = link * z[:, :-1].sum(axis=1) / np.sqrt(size - 1) + np.sqrt(1 - link**2) * z[:, -1]
        z[:, -1] = _first_order(shocks, streams.spread(self.rho, n, 1))
        z[:, :-1] = _first_order(z[:, :-1], streams.spread(self.regressor_ar, 1, n, 1)).cumsum(-1)
        z += streams.spread(self.trend_loadings, size, n, 1) * streams.normal(1, 1, t).cumsum(-1)
        beta = streams.spread(self.beta, n, 1)
        y = streams.normal(n, 1) + beta * z[:, :-1].sum(axis=1) + z[:, -1]
        variables = {name: z[:, k] for k, name in enumerate(self._names)}
        return Panels({"y": y} | variables, dict.fromkeys(self._names, beta[..., 0]))
