"""The suite's results, with a row for each test or method."""

import numpy as np
import pandas as pd


def _weighted(table, column):
    rows = table.dropna(subset=column)
    return np.average(rows[column], weights=rows["reps"]) if len(rows) else np.nan


def sizes(table):
    """Mean and largest size; the MA(1) cells of -0.4 have their own bound, and their own column.

    `kept` is the mean power over the mean power at each cell's true critical value.
    """

    def figures(own):
        negative = own["cell"].str.startswith("ma-")
        return pd.Series(
            {
                "cells": len(own),
                "size": _weighted(own, "size"),
                "largest": own.loc[~negative, "size"].max(),
                "ma": _weighted(own[negative], "size"),
                "asymptotic": _weighted(own, "asymptotic"),
                "asymptotic_largest": own["asymptotic"].max(),
                "power": own["power"].mean(),
                "kept": own["power"].mean() / own["adjusted"].mean(),
            }
        )

    keys = [name for name in ("null", "test") if name in table]
    return table.groupby(keys, sort=False).apply(figures, include_groups=False).reset_index()


def covers(table):
    """Mean, least and greatest cover, and the median and greatest relative width."""

    def figures(own):
        return pd.Series(
            {
                "cells": len(own),
                "cover": _weighted(own, "cover"),
                "least": own["cover"].min(),
                "width": own["width"].median(),
                "widest": own["width"].max(),
                "asymptotic": _weighted(own, "asymptotic"),
                "asymptotic_least": own["asymptotic"].min(),
            }
        )

    return table.groupby("method", sort=False).apply(figures, include_groups=False).reset_index()
