"""Long-run coefficients whose inference may rest on a bootstrap of their t-ratios."""

from dataclasses import dataclass

import numpy as np

from panelmue.distributions.laws import Draws
from panelmue.inference.intervals import Invertible, Studentized
from panelmue.numerics.arrays import Array, diagonal


def errors_and_ratios(errors: Array, cov: Array) -> Array:
    """The draws (reps, 2, K) that `Slopes` takes."""
    return np.stack([errors, errors / np.sqrt(diagonal(cov))], axis=1)


@dataclass(frozen=True, eq=False)
class Slopes:
    """Estimates (K,), their asymptotic covariance, and any bootstrap draws."""

    params: Array
    asymptotic_cov: Array
    draws: Array | None

    @property
    def cov(self) -> Array:
        """After a bootstrap, the mean products of its errors."""
        if self.draws is None:
            return self.asymptotic_cov
        return self.draws[:, 0].T @ self.draws[:, 0] / len(self.draws)

    def inversions(self) -> dict[tuple[int, ...], Invertible]:
        """The bootstrap's interval and test for each coefficient."""
        if self.draws is None:
            return {}
        errors = np.sqrt(diagonal(self.asymptotic_cov))
        return {
            (k,): Studentized(float(self.params[k]), float(errors[k]), Draws(ratios))
            for k, ratios in enumerate(self.draws[:, 1].T)
        }

    def settings(self) -> dict[str, object]:
        """The summary's line on inference."""
        draws = self.draws
        return {"Inference": "asymptotic" if draws is None else f"bootstrap ({len(draws)})"}
