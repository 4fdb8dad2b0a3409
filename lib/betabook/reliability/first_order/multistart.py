"""The default search of ``form``, which looks for all the design points that matter.

1. Search by HL-RF from the origin.
2. Check each new design point (point_checks.py). If a search did not converge, look for a corner.
3. Search again from each trial point where g is lower than the known design points explain.
4. Repeat from step 2, until nothing new is found.
"""

import math

import numpy as np

from betabook._checks import Array, anywhere
from betabook.reliability.evaluator import Evaluator, OutOfBudget
from betabook.reliability.first_order.corners import FARTHEST, find_corner
from betabook.reliability.first_order.curvatures import curvatures
from betabook.reliability.first_order.design_point import Checks, DesignPoint
from betabook.reliability.first_order.finite_differences import Differences
from betabook.reliability.first_order.hlrf import (
    FLAT,
    ROUGH_TOLERANCE,
    TOLERANCE,
    hlrf,
    tangent_plane,
)
from betabook.reliability.first_order.point_checks import check, check_crossing, probes
from betabook.reliability.first_order.search_result import Search, no_design_point
from betabook.reliability.first_order.trial_points import TrialPoints, full_pattern
from betabook.reliability.first_order.vectors import Mask, dot, norm

MOST_ROUNDS = 12
MOST_STEPS = 120  # of one search, before we look for a corner
# Until a design point is found, each round spreads its trial points over the next of these radii.
RADII = (5.0, 10.0, 24.0)
EXTRA_PER_VARIABLE = 400  # further trial points if there are many modes; for up to five variables


def search_everywhere(evaluator: Evaluator, extra: int = 0, *, slow: bool = False) -> Search:
    """The design points, nearest first.

    Args:
        evaluator: It evaluates g.
        extra: The number of further trial points, for a method that can afford them.
        slow: Whether to return what was found so far when the budget ends.
    """
    search = _MultiStart(evaluator, extra, slow)
    budget_needed = 0
    try:
        complete = search.run()
    except OutOfBudget as error:
        if not (slow and search.found):
            raise
        complete, budget_needed = False, error.needed
    return Search(
        evaluator.problem,
        search.points_to_report(),
        evaluator.evaluations,
        noise_warnings=search.differences.warnings,
        complete=complete,
        budget_needed=budget_needed,
    )


def starts_in_a_round(n: int, known: int) -> int:
    """The most searches to start at once, with n variables and so many known design points."""
    return 3 + min(n, 10) // 2 + min(known, 32)


def began_in_another_mode(end: DesignPoint, known: DesignPoint) -> Mask:
    """Whether a search that led to a known design point began in another failure mode.

    That is so if it began at a failure which the known tangent plane does not explain, and whose
    own tangent plane is much nearer. If that mode's region of failure is a narrow wedge, the first
    step leaves the wedge, and the search would never report the mode.
    """
    start = end.path[0]
    _, own_beta = tangent_plane(start)
    direction = known.direction[:, None] if start.u.ndim > known.u.ndim else known.direction
    beyond = known.side * start.g <= 0
    short_of_the_plane = dot(start.u, direction) < 0.8 * abs(known.beta)
    return beyond & short_of_the_plane & (known.side * own_beta < 0.8 * abs(known.beta))


def may_be_saddle(point: DesignPoint) -> Mask:
    """Whether the surface is bent enough for a saddle to hide between the probes of the checks."""
    # With two variables, the probes miss no direction. With over 200, curvatures cost too much.
    if not 2 < len(point.u) <= 200:
        return np.False_
    return point.checks.saddle | (point.checks.largest_gap * abs(point.beta) > 1)


