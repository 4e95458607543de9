"""Calling an estimator or a test, and reading whatever it returns."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from panelmue._options import public
from panelmue.inference.panel_test import PanelTest
from panelmue.numerics.arrays import Array

ESTIMATE, TEST = ("estimate", "lower", "upper"), ("pvalue", "statistic", "pvalue_asymptotic")

#: By term, some of the fields above: one value each, or one for each entity.
Readings = dict[str, dict[str, Array]]
#: A function of one replication's data and generator.
Call = Callable[[Any, np.random.Generator], Any]


@public
@dataclass(frozen=True)
class Batched:
    """An estimator or test that takes many panels at once, which saves the cost of frames.

    Parameters
    ----------
    function : callable
        It gets each variable by name as an array (replications, entities, periods). It returns a
        dict by term of dicts of arrays, with replications on their first axis: ``estimate`` and
        perhaps ``lower`` and ``upper``, or ``pvalue`` and perhaps ``statistic`` and
        ``pvalue_asymptotic``.

    See Also
    --------
    monte_carlo : The study that calls it.

    Notes
    -----
    The process must be a `Process`, or return a dict of arrays. If a batch raises an error, its
    panels are tried one by one, so that only those at fault count as failures.

    Examples
    --------
    >>> import panelmue as pm
    >>> def pooled(y):
    ...     lag, now = y[..., :-1], y[..., 1:]
    ...     return {"y.L1": {"estimate": (lag * now).sum((1, 2)) / (lag**2).sum((1, 2))}}
    >>> process = pm.simulation.AutoregressivePanel(20, 50, rho=0.5)
    >>> study = pm.simulation.monte_carlo(process, {"ols": pm.simulation.Batched(pooled)}, reps=200)
    >>> study.estimates["mean"].round(1).tolist()
    [0.5]
    """

    function: Callable[..., Mapping[str, Mapping[str, Any]]]

    def _read(self, variables: Mapping[str, Array]) -> list[Readings]:
        found, count = self.function(**variables), len(next(iter(variables.values())))
        for term, fields in found.items():
            if not any(kind[0] in fields and set(fields) <= set(kind) for kind in (ESTIMATE, TEST)):
                raise TypeError(f"The fields of {term!r} must be {ESTIMATE} or {TEST}.")
        rows = {
            term: {name: np.reshape(values, (count, -1)) for name, values in fields.items()}
            for term, fields in found.items()
        }
        return [
            {term: {name: each[i] for name, each in own.items()} for term, own in rows.items()}
            for i in range(count)
        ]


def as_call(name: str, estimator: Any, formula: str | None) -> Call:
    """A model class, a test of this library's kind, or a function of the data."""
    estimator = estimator.run if isinstance(estimator, PanelTest) else estimator
    if not callable(estimator):
        raise TypeError(f"Estimator {name!r} must be a model class or a function of the data.")
    if hasattr(estimator, "from_formula"):
        text = _required(formula, name)
        return lambda data, rng: estimator.from_formula(text, data).fit()
    try:
        parameters = list(inspect.signature(estimator).parameters)
    except ValueError:
        parameters = []
    if parameters[:2] == ["y", "data"]:
        # Such a test keeps its own fixed seed, and so its cached null.
        text = _required(formula, name)
        return lambda data, rng: estimator(text, data)
    if "rng" in parameters:
        return lambda data, rng: estimator(data, rng=rng)
    return lambda data, rng: estimator(data)


def _required(formula: str | None, name: str) -> str:
    if formula is None:
        raise ValueError(f"Estimator {name!r} needs a formula: pass formula=, as in 'y ~ x'.")
    return formula


def read(outcome: Any, alpha: float, term: str = "") -> Readings:
    """The estimates or p-values in a fit, a test, a table, a number, or a dict of these."""
    if isinstance(outcome, Mapping):
        parts = [read(each, alpha, str(key)) for key, each in outcome.items()]
        found = {name: fields for part in parts for name, fields in part.items()}
        if len(found) < sum(map(len, parts)):
            raise ValueError("Two results have the same term; make each its own estimator.")
        return found
    if isinstance(outcome, pd.DataFrame) and "estimate" in outcome:
        return {term: {name: outcome[name].to_numpy(float) for name in ESTIMATE if name in outcome}}
    if isinstance(outcome, pd.Series):
        return read(outcome.to_dict(), alpha)
    if isinstance(outcome, Real | np.bool_ | np.ndarray):
        return {term: {"estimate": np.array(outcome, dtype=float).ravel()}}
    if hasattr(outcome, "params"):
        return _read_fit(outcome, alpha)
    if hasattr(outcome, "pvalue"):
        found_fields = {name: getattr(outcome, name, None) for name in TEST}
        return {term: {k: np.ravel(v) for k, v in found_fields.items() if v is not None}}
    raise TypeError(
        "An estimator must return a fit, a test, a table with an 'estimate' column, numbers, or "
        f"a dict of these; got {type(outcome).__name__}."
    )


def _read_fit(fit: Any, alpha: float) -> Readings:
    if not getattr(fit, "converged", True):
        raise ArithmeticError("the iteration did not converge")
    params = pd.Series(fit.params)
    values, terms = np.column_stack([params, fit.conf_int(alpha)]), params.index
    # A model whose coefficients are all by entity reports them term by term.
    own = getattr(fit, "entity_params", None)
    if own is not None and len(own) > 1 and np.array_equal(np.ravel(own), params):
        terms = own.columns
    by_term = values.reshape(-1, len(terms), 3).transpose(1, 2, 0)
    return {
        str(k): dict(zip(ESTIMATE, v, strict=True)) for k, v in zip(terms, by_term, strict=True)
    }
