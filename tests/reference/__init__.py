"""Output of other programs, each file beside the script that made it."""

import os
from pathlib import Path

import pandas as pd
import pytest


def figures(file, name):
    """The numbers that a script printed under this name."""
    table = pd.read_csv(Path(__file__).with_name(f"{file}.csv"), comment="#", index_col="name")
    values = table["value"][table.index.str.fullmatch(rf"{name}_\d+")].to_numpy()
    assert len(values), f"{file}.csv has nothing under {name}"
    return values


def shared_data(name):
    """A published data set that the project may not bundle."""
    if not (folder := os.environ.get("PANELMUE_REFERENCE_DATA")):
        pytest.skip("PANELMUE_REFERENCE_DATA is not set")
    return pd.read_csv(Path(folder) / f"{name}.csv")


def assert_printed(values, printed, slack=0.0):
    """The values round to the printed ones, with 1% of a margin for single precision."""
    texts = printed.split()
    assert len(texts) == len(values)
    for value, text in zip(values, texts, strict=True):
        half = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(value - float(text)) <= half * 1.01 + slack, f"{value} is not {text}"
