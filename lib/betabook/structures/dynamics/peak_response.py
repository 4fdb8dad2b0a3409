"""The peak of a sum of modes, max |Σ cₙ Dₙ(t)|, over all time. See Lesson 9.

The greatest value at a record's own points can be too low, for two reasons. The peak may fall
between two points, or it may come in the free vibration after the record ends.

One fact tells us where to look. In free vibration an oscillator never gains energy, so its
displacement never exceeds its present amplitude, √(u² + (u'/ω)²).
"""

import math

import numpy as np

from betabook._checks import Array
from betabook.structures.dynamics.oscillator import Oscillators

TOLERANCE = 0.002  # the share of a peak that may be missed
PARTS = (1, 2, 4, 8, 16, 32, 64)  # into which a time step may be cut
PERIODS_AT_REST = (1, 2, 4, 8, 16, 32, 64)  # of the slowest mode, in each stage of free vibration
MOST_STEPS = 10_000  # in one such stage


def peak_response(oscillators: Oscillators, ground: Array, weights: Array) -> Array:
    """The peak of each effect under one record. ``weights`` has a row of the cₙ for each effect."""
    steps_in_period = math.ceil(2 * np.pi / oscillators.omega.min() / oscillators.dt)
    peak = np.zeros(len(weights))
    state = None
    for periods in PERIODS_AT_REST:
        load = np.append(ground, np.zeros(min(periods * steps_in_period, MOST_STEPS)))
        u = oscillators.displacement(load, state)
        v = oscillators.scaled_velocity(load, state)
        peak = _raise_peak(peak, oscillators, load, u, v, weights)

        state = np.array([u[:, -1], v[:, -1]])
        later_bound = np.abs(weights) @ np.hypot(*state)
        if (later_bound <= peak + _allowed_error(peak)).all():
            return peak
        ground = load[-1:]  # the next stage begins at this stage's last point
    # With almost no damping the modes go on vibrating, and at some time their peaks coincide.
    return np.asarray(np.maximum(peak, later_bound))


def _raise_peak(
    peak: Array, oscillators: Oscillators, load: Array, u: Array, v: Array, weights: Array
) -> Array:
    """The greater of the peak so far and the peak under this load. v is u'/ω."""
    at_points = np.abs(weights @ u)
    peak = np.maximum(peak, at_points.max(axis=1))
    amplitudes = np.abs(weights) * _free_amplitude(oscillators, load, u, v)

    def overshoot(parts: int) -> Array:
        """How far an effect can rise between two points: by its curvature, or by a full swing."""
        angle = oscillators.omega * oscillators.dt / parts
        return amplitudes @ np.minimum((1 + 2 * oscillators.zeta) * angle**2 / 8, 2)

    allowed = _allowed_error(peak)
    parts = next((n for n in PARTS if (overshoot(n) <= allowed).all()), PARTS[-1])

    # Look inside only the steps that begin or end close enough to the peak to exceed it.
    close = (at_points > (peak + allowed - overshoot(1))[:, None]).any(axis=0)
    steps = np.flatnonzero(close[:-1] | close[1:])
    stiffness = oscillators.omega[:, None] ** 2
    y = np.empty((len(u), 4, steps.size))  # as in Oscillators
    y[:, 0] = stiffness * u[:, steps]
    y[:, 1] = stiffness * v[:, steps]
    y[:, 2] = load[steps]
    y[:, 3] = np.diff(load)[steps]
    for _ in range(parts - 1):
        y = oscillators.transition(parts) @ y
        between = np.abs(weights @ (y[:, 0] / stiffness))
        peak = np.maximum(peak, between.max(axis=1, initial=0))
    return np.asarray(peak)


def _free_amplitude(oscillators: Oscillators, load: Array, u: Array, v: Array) -> Array:
    """For each oscillator, a bound on the amplitude of the free vibration within any step.

    Within a step, u is a straight line that follows the load, plus a free vibration.
    """
    omega, zeta = oscillators.omega, oscillators.zeta
    line_v = np.outer(omega**-3, np.diff(load) / oscillators.dt)
    line_u = np.outer(omega**-2, load[:-1]) - 2 * zeta[..., None] * line_v
    squared = (u[:, :-1] - line_u) ** 2 + (v[:, :-1] - line_v) ** 2
    return np.asarray(np.sqrt(squared.max(axis=1)))


def _allowed_error(peak: Array) -> Array:
    """The second term is for an effect that is only rounding, such as the moment at a pin."""
    return np.asarray(TOLERANCE * peak + 1e-9 * peak.max(initial=0))
