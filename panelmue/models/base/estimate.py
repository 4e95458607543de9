"""What an estimator hands to its results class."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from panelmue.data.sample import Sample
from panelmue.inference.coefficients import Source
from panelmue.inference.deferred import Deferred


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """The return value of `PanelModel.estimate`.

    Attributes
    ----------
    params : (K,) array
        Coefficients, in the order of ``sample.names``.
    cov : (K, K) array, optional
        Their covariance, or a function of no arguments that returns it when it is first needed.
        It may be left out if there are `draws`, or under ``fit(inference="bootstrap")``.
    draws : (reps, K) array, optional
        Your own draws of the coefficients, or a function that returns them. Every interval and
        p-value then comes from their percentiles.
    method : str, optional
        A name for the summary. The default is the model's class name.
    df : float, optional
        Degrees of freedom for t and F tests. The default is normal and chi-squared tests.
    entity_params : (N, K) array, optional
        Coefficients by entity.
    resid : (N, T) array, optional
        The default is ``sample.y`` less the fit of `entity_params` or else of `params`.
    converged : bool
        False makes `fit` warn.
    sample : Sample, optional
        The sample that was used, if the estimator narrowed it with ``sample.drop``.
    settings : dict
        Further facts for the head of the summary.
    notes : sequence of str
        Notes for its foot.
    intervals : optional
        Where a built-in estimator keeps its intervals. They are dropped if ``dataclasses.replace``
        changes `params`, `cov` or `draws`, which they would no longer describe.
    """

    params: ArrayLike
    cov: Any = None
    draws: Any = None
    method: str | None = None
    df: float | None = None
    entity_params: ArrayLike | None = None
    resid: ArrayLike | None = None
    converged: bool = True
    sample: Sample | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()
    intervals: Source | None = None
    _described: tuple[Any, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in ("cov", "draws"):
            if callable(value := getattr(self, name)) and not isinstance(value, Deferred):
                object.__setattr__(self, name, Deferred(value))
        now = (self.intervals, self.params, self.cov, self.draws)
        kept = list(map(operator.is_, self._described, now))
        if kept and kept[0] and not all(kept):
            object.__setattr__(self, "intervals", None)
        object.__setattr__(self, "_described", now)
