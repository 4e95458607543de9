"""Arrays that cost random draws, and so are computed when first needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from panelmue.numerics.arrays import Array


class Deferred(NDArrayOperatorsMixin):
    """The array that a function returns. It can be used as that array, or called for it."""

    def __init__(self, function: Callable[[], ArrayLike]) -> None:
        self._function = function

    @cached_property
    def _values(self) -> Array:
        return np.asarray(self._function(), dtype=float)

    def __call__(self) -> Array:
        return self._values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._values, dtype=dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = (each() if isinstance(each, Deferred) else each for each in inputs)
        if any(isinstance(each, Deferred) for each in options.get("out", ())):
            del options["out"]  # `cov *= 2` gives a new array
        return getattr(ufunc, method)(*plain, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._values, name)

    def __getitem__(self, key: Any) -> Any:
        return self._values[key]

    def __len__(self) -> int:
        return len(self._values)
