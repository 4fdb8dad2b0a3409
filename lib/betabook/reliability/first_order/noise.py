"""Noticing that g is rounded or noisy, and choosing a step of differences that suits the noise.

Let ε be the size of the noise, in standard deviations of g. The noise spoils a central difference
of step h by about ε / h, and the curvature of g spoils it by about h². The two errors balance at::

    h = 3 ε^(1/3)

We measure ε as the scatter of g about a polynomial, along a short line. That costs evaluations,
so we do it only when the second differences of a gradient look wrong. The test has three steps,
which ``Differences`` in finite_differences.py takes in turn:

1. ``lines_to_test`` chooses a line along the axes whose second differences look wrong.
2. ``scatter_of`` measures the scatter of g along that line.
3. ``confirmed_size`` compares short and wide differences, to tell noise from a corner or a jump.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from betabook._checks import Array, Numbers, anywhere
from betabook.reliability.first_order.vectors import Mask, norm

# The step forward is longer than the step back, by this share. So the second difference of a
# smooth g is never exactly 0, even if g is linear. That of a rounded g often is.
ASYMMETRY = 2.0**-20
LARGE_CURVATURE = 3.0  # a second derivative above this multiple of the slope may be noise
WIDE = 2.0**-4  # the step that confirms noise, and the shortest that is used for a noisy g
COARSE = 0.25  # with this step or a longer one, β is only rough

# Where g is evaluated along a line. Square roots of primes have no common divisor, so they cannot
# all fall in time with the steps of a rounded g, which would hide the rounding.
LINE_POSITIONS = np.sqrt([2, 11, 41, 79, 137, 211, 269]) / 128
# These two columns turn seven values into their residuals from the best polynomial of degree 4.
RESIDUALS = np.linalg.qr(np.vander(LINE_POSITIONS, 5), mode="complete").Q[:, 5:]
# These tell a g that is simply flat from a staircase: a g that is flat between many jumps.
FAR_POSITIONS = np.array([-2.1, 1.1, 2.3])

STAIRCASE = (
    "g is a staircase, as when it is rounded to very few digits, so its slopes say "
    "little and beta may be far off. Give g more digits, or use a sampling method."
)

GNear = Callable[[Array], Array]  # g at moves from one point, which are given as columns


@lru_cache(16)
def offsets(n: int, step: float) -> Array:
    """As columns: a step forward along each axis, a step back along each, and no step."""
    axes = step * np.eye(n)
    return np.hstack([(1 + ASYMMETRY) * axes, -(1 - ASYMMETRY) * axes, np.zeros((n, 1))])


class AxisDifferences:
    """The differences of g along each axis, from its values at the ``offsets``."""

    def __init__(self, step: float, g: Array) -> None:
        n = len(g) // 2
        self.step = step
        self.centre = g[-1]
        self.forward = g[:n] - self.centre
        self.backward = self.centre - g[n:-1]
        self.first = (self.forward + self.backward) / 2
        self.second = self.forward - self.backward
        # The largest second difference that we expect of a smooth g.
        self.largest_smooth = LARGE_CURVATURE * step * norm(self.first)

    def suspect_axes(self) -> Mask:
        """The axes whose second difference is too small or too large for a smooth g."""
        size = abs(self.second)
        return (size <= ASYMMETRY / 8 * abs(self.first)) | (size > self.largest_smooth)

    def looks_noisy(self) -> bool:
        return anywhere(self.suspect_axes())


class Line:
    """A line from the point of the differences, along which we look for noise."""

    def __init__(self, suspect: Mask, length: float, *, flat: bool) -> None:
        self.suspect = suspect  # for each axis of each search
        self.length = length
        self.flat = flat  # g did not change within one step along these axes
        self.axes = suspect.reshape(len(suspect), -1).any(axis=1)  # suspect in any search
        self.key = (length, *self.axes.tolist())

    def moves(self, positions: Array) -> Array:
        """Points of the line. The axes have unequal weights, so that no two of them cancel."""
        weights = 0.75 + 0.25 * np.cos(2.4 * np.arange(len(self.suspect)))
        return np.outer(self.axes * weights, self.length * positions)


def lines_to_test(local: AxisDifferences) -> list[Line]:
    """A short line for the axes where g changes unevenly, and a long one where it is flat."""
    flat = local.forward * local.backward == 0
    uneven = local.suspect_axes() & ~flat
    lines = []
    if anywhere(uneven):
        lines.append(Line(uneven, min(1000 * local.step, 1), flat=False))
    if anywhere(flat):
        lines.append(Line(flat, 1, flat=True))
    return lines


def g_along(line: Line, local: AxisDifferences, g_near: GNear) -> Array:
    """The change of g at the ``LINE_POSITIONS``. A flat line adds pairs of far positions."""
    positions = LINE_POSITIONS
    if line.flat:
        positions = np.concatenate([positions, FAR_POSITIONS, FAR_POSITIONS + local.step])
    return np.asarray(g_near(line.moves(positions)) - local.centre)


def scatter_of(change: Array, local: AxisDifferences) -> Numbers:
    """The scatter of g about a polynomial along a line; 0 if a smooth g could have as much."""
    g = change[: len(LINE_POSITIONS)]
    residuals = (g.T @ RESIDUALS).T
    scatter = norm(residuals) / math.sqrt(len(residuals))
    negligible = np.maximum(1e-7 * abs(g[-1] - g[0]), local.largest_smooth / 10)
    return np.where(scatter > negligible, scatter, 0.0)


def confirmed_size(
    line: Line, scatter: Numbers, short: AxisDifferences, wide: AxisDifferences
) -> float:
    """The size ε of the noise, or 0 if a corner or a jump of g explains the scatter."""
    # A corner further along the line gives scatter too, but it leaves g smooth at the point itself.
    # A rounded g changes either by nothing, or by a whole unit of its last digit.
    first, second = abs(short.first), abs(short.second)
    rounded = (second <= ASYMMETRY * first) & ((first == 0) | (first > scatter))
    rough_here = rounded | (second > scatter / 100)
    # Over a wide step, a noisy g rises or falls steadily. Beside a corner or a jump, g does not.
    steady_slope = (wide.forward * wide.backward > 0) & (abs(wide.first) > scatter)
    # At a corner, the slope changes by the same amount whatever the step. With noise it does not.
    change_of_slope = short.second / short.step
    corner = abs(wide.second / wide.step - change_of_slope) < abs(change_of_slope) / 2
    on_corner = (corner & (second > short.largest_smooth)).any(axis=0)

    noisy = (scatter > 0) & ~on_corner & (line.suspect & rough_here & steady_slope).any(axis=0)
    slope = norm(wide.first) / wide.step
    return float(np.max(scatter / slope, where=noisy, initial=0))


def is_staircase(change: Array, local: AxisDifferences) -> bool:
    """Whether g is flat at the far places of a line, on three or more different levels."""
    at_places, beside_them = change[-6:-3], change[-3:]
    flat_everywhere = (at_places == beside_them).all(axis=0)
    if not anywhere(flat_everywhere & (at_places != 0)):
        return False
    at_start = np.zeros_like(at_places[0])
    rises = np.diff(np.sort([at_start, *at_places], axis=0), axis=0)
    # The last digit of a float makes very low stairs along a variable that hardly enters g.
    slope = norm(local.first) / local.step
    levels = 1 + np.count_nonzero(rises > 1e-6 * slope, axis=0)
    return anywhere(flat_everywhere & (levels >= 3))


def step_for(size: float) -> float:
    """The step for noise of this size, as a power of 2."""
    step = 2.0 ** round(math.log2(3 * size ** (1 / 3)))
    return min(max(step, WIDE), 0.5)


def warning_for(size: float) -> str:
    """The warning for noise of this size."""
    if step_for(size) >= COARSE:
        advice = "With so much rounding, beta is only approximate. Give g more digits."
    else:
        advice = "To choose the step yourself, use Problem(step=...)."
    return (
        f"g is rounded or noisy, by about {size:.0e} of its standard deviation, so its slopes "
        f"were taken over wider differences. {advice}"
    )
