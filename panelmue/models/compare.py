"""Several results side by side."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from panelmue._options import Share, public
from panelmue.models.base.coefficients import BaseResults
from panelmue.report.printing import summarize
from panelmue.report.text import Block, number

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


@public
def compare(
    results: Mapping[Any, BaseResults] | Iterable[BaseResults], *, alpha: Share = 0.05
) -> "Summary":
    """Set fitted models side by side.

    Parameters
    ----------
    results : dict or sequence
        Results by column heading. Those in a sequence are numbered.
    alpha : float, default 0.05
        One less the level of the half-lives' intervals.

    Returns
    -------
    statsmodels.iolib.summary.Summary
        Coefficients with standard errors, then half-lives, samples and residual CD tests.

    See Also
    --------
    compare_estimators : Fit ten estimators of one regression, and tabulate them.

    Notes
    -----
    Coefficients are matched by label, and a cell is empty where a model lacks one. The models need
    not be of one class or share a sample.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> formula = "diff(log(consumption)) ~ diff(log(income))"
    >>> fe = pm.PanelOLS.from_formula(formula, data, "country", "year").fit()
    >>> mg = pm.MeanGroup.from_formula(formula, data, "country", "year").fit()
    >>> table = pm.compare({"Pooled": fe, "Averaged": mg})
    >>> print(table.as_text().splitlines()[0].strip())
    Model Comparison
    """
    if not isinstance(results, Mapping):
        results = {f"({i})": result for i, result in enumerate(results, 1)}
    if not results or not all(isinstance(each, BaseResults) for each in results.values()):
        raise TypeError("compare takes a dict or a list of fitted results, one or more.")
    fits = list(results.values())
    rows = [("Dep. variable", *(", ".join(np.ravel(fit.model.endog_names)) for fit in fits))]
    for name in dict.fromkeys(name for fit in fits for name in fit.params.index):
        cells = [
            (number(fit.params[name]), f"({number(fit.bse[name])})")
            if name in fit.params
            else ("", "")
            for fit in fits
        ]
        rows += zip((name, ""), *cells, strict=True)
    extras = [fit._comparison(alpha) for fit in fits]
    for label in dict.fromkeys(k for each in sorted(extras, key=len, reverse=True) for k in each):
        rows.append((label, *(each.get(label, "") for each in extras)))
    notes = ["Standard errors in parentheses."]
    notes += [
        f"Warning: {key} did not converge." for key, fit in results.items() if not fit.converged
    ]
    return summarize([Block(rows, ("", *map(str, results)), "Model Comparison")], notes)
