"""Panel time series: persistence, unit roots and cointegration under cross-section dependence."""

from panelmue import cointegration, datasets, diagnostics, distributions, simulation, unitroot
from panelmue.data.sample import Sample
from panelmue.exceptions import (
    ConvergenceWarning,
    DroppedEntityWarning,
    PanelDataError,
    PanelWarning,
)
from panelmue.models.ar.model import PanelAR
from panelmue.models.ar.results import PanelARResults
from panelmue.models.ardl.model import PanelARDL
from panelmue.models.ardl.results import PanelARDLResults
from panelmue.models.cointegrated.model import PanelCointegration
from panelmue.models.cointegrated.results import PanelCointegrationResults
from panelmue.models.compare import compare
from panelmue.models.dynamic import DynamicResults
from panelmue.models.estimate import Estimate
from panelmue.models.gvar.model import GlobalVAR
from panelmue.models.gvar.results import GlobalVARResults
from panelmue.models.model import PanelModel
from panelmue.models.results import PanelResults
from panelmue.models.static.cce import CCEMeanGroup, CCEPooled
from panelmue.models.static.mean_group import MeanGroup
from panelmue.models.static.pooled import PanelOLS
from panelmue.models.static.results import RegressionResults
from panelmue.models.static.ten import EstimatorComparison, compare_estimators
from panelmue.models.sur.model import PanelSUR
from panelmue.models.sur.results import PanelSURResults
from panelmue.models.vecm.model import PanelVECM
from panelmue.models.vecm.results import PanelVECMResults
from panelmue.report.outcomes import PanelTestFamily, PanelTestResult

__version__ = "0.2.0"

__all__ = [
    "CCEMeanGroup",
    "CCEPooled",
    "ConvergenceWarning",
    "DroppedEntityWarning",
    "DynamicResults",
    "Estimate",
    "EstimatorComparison",
    "GlobalVAR",
    "GlobalVARResults",
    "MeanGroup",
    "PanelAR",
    "PanelARDL",
    "PanelARDLResults",
    "PanelARResults",
    "PanelCointegration",
    "PanelCointegrationResults",
    "PanelDataError",
    "PanelModel",
    "PanelOLS",
    "PanelResults",
    "PanelSUR",
    "PanelSURResults",
    "PanelTestFamily",
    "PanelTestResult",
    "PanelVECM",
    "PanelVECMResults",
    "PanelWarning",
    "RegressionResults",
    "Sample",
    "cointegration",
    "compare",
    "compare_estimators",
    "datasets",
    "diagnostics",
    "distributions",
    "simulation",
    "unitroot",
]
