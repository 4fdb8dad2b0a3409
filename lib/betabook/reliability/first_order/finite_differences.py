"""The gradient of g, by central differences with the step h::

    ∂g/∂uᵢ ≈ (g(u + h eᵢ) - g(u - h eᵢ)) / 2h

Here eᵢ is the unit vector of axis i. The step is very short, unless g is rounded or noisy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from betabook._checks import Array, Numbers, anywhere
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order import noise
from betabook.reliability.first_order.noise import AxisDifferences, offsets
from betabook.reliability.first_order.vectors import Mask, for_each, norm

NOISE_TESTS = 5  # the most in one call of a method, because each test costs evaluations


@dataclass(slots=True)
class Linearisation:
    """g and its gradient at the point u."""

    u: Array
    g: Numbers
    gradient: Array
    slope: Numbers  # the length of the gradient
    second_differences: Array  # along each axis; they show a corner
    evaluations: int  # the number that the method had made by then, in all its searches

    def __getitem__(self, index: int) -> "Linearisation":
        """The linearisation of one search among many."""
        return Linearisation(
            self.u[:, index],
            self.g[index],
            self.gradient[:, index],
            self.slope[index],
            self.second_differences[:, index],
            self.evaluations,
        )

    def replaced(self, where: Mask, other: "Linearisation") -> "Linearisation":
        """The values of ``other`` for the marked searches, and these values for the rest."""
        if not anywhere(~where):
            return other
        return Linearisation(
            np.where(where, other.u, self.u),
            np.where(where, other.g, self.g),
            np.where(where, other.gradient, self.gradient),
            np.where(where, other.slope, self.slope),
            np.where(where, other.second_differences, self.second_differences),
            other.evaluations,
        )


class Differences:
    """Takes the gradients for one method, and widens its step if g is rounded or noisy.

    Args:
        g: It is called as ``g(points, where=...)``, and gives NaN where it has no value.
        step: The step to begin with.
        fixed: Whether the user chose that step, so that it must not change.
        evaluations: It tells how many evaluations the method has made, for the history.
    """

    def __init__(
        self,
        g: Callable[..., Array],
        step: float,
        *,
        fixed: bool,
        evaluations: Callable[[], int] = lambda: 0,
    ) -> None:
        self.g = g
        self.step = step
        self.evaluations = evaluations
        self.warnings: tuple[str, ...] = ()  # about rounding or noise
        self._tests_left = 0 if fixed else NOISE_TESTS
        self._smooth_lines: set[tuple[float, ...]] = set()

    @classmethod
    def of(cls, evaluator: Evaluator) -> "Differences":
        """The differences of a problem's g in standard normal space."""
        chosen = evaluator.problem.step
        g = partial(evaluator, strict=False)
        return cls(
            g,
            chosen or evaluator.space.step,
            fixed=chosen is not None,
            evaluations=lambda: evaluator.evaluations,
        )

    def linearise(self, u: Array, where: Mask = np.True_) -> Linearisation:
        """g and its gradient at u, for the searches that ``where`` marks."""
        local = AxisDifferences(self.step, self._g_near(u, where, offsets(len(u), self.step)))
        if self._tests_left and local.looks_noisy():
            local = self._test_for_noise(u, local)
        gradient = local.first / local.step
        return Linearisation(
            u, local.centre, gradient, norm(gradient), local.second, self.evaluations()
        )

    def _g_near(self, u: Array, where: Mask, moves: Array) -> Array:
        """g at the points u + move, for each column of ``moves``."""
        some_are_left_out = anywhere(~where)
        points = u[:, None] + for_each(moves, u)
        return self.g(points, where=where if some_are_left_out else None)

    def _test_for_noise(self, u: Array, local: AxisDifferences) -> AxisDifferences:
        """Differences with a wider step if g turns out to be noisy, and otherwise the same ones."""
        g_near = partial(self._g_near, u, np.isfinite(local.centre))
        for line in noise.lines_to_test(local):
            if not self._tests_left or line.key in self._smooth_lines:
                continue
            self._tests_left -= 1
            change = noise.g_along(line, local, g_near)
            scatter = noise.scatter_of(change, local)
            if anywhere(scatter > 0):
                wide = AxisDifferences(noise.WIDE, g_near(offsets(len(u), noise.WIDE)))
                size = noise.confirmed_size(line, scatter, local, wide)
                if size > 0:
                    return self._widen(size, wide, g_near)
            else:
                self._smooth_lines.add(line.key)
            if line.flat and noise.is_staircase(change, local):
                self.warnings = (noise.STAIRCASE,)
        return local

    def _widen(
        self, size: float, wide: AxisDifferences, g_near: Callable[[Array], Any]
    ) -> AxisDifferences:
        """From now on, use the step that suits noise of this size. Return the new differences."""
        self.step = max(noise.step_for(size), self.step)
        self.warnings = (noise.warning_for(size),)
        self._tests_left = 0
        if self.step < noise.COARSE:  # the wide differences, which we have already, are good enough
            return wide
        return AxisDifferences(self.step, g_near(offsets(len(wide.first), self.step)))