class _MultiStart:
    """The state of one call of ``search_everywhere``."""

    def __init__(self, evaluator: Evaluator, extra: int, slow: bool) -> None:
        self.evaluator = evaluator
        self.extra = extra
        self.slow = slow
        self.differences = Differences.of(evaluator)
        self.side = 1.0  # the sign of g at the origin
        self.found: list[DesignPoint] = []  # nearest first
        self.starts: list[Array] = []  # for the next round
        self.trial_points: TrialPoints | None = None

    def run(self) -> bool:
        """Search round by round. The result says whether we stopped finding new design points."""
        n = self.evaluator.dimension
        first = self._search_from_origin()
        starts_of_modes = self.evaluator.problem._starts(self.evaluator)
        if starts_of_modes:
            self.starts += starts_of_modes
            self._search_from_starts()

        complete = False
        found_new = True
        for number in range(MOST_ROUNDS):
            if found_new or (not self.found and number < len(RADII)):
                self._add_unexplained_starts(number)
            if not self.starts:
                complete = True
                break
            before = len(self.found)
            self._search_from_starts()
            found_new = len(self.found) > before
            if found_new and len(self.found) > 2 * n + 24:
                break  # there may be no end to them, as when the surface is a circle

        if not self.found:
            advice = (
                "Searches from elsewhere did no better. Either g never crosses 0, or it does so "
                "in a region too small to find. Check its sign and units, or try bb.monte_carlo."
            )
            raise no_design_point(self.evaluator, self.differences, first, advice)
        self._follow_nearer_failure()
        return complete

    def points_to_report(self) -> list[DesignPoint]:
        """The nearest point, and the others unless they are repeats, negligible or saddles."""
        nearest, *others = self.found
        kept = [nearest]
        for point in others:
            repeated = any(other.is_same_as(point.u, math.inf) for other in kept)
            likely = abs(point.beta) < nearest.negligible_beyond
            if likely and point.converged and not point.checks.saddle and not repeated:
                kept.append(point)
        return kept

    def _search_from_origin(self) -> DesignPoint:
        origin = np.zeros(self.evaluator.dimension)
        end = self._search(origin, [])
        g_at_origin = end.path[0].g
        if np.isnan(g_at_origin):
            self.evaluator(origin)  # raises an error that names the point
        self.side = 1.0 if g_at_origin > 0 else -1.0
        # If the search could not take one step, g is flat here, and only trial points can help.
        if len(end.path) > 1 or end.converged:
            self._examine([end], known=[])
        return end

    def _search_from_starts(self) -> None:
        starts = np.column_stack(self.starts)
        self.starts = []
        known = self._known()
        ends = self._search(starts, known)
        self._examine([ends[i] for i in range(starts.shape[1])], known)

    def _search(self, starts: Array, known: list[DesignPoint]) -> DesignPoint:
        noisy = self.differences.step > 1e-3  # the search for a corner copes badly with noise
        return hlrf(
            self.differences,
            starts,
            known=known,
            tolerance=ROUGH_TOLERANCE if self.slow else TOLERANCE,
            most_steps=2 * MOST_STEPS if noisy else MOST_STEPS,
        )

    def _known(self) -> list[DesignPoint]:
        """The points at which a new search may stop. It must not stop at a saddle."""
        return [point for point in self.found if not point.checks.saddle]

    def _add_unexplained_starts(self, round_number: int) -> None:
        """Add a start at the trial points where g is lower than the known design points explain."""
        n = self.evaluator.dimension
        if len(self.found) > 2 and not self.extra:  # with three modes, more are likely: look closer
            self.extra = EXTRA_PER_VARIABLE * min(n, 5)
            self.trial_points = None

        if self.found:
            radius = min(self.found[0].negligible_beyond, FARTHEST)
        else:
            radius = RADII[round_number]
        if not self.found or self.trial_points is None or self.trial_points.radius > 1.5 * radius:
            self.trial_points = TrialPoints(self.evaluator, full_pattern(n, self.extra), radius)

        known = self._known()
        starts, _ = self.trial_points.new_starts(known, starts_in_a_round(n, len(known)))
        self.starts += list(starts.T)

    def _examine(self, ends: list[DesignPoint], known: list[DesignPoint]) -> None:
        """Keep the new design points among the ends of searches. Look for corners at the rest."""
        unfinished: list[tuple[Array, bool]] = []  # the points visited, and whether slopes help
        for end in ends:
            reached = [point for point in known if point.is_same_as(end.u, abs(end.beta))]
            if reached:
                if began_in_another_mode(end, reached[0]):
                    unfinished.append((end.path[0].u[:, None], False))
            elif not self._accept(end):
                path = end.path[:1] + end.path[-20:]
                visited = np.unique(np.column_stack([step.u for step in path]), axis=1)
                visited = np.column_stack([visited, end.path[-1].u])
                unfinished.append((visited, not abs(end.beta) >= FLAT))
        self._look_for_corners(unfinished)

    def _accept(self, end: DesignPoint) -> bool:
        """Whether a search ended at a design point. It is kept if it is new."""
        # Where a region of failure ends again, behind its design point, β has the wrong sign.
        far_side_of_a_region = self.side * end.beta < -1e-6
        if not end.converged or far_side_of_a_region or end.on_corner:
            return False
        if not self._is_new(end):
            return True
        end.checks = self._check(end)
        if end.checks.crossed:
            self._keep(end)
        return bool(end.checks.crossed)

    def _look_for_corners(self, unfinished: list[tuple[Array, bool]]) -> None:
        """Look for a corner near each search that HL-RF could not finish."""
        misses_left = 3 if self.evaluator.dimension <= 30 else 1  # each attempt is costly
        for visited, use_slopes in unfinished:
            distance = norm(visited).min()
            if any(point.is_same_as(visited[:, -1], distance) for point in self.found):
                continue
            step = self.differences.step
            corner = find_corner(
                self.evaluator, self.side, visited, use_slopes=use_slopes, step=step
            )
            if corner is not None and self._is_new(corner):
                corner.checks = self._check(corner)
                self._keep(corner)
            else:
                misses_left -= 1
            if not misses_left or (corner is not None and not corner.converged):
                return

    def _is_new(self, point: DesignPoint) -> bool:
        distance = abs(point.beta)
        if self.found and distance > self.found[0].negligible_beyond:
            return False
        return not any(other.is_same_as(point.u, distance + 1e-4) for other in self.found)

    def _check(self, point: DesignPoint) -> Checks:
        if np.isnan(point.slope):  # a corner has no tangent plane to check
            return Checks()
        if self.slow and probes(len(point.u)).count > self.evaluator.remaining:
            return check_crossing(self.evaluator, point)
        return check(self.evaluator, point)

    def _keep(self, point: DesignPoint) -> None:
        """Add a design point, and the starts that its checks suggest."""
        self.found.append(point)
        self.found.sort(key=lambda found: round(float(abs(found.beta)), 7))

        if point.checks.nearer:
            self.starts.append(point.checks.nearer_point)
        elif point.checks.fails_beside and point is self.found[0]:
            self.starts.append(point.checks.point_beside)

        if may_be_saddle(point):  # if it is one, search again on both sides of it
            principal = curvatures(self.evaluator, point)
            if 1 + abs(point.beta) * principal.kappa[0] < -0.01:
                point.checks.saddle = np.True_
                move = 0.5 * abs(point.beta) * principal.directions[:, 0]
                self.starts += [point.u + move, point.u - move]

    def _follow_nearer_failure(self) -> None:
        """If we have seen a failure that is nearer than the answer, search once more from it."""
        failure = self._nearer_failure()
        if failure is None:
            return
        self._look_for_corners([(failure[:, None], False)])
        failure = self._nearer_failure()
        if failure is not None:
            self.found[0].checks.nearer = np.True_
            self.found[0].checks.nearer_point = failure

    def _nearer_failure(self) -> Array | None:
        """A probe or trial point that is beyond the surface and nearer than the answer, if any."""
        nearest = self.found[0]
        if nearest.checks.nearer:
            return np.asarray(nearest.checks.nearer_point)
        assert self.trial_points is not None  # the first round made them
        nearer = self.trial_points.nearer_than(nearest)
        return self.trial_points.u[:, nearer.argmax()] if anywhere(nearer) else None
