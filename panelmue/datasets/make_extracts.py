"""Make the bundled extracts from Penn World Table 9.1.

Usage: python -m panelmue.datasets.make_extracts PWT91_CSV [FOLDER]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

_OECD = "AUS AUT BEL CAN CHE DEU DNK ESP FIN FRA GBR GRC IRL ITA JPN NLD NOR NZL PRT SWE"
_OTHERS = "ARG BRA CHL CHN COL CZE EGY HUN IDN IND KEN KOR MEX MYS POL THA TUR USA ZAF"


def extracts(pwt: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The three panels, by file name."""
    table = pwt.set_index(["isocode", "year"]).rename_axis(["country", "year"]).sort_index()
    oecd = _OECD.split()
    prices = np.log(table["pl_c"].unstack("country").loc[1973:2017])
    rates = prices[oecd].sub(prices["USA"], axis=0).unstack().rename("q")
    inputs = {"rgdpna": "output", "rnna": "capital", "emp": "labour", "hc": "human_capital"}
    production = table.loc[sorted(oecd + _OTHERS.split()), list(inputs)].rename(columns=inputs)
    rich = table.loc[[*oecd, "USA"]].query("year >= 1960")
    consumption = rich[["rconna", "rgdpna"]].div(rich["pop"], axis=0)
    return {
        "real_exchange_rates": rates.reset_index(),
        "production": production.dropna().reset_index(),
        "consumption": consumption.set_axis(["consumption", "income"], axis=1).reset_index(),
    }


def main() -> None:
    """Write the extracts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="PWT 9.1 as CSV, with its own column names")
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parent)
    arguments = parser.parse_args()
    for name, frame in extracts(pd.read_csv(arguments.source)).items():
        path = arguments.folder / f"{name}.csv"
        frame.to_csv(path, index=False, float_format="%.12g", lineterminator="\n")


if __name__ == "__main__":
    main()
