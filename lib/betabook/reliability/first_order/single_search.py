"""The textbook's FORM: one HL-RF search from a given start, and the checks of its answer."""

import numpy as np

from betabook._checks import Array, Numbers
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.corners import FARTHEST
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.finite_differences import Differences
from betabook.reliability.first_order.hlrf import ROUGH_TOLERANCE, TOLERANCE, hlrf
from betabook.reliability.first_order.point_checks import check, check_crossing
from betabook.reliability.first_order.search_result import Search, no_design_point
from betabook.reliability.first_order.trial_points import TrialPoints, small_pattern
from betabook.reliability.first_order.vectors import norm

CHECKING_SEARCHES = 3  # the most short searches that look for another mode
CHECKING_STEPS = 20  # the most steps in each of them


def search_once(evaluator: Evaluator, start: Array, *, slow: bool = False) -> Search:
    """The design point that HL-RF reaches from ``start``. A ``slow`` g gets almost no checks."""
    differences = Differences.of(evaluator)
    point = hlrf(differences, start, tolerance=ROUGH_TOLERANCE if slow else TOLERANCE)
    if point.converged:
        point.checks = check_crossing(evaluator, point) if slow else check(evaluator, point)
    if not (point.converged and point.checks.crossed):
        if np.isnan(point.path[0].g):
            evaluator(start)  # raises an error that names the point
        advice = (
            "Either g never reaches 0, or it has a corner or a flat spot there. "
            "Leave out start= to search further."
        )
        raise no_design_point(evaluator, differences, point, advice)

    other_mode = np.inf if slow else distance_of_other_mode(evaluator, differences, point)
    return Search(
        evaluator.problem,
        [point],
        evaluator.evaluations,
        noise_warnings=differences.warnings,
        single=True,
        other_mode=other_mode,
    )


def distance_of_other_mode(
    evaluator: Evaluator, differences: Differences, point: DesignPoint
) -> Numbers:
    """The distance to another failure mode, if a few trial points show one; or else infinity.

    A trial point may fail only because the surface is curved. So a short search starts from it,
    and it counts as another mode only if that search does not lead back to the design point.
    """
    radius = np.minimum(point.negligible_beyond, FARTHEST)
    trial_points = TrialPoints(evaluator, small_pattern(evaluator.dimension), radius)
    starts, in_use = trial_points.new_starts([point], CHECKING_SEARCHES)
    if not in_use.any():
        return np.full(np.shape(point.beta), np.inf)[()]

    ends = hlrf(
        differences,
        starts,
        where=in_use,
        known=[point],
        tolerance=ROUGH_TOLERANCE,
        most_steps=CHECKING_STEPS,
    )
    # Each search's last point counts if it is on the surface or beyond it, even at a corner.
    last = ends.path[-1]
    on_surface = point.side * last.g <= 0.01 * last.slope
    led_back = point.is_same_as(ends.u, np.inf) | point.is_same_as(last.u, np.inf)
    return np.where(on_surface & ~led_back, norm(last.u), np.inf).min(axis=0)
