"""Data-generating processes, and Monte Carlo studies of any estimator or test."""

from panelmue.simulation.estimators import Batched
from panelmue.simulation.like import like
from panelmue.simulation.papers import (
    coakley_fuertes_smith_2004,
    kuo_lee_2000,
    phillips_sul_2003,
    phillips_sul_2007,
)
from panelmue.simulation.placebo import Placebo, placebo
from panelmue.simulation.process import Process
from panelmue.simulation.processes import AutoregressivePanel, CointegratedPanel, FactorRegression
from panelmue.simulation.results import MonteCarloResults
from panelmue.simulation.runner import monte_carlo

__all__ = [
    "AutoregressivePanel",
    "Batched",
    "CointegratedPanel",
    "FactorRegression",
    "MonteCarloResults",
    "Placebo",
    "Process",
    "coakley_fuertes_smith_2004",
    "kuo_lee_2000",
    "like",
    "monte_carlo",
    "phillips_sul_2003",
    "phillips_sul_2007",
    "placebo",
]
