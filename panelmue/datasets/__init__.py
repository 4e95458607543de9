"""Small panels from Penn World Table 9.1.

Source: Feenstra, Inklaar and Timmer (2015), "The Next Generation of the Penn World Table",
American Economic Review 105(10); University of Groningen. Licensed under CC BY 4.0. The extracts
select countries and years, and transform the variables as each function says.
"""

from importlib.resources import files

import pandas as pd

__all__ = ["consumption", "production", "real_exchange_rates"]


def real_exchange_rates() -> pd.DataFrame:
    """Real exchange rates against the US dollar: 20 OECD countries, 1973 to 2017.

    The columns are ``country``, ``year`` and ``q``, the log price level of consumption (``pl_c``)
    less that of the United States. From Penn World Table 9.1 (CC BY 4.0).
    """
    return _load("real_exchange_rates")


def production() -> pd.DataFrame:
    """Output and inputs: 39 countries that enter between 1950 and 1990, to 2017.

    The columns are ``country``, ``year``, ``output`` (``rgdpna``) and ``capital`` (``rnna``) in
    millions of 2011 US dollars, ``labour`` (``emp``) in millions of persons, and the index
    ``human_capital`` (``hc``). From Penn World Table 9.1 (CC BY 4.0).
    """
    return _load("production")


def consumption() -> pd.DataFrame:
    """Consumption and income per head: 21 OECD countries, 1960 to 2017.

    The columns are ``country``, ``year``, ``consumption`` (``rconna / pop``) and ``income``
    (``rgdpna / pop``), in 2011 US dollars. From Penn World Table 9.1 (CC BY 4.0).
    """
    return _load("consumption")


def _load(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(f"{name}.csv").open(encoding="utf-8") as source:
        return pd.read_csv(source)
