"""What an estimator hands to its results class."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from panelmue.data.sample import Sample


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """The return value of `PanelModel.estimate`.

    Attributes
    ----------
    params : (K,) array
        Coefficients, in the order of ``sample.names``.
    cov : (K, K) array, or a function of no arguments that returns one
        Their covariance.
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
    """

    params: ArrayLike
    cov: ArrayLike | Callable[[], ArrayLike]
    method: str | None = None
    df: float | None = None
    entity_params: ArrayLike | None = None
    resid: ArrayLike | None = None
    converged: bool = True
    sample: Sample | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()
