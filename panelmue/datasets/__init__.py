"""Small panels from Penn World Table 9.1.

Source: Feenstra, Inklaar and Timmer (2015), "The Next Generation of the Penn World Table",
American Economic Review 105(10); University of Groningen. Licensed under CC BY 4.0. The extracts
select countries and years, and transform the variables as each function says.
"""

from importlib.resources import files

import pandas as pd

from panelmue._options import public

__all__ = ["consumption", "production", "real_exchange_rates"]


@public
def real_exchange_rates() -> pd.DataFrame:
    """Real exchange rates against the US dollar: 20 OECD countries, 1973 to 2017.

    Returns
    -------
    DataFrame
        A balanced panel in long form. The columns are ``country``, ``year`` and ``q``, the log
        price level of consumption (``pl_c``) less that of the United States.

    Notes
    -----
    An extract of Penn World Table 9.1, under CC BY 4.0. Names in parentheses are its own.

    References
    ----------
    Feenstra, Inklaar and Timmer (2015), American Economic Review 105.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> ppp.shape, list(ppp)
    ((900, 3), ['country', 'year', 'q'])
    """
    return _load("real_exchange_rates")


@public
def production() -> pd.DataFrame:
    """Output and inputs: 39 countries that enter between 1950 and 1990, to 2017.

    Returns
    -------
    DataFrame
        An unbalanced panel in long form. The columns are ``country``, ``year``, ``output``
        (``rgdpna``) and ``capital`` (``rnna``) in millions of 2011 US dollars, ``labour`` (``emp``)
        in millions of persons, and the index ``human_capital`` (``hc``).

    Notes
    -----
    An extract of Penn World Table 9.1, under CC BY 4.0. Names in parentheses are its own.

    References
    ----------
    Feenstra, Inklaar and Timmer (2015), American Economic Review 105.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.production()
    >>> list(data)
    ['country', 'year', 'output', 'capital', 'labour', 'human_capital']
    """
    return _load("production")


@public
def consumption() -> pd.DataFrame:
    """Consumption and income per head: 21 OECD countries, 1960 to 2017.

    Returns
    -------
    DataFrame
        A balanced panel in long form. The columns are ``country``, ``year``, ``consumption``
        (``rconna / pop``) and ``income`` (``rgdpna / pop``), in 2011 US dollars.

    Notes
    -----
    An extract of Penn World Table 9.1, under CC BY 4.0. Names in parentheses are its own.

    References
    ----------
    Feenstra, Inklaar and Timmer (2015), American Economic Review 105.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> data.shape, list(data)
    ((1218, 4), ['country', 'year', 'consumption', 'income'])
    """
    return _load("consumption")


def _load(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(f"{name}.csv").open(encoding="utf-8") as source:
        return pd.read_csv(source)
