"""What the summary of an ARDL model says about how its long run was found."""

import numpy as np

from panelmue.models.ardl.bootstrap import Estimator
from panelmue.models.ardl.estimators import ARDLFit
from panelmue.numerics.arrays import Array, diagonal


def describe(
    estimator: Estimator, fit: ARDLFit, own: Array
) -> tuple[dict[str, object], tuple[str, ...]]:
    """Lines for the head and notes for the foot; `own` (N, K) are the entities' long runs."""
    if fit.maximum is not None:
        starts, reached = fit.maximum.starts, int(fit.maximum.reached[0])
        converged = bool(fit.maximum.converged[0])
        note = (
            f"{starts - reached} of the {starts} starting points ended at a lower likelihood, so "
            "it has more than one peak. The highest is reported."
        )
        return (
            {
                "Converged": "yes" if converged else "no",
                "Starts agreeing": f"{reached} of {starts}",
            },
            (note,) * (converged and reached < starts),
        )
    if estimator.robust:
        return {"Mean": "outlier-robust"}, ()
    if fit.of_means is None or not fit.of_means[0]:
        return {}, ()
    gaps = np.abs(own - fit.theta[0]) / np.sqrt(diagonal(fit.cov[0]))
    entity, k = np.unravel_index(gaps.argmax(), gaps.shape)
    note = (
        f"{estimator.sample.entities[entity]} has an adjustment of "
        f"{fit.slopes[0, entity, -1]:.2g}, and so a long run of {own[entity, k]:.4g} on "
        f"{estimator.sample.selection.panel.names[k + 1]}. That would decide the mean of the long "
        f"runs ({own[:, k].mean():.4g}, with average='mean'), so the estimate is the long run of "
        "the mean coefficients."
    )
    return {"Mean": "of the coefficients"}, (note,) * (estimator.average is None)
