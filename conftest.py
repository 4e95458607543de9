"""What the examples in the docstrings may take for granted."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import panelmue as pm


@pytest.fixture(autouse=True)
def _usual_imports(doctest_namespace):
    doctest_namespace.update(np=np, pd=pd, pm=pm)
    yield
    plt.close("all")
