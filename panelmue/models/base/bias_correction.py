"""Kilian's (1998) bootstrap after bootstrap, for the bands of a system's responses.

Fitted dynamics die out too fast, and a plain bootstrap would add that bias a second time. A pilot
measures it, the draws come from corrected coefficients, and each draw's own are corrected too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Scheme
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import chunks, defined, singly_on_failure

#: Signs alone would give every draw the data's own covariance, and so the same response on impact.
SCHEME: Scheme = "local"
_PILOT = 99
_SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)


def pilot_mean(sampler: Sampler, refit: Callable[[Array], Array], cells: int) -> Array:
    """The mean of the coefficients that are fitted to this sampler's panels."""
    rng = np.random.default_rng(0)
    found = [singly_on_failure(refit, sampler(rng, each)) for each in chunks(_PILOT, cells)]
    return defined(np.concatenate(found), "The response").mean(axis=0)


def stable_share(corrected: Callable[[float], Array]) -> Any:
    """For each autoregression, the largest share of its correction that adds no explosive root.

    `corrected` gives their coefficients (..., V, pV) at a share.
    """
    own, *others = (np.abs(vector.roots(corrected(k))).max(axis=-1) for k in (0, *_SHARES))
    stable = np.stack(others, axis=-1) <= np.maximum(own, 1)[..., None] + 1e-6
    return (stable * _SHARES).max(axis=-1)
