"""The unit-root test that a pooled autoregression implies."""

import numpy as np
from scipy.special import ndtr

from panelmue.data.sample import Sample
from panelmue.distributions.exact import ExactLaw
from panelmue.distributions.inversion import BootstrapLaw, Inversion, NormalLaw
from panelmue.models.ar import mean, median
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.settings import Settings
from panelmue.report.outcomes import LEVELS, PanelTestResult


def unit_root_test(estimate: AREstimate, sample: Sample) -> PanelTestResult:
    """The lower tail of the statistic's law at rho = 1."""
    if estimate.inversion is None:
        estimate = _corrected(sample, estimate.covariance is not None)
    inversion = estimate.inversion
    assert inversion is not None
    law, x = inversion.law, inversion.statistic
    pvalue = law.tails(x, 1.0)[0]
    inference = {ExactLaw: "exact", BootstrapLaw: "bootstrap", NormalLaw: "asymptotic"}[type(law)]
    return PanelTestResult(
        name=f"Unit-root test ({estimate.method})",
        statistic=x,
        pvalue=pvalue,
        pvalue_asymptotic=pvalue if isinstance(law, NormalLaw) else _normal_pvalue(inversion),
        critical_values={name: float(law.curve(level)(1.0)) for name, level in LEVELS.items()},
        null="the common root is one",
        alternative="it is below one",
        n_entities=len(sample.rows),
        nobs=sample.nobs,
        inference=inference,
        details={"rho": inversion.estimate},
        dropped_entities=dict(sample._selection.dropped),
        notes=("The statistic is the uncorrected estimate of rho.", *_caveat(estimate)),
    )


def _corrected(sample: Sample, weighted: bool) -> AREstimate:
    if len(sample.names) > 1:
        return (mean.fgmue if weighted else mean.mue)(sample, Settings(method="mue"))
    return (median.pfgmu if weighted else median.pemu)(
        sample, Settings(method="pemu", iterate=True)
    )


def _normal_pvalue(inversion: Inversion) -> float:
    """The large-N approximation: a normal law with the exact one's centre and spread."""
    law = inversion.law.reference if isinstance(inversion.law, BootstrapLaw) else inversion.law
    assert isinstance(law, ExactLaw)
    centre, spread = law.normal_approximation(np.ones(1))
    return float(ndtr((inversion.statistic - centre[0]) / spread[0]))


def _caveat(estimate: AREstimate) -> list[str]:
    if estimate.covariance is not None or estimate.averages:
        return ["It measures the idiosyncratic root; see common_root() for the common one."]
    return ["It assumes independent entities."]
