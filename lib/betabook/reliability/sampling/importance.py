"""Which variables matter, judged from the failures that sampling found.

A variable that does not matter is still standard normal among the failures F: its u has the mean 0
and the mean square 1. Its importance is how far it departs from that, scaled to a sum of 1::

    importance of variable i  ∝  max( E[uᵢ | F]²,  |E[uᵢ² | F] − 1| )

For a plane, the first term is the larger, and it is proportional to FORM's αᵢ². If failures lie on
opposite sides, or in several modes, they cancel in the mean but not in the second term. That term
is ∂ ln pf / ∂ ln σᵢ, where σᵢ is the sd of uᵢ. Taking the larger term is this library's own rule.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from betabook._checks import Array
from betabook.reliability.results import SamplingResult
from betabook.reliability.standard_space import StandardSpace

FEWEST = 20  # independent failures, below which no importance is given
MOST_SHOWN = 2000  # samples that a result keeps


class Moments:
    """The weighted sums of u and u² over samples of the rare event, which is usually failure.

    With correlation, L⁻ᵀ u takes the place of u, as it does in FORM's α. The importance then does
    not depend on the order of the variables.
    """

    def __init__(self, space: StandardSpace) -> None:
        self.space = space
        self.inverse = None if space.cholesky is None else np.linalg.inv(space.cholesky)
        self.total = 0.0  # Σ w
        self.squares = 0.0  # Σ w²
        self.first = np.zeros(len(space.random))  # Σ w u
        self.second = np.zeros(len(space.random))  # Σ w u²

    def add(self, u: Array, weights: Array | None = None) -> None:
        """Count these samples, which are rows."""
        if weights is None:
            weights = np.ones(len(u))
        if self.inverse is not None:
            u = u @ self.inverse
        self.total += float(weights.sum())
        self.squares += float(weights @ weights)
        self.first += weights @ u
        self.second += weights @ u**2

    def alpha(self, survival: bool, independent: float | None = None) -> dict[str, float]:
        """The signed square roots of the importance, or nothing if the samples are too few.

        Args:
            survival: Whether the samples are survivals, which reverses the signs.
            independent: How many independent samples they are worth, if the weights do not say.
        """
        if not self.squares > 0:
            return {}
        n = self.total**2 / self.squares if independent is None else independent
        if n < FEWEST:
            return {}
        variance = 1.0 if self.inverse is None else (self.inverse**2).sum(axis=0)
        mean = self.first / self.total
        mean_square = self.second / self.total

        # Chance alone makes both terms positive, and many unimportant variables would add up to a
        # large share. So we subtract its expected noise from the first term, and two standard
        # errors from the second term.
        shift = mean**2 - variance / n
        spread = abs(mean_square - variance) - 2 * variance * math.sqrt(2 / n)
        departure = np.maximum(np.maximum(shift, spread), 0)
        if not departure.sum() > 0:
            return {}
        signed = np.copysign(np.sqrt(departure / departure.sum()), mean if survival else -mean)
        alpha = dict(zip(self.space.random, signed.tolist(), strict=True))
        return {name: alpha.get(name, 0.0) for name in self.space.variables}


def with_samples(
    result: SamplingResult, alpha: dict[str, float], u: Array, failed: NDArray[np.bool_]
) -> SamplingResult:
    """The result, with its importance and an evenly spaced choice of the samples u (rows)."""
    step = max(math.ceil(len(u) / MOST_SHOWN), 1)
    return replace(
        result,
        alpha=alpha,
        importance={name: value**2 for name, value in alpha.items()},
        standard_samples=u[::step].copy(),
        failed=failed[::step].copy(),
    )
