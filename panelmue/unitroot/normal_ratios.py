"""The base of the tests whose entity statistics are standard normal in the limit."""

from dataclasses import dataclass

import numpy as np

from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot


@dataclass(frozen=True, kw_only=True)
class NormalRatios(UnitRoot, Separable):
    """The scaled sum of entity statistics that are each standard normal in the limit."""

    averaged = ("statistic",)

    def combine(self, means: Figures, n_entities: int) -> Figures:
        return {"value": np.sqrt(n_entities) * means["statistic"], "tbar": means["statistic"]}
