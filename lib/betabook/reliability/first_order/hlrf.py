"""The Hasofer-Lind-Rackwitz-Fiessler (HL-RF) iteration of Lesson 4.

At the point u, replace g by its tangent plane. Move to the point of that plane which is nearest
to the origin, and repeat until u stops changing::

    α = ∇g / |∇g|,        β = (g - ∇g·u) / |∇g|,        u_next = -α β

On a curved surface that step can go too far. We then halve it, until it is an improvement.

Every search of ``form`` runs this code. The start may be one vector, or an array with one column
for each search or variant. All those searches then share each call of g.

References:
    Hasofer, A. M. and Lind, N. C. (1974). Exact and invariant second-moment code format.
    *Journal of the Engineering Mechanics Division* 100(1), 111–121.

    Rackwitz, R. and Fiessler, B. (1978). Structural reliability under combined random load
    sequences. *Computers & Structures* 9(5), 489–494.

    Zhang, Y. and Der Kiureghian, A. (1995). Two improved algorithms for reliability analysis.
    In *Reliability and Optimization of Structural Systems*, 297–304. (The halving of steps.)
"""

from collections.abc import Sequence

import numpy as np

from betabook._checks import Array, Numbers, anywhere
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.finite_differences import Differences, Linearisation
from betabook.reliability.first_order.vectors import Mask, dot, norm

TOLERANCE = 1e-4  # on u. The error in β is far smaller, because β is a minimum
ROUGH_TOLERANCE = 1e-3  # for a slow g, and for the searches that only check an answer
LONGEST_STEP = 8.0  # in standard normal space; a model may not work far from the means
FLAT = 1e6  # a tangent plane that is farther away than this means that g is flat
MOST_STEPS = 1000


def tangent_plane(here: Linearisation) -> tuple[Array, Numbers]:
    """The unit normal α of the tangent plane, and its distance β from the origin."""
    alpha = here.gradient / here.slope
    beta = (here.g - dot(here.gradient, here.u)) / here.slope
    return alpha, beta


def hlrf(
    differences: Differences,
    start: Array,
    *,
    where: Mask = np.True_,
    known: Sequence[DesignPoint] = (),
    tolerance: float = TOLERANCE,
    most_steps: int = MOST_STEPS,
) -> DesignPoint:
    """Iterate from ``start``. The result says, for each search, whether it ``converged``.

    Args:
        differences: It computes g and its gradient.
        start: The first point of each search.
        where: The searches to make. The others cost no evaluations.
        known: Design points that were found before. A search stops when it leads to one of them.
        tolerance: A search stops when its step is shorter than this.
        most_steps: The limit on the number of steps, those that are halved included.
    """
    here = differences.linearise(start, where)
    path = [here]
    searching = where
    reduction: Numbers = 1.0  # of the step: 1, then 1/2, 1/4 and so on

    for steps_left in range(most_steps, -1, -1):
        alpha, beta = tangent_plane(here)
        u_next = -alpha * beta

        distance = norm(u_next - here.u)
        share = _share_allowed(here.u, distance) * reduction
        noise = differences.step**2 / 2  # how far noise in g may move u_next
        searching = searching & (abs(beta) < FLAT) & (share * distance > max(tolerance, noise))
        for point in known:
            searching = searching & ~point.is_same_as(u_next, abs(beta))
        if not (steps_left and anywhere(searching)):
            break

        trial = differences.linearise(here.u + share * (u_next - here.u), searching)
        accepted = searching & _is_improvement(here, trial, u_next, beta, share)
        accepted = accepted & ~_left_its_mode(here, trial)
        reduction = np.where(accepted, 1.0, reduction / 2)[()]
        here = here.replaced(accepted, trial)
        path.append(here)

    # If no step is an improvement, the search is as near as the noise in g allows, or it is stuck.
    near_enough = max(10 * tolerance, min(4 * differences.step, 0.25))
    converged = (distance < near_enough) & ~searching
    return DesignPoint(u_next, beta, alpha, here.slope, converged, path, differences.step)


def _share_allowed(u: Array, distance: Numbers) -> Numbers:
    """The share of a step that may be taken. Far from the origin, a step may double |u|."""
    if not anywhere(distance > LONGEST_STEP):
        return 1.0
    return np.minimum(np.maximum(LONGEST_STEP, norm(u)) / distance, 1.0)


def _is_improvement(
    here: Linearisation, trial: Linearisation, u_next: Array, beta: Numbers, share: Numbers
) -> Mask:
    """Whether the step lowers the merit, m = |u|²/2 + c |g|, by a tenth of the predicted fall.

    The merit is low at a point that is near the origin and also near the surface g = 0.
    """
    u_squared = dot(here.u, here.u)
    c = 2 * np.maximum(u_squared**0.5, abs(beta)) / here.slope
    merit_here = u_squared / 2 + c * abs(here.g)
    merit_of_trial = dot(trial.u, trial.u) / 2 + c * abs(trial.g)
    predicted_fall = share * (c * abs(here.g) + u_squared - dot(here.u, u_next))
    return (merit_of_trial < merit_here - predicted_fall / 10) & (trial.slope < np.inf)


def _left_its_mode(here: Linearisation, trial: Linearisation) -> Mask:
    """Whether the step crossed the surface g = 0, to a place where g is far flatter.

    If g is the least of several margins, a steep one shows only close to its own surface. After
    such a step, the search would follow another margin, and never come back.
    """
    return (here.g * trial.g < 0) & (trial.slope < here.slope / 4)
