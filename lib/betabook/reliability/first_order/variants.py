"""FORM for many variants of a problem.

The variants are solved together, as arrays, by the same HL-RF and the same checks as one problem.
A variant that needs more than that, such as one with a second design point, is then solved alone.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from betabook._checks import Array, Numbers, which
from betabook.errors import ConvergenceError, InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order import multistart
from betabook.reliability.first_order.corners import FARTHEST
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.finite_differences import Differences
from betabook.reliability.first_order.hlrf import hlrf
from betabook.reliability.first_order.point_checks import check, probes
from betabook.reliability.first_order.search_result import Search
from betabook.reliability.first_order.single_search import distance_of_other_mode, search_once
from betabook.reliability.first_order.trial_points import TrialPoints, full_pattern
from betabook.reliability.first_order.vectors import Mask
from betabook.reliability.problem import Problem

MOST_VALUES = 2**21  # in one call of g, which limits the size of a group of variants
NOT_NEAREST = "The design point is not the nearest"


class Variants:
    """The design points of all the variants. The arrays are flat, with one value for each.

    Args:
        evaluator: It counts the evaluations of all the variants together.
        start: The values, by name, at which a single search starts; None for the default search.
    """

    def __init__(self, evaluator: Evaluator, start: Mapping[str, Numbers] | None) -> None:
        self.problem = evaluator.problem
        self._start = start
        size = math.prod(self.problem.shape)
        self.beta = np.empty(size)
        self.design_point = {name: np.empty(size) for name in self.problem.variables}
        self.alpha = {name: np.empty(size) for name in self.problem.variables}
        self.noise_warnings: tuple[str, ...] = ()
        self._doubts: dict[str, Mask] = {}  # for each warning, the variants that it concerns
        self._groups: list[tuple[Array, Search]] = []  # the numbers of the variants, and the search
        self._alone: dict[int, Search] = {}

        solved = np.zeros(size, dtype=bool)
        for group in self._groups_to_solve():
            solved[group] = self._solve_together(evaluator, group)
        for number in np.flatnonzero(~solved):
            self._solve_alone(evaluator, int(number))

    @property
    def missed_nearer_point(self) -> bool:
        return bool(self._doubts[NOT_NEAREST].any())

    def search_of(self, number: int) -> Search:
        """What was found for one variant."""
        if number in self._alone:
            return self._alone[number]
        group, search = next(pair for pair in self._groups if number in pair[0])
        place = int(np.searchsorted(group, number))
        return replace(
            search,
            problem=self.problem[self._index(number)],
            points=[search.points[0][place]],
            evaluations=search.evaluations // len(group),
            other_mode=search.other_mode[place],
        )

    def warnings(self) -> tuple[str, ...]:
        """Each kind of doubt once, with the variants that it concerns."""
        return tuple(
            f"{doubt}{which(marked.reshape(self.problem.shape))}, so pf may be off. "
            "Take one variant, as result[index], to read more."
            for doubt, marked in self._doubts.items()
            if marked.any()
        )

    def _index(self, numbers: Numbers) -> tuple[Numbers, ...]:
        return np.unravel_index(numbers, self.problem.shape)

    def _groups_to_solve(self) -> list[Numbers]:
        """The numbers of the variants, in groups that are small enough for the memory.

        A variant in which some variable has an sd of 0 has fewer axes, and so it is in no group.
        """
        has_all_axes = np.ones(self.problem.shape, dtype=bool)
        for name in self.problem.axes:
            has_all_axes &= self.problem.variables[name].sd != 0
        numbers = np.flatnonzero(has_all_axes)

        n = len(self.problem.axes)
        points = len(full_pattern(n).distances) if self._start is None else probes(n).count
        size = max(MOST_VALUES // (points * len(self.problem.variables)), 1)
        return [numbers[first : first + size] for first in range(0, len(numbers), size)]

    def _starting_point(self, problem: Problem, numbers: Numbers) -> Array:
        if self._start is None:
            return np.zeros((len(problem.axes), *problem.shape))
        values = {
            name: np.broadcast_to(value, self.problem.shape)[self._index(numbers)]
            for name, value in self._start.items()
        }
        return problem._space.to_standard(values)

    def _solve_together(self, whole: Evaluator, group: Array) -> Mask:
        """Search in a group of variants. The result marks those that need nothing more."""
        with whole.paying_for(self.problem[self._index(group)]) as evaluator:
            differences = Differences.of(evaluator)
            start = self._starting_point(evaluator.problem, group)
            point = hlrf(differences, start, most_steps=multistart.MOST_STEPS)
            for array in (point.u, point.normal, point.beta):
                array[..., ~point.converged] = 0  # so that the checks give g ordinary values only
            point.checks = check(evaluator, point)

            solved = point.converged & point.checks.crossed
            if self._start is None:
                solved &= _is_only_design_point(evaluator, differences, point)
                other_mode = np.full(len(group), np.inf)
            else:
                other_mode = distance_of_other_mode(evaluator, differences, point)

        search = Search(
            evaluator.problem,
            [point],
            evaluator.evaluations,
            noise_warnings=differences.warnings,
            single=self._start is not None,
            other_mode=other_mode,
        )
        self._groups.append((group, search))
        self._record(group, search)
        return solved

    def _solve_alone(self, whole: Evaluator, number: int) -> None:
        index = self._index(number)
        try:
            with whole.paying_for(self.problem[index]) as evaluator:
                if self._start is None:
                    search = multistart.search_everywhere(evaluator)
                else:
                    search = search_once(evaluator, self._starting_point(evaluator.problem, number))
        except (ConvergenceError, InputError) as error:
            raise type(error)(f"in variant {[int(i) for i in index]}, {error}") from error
        self._alone[number] = search
        self._record(number, search)

    def _record(self, numbers: Numbers, search: Search) -> None:
        """Store the results and the warnings of the variants that have these numbers."""
        point = search.points[0]
        space = search.problem._space
        self.beta[numbers] = point.beta
        for name, values in space.named(point.u[:, None]).items():
            self.design_point[name][numbers] = values[0]
        for name, alpha in space.alpha(point.normal).items():
            self.alpha[name][numbers] = alpha
        self.noise_warnings = self.noise_warnings or search.noise_warnings

        doubts = {
            NOT_NEAREST: search.missed_nearer_point,
            "Another failure mode matters": search.others_matter | (not search.complete),
            "g has no value at a point more likely than the design point": point.checks.undefined,
            "The design point is at a corner or a jump": point.on_corner | np.isnan(point.slope),
            "The limit state is strongly curved": point.checks.curved,
        }
        for doubt, applies in doubts.items():
            marked = self._doubts.setdefault(doubt, np.zeros(len(self.beta), dtype=bool))
            marked[numbers] = applies


def _is_only_design_point(
    evaluator: Evaluator, differences: Differences, point: DesignPoint
) -> Mask:
    """Marks the variants in which the default search would end after its first round."""
    n = evaluator.dimension
    checks = point.checks
    trial_points = TrialPoints(
        evaluator, full_pattern(n), np.minimum(point.negligible_beyond, FARTHEST)
    )
    right_side = (point.path[0].g > 0) == (point.beta > 0)
    needs_own_search = (
        checks.nearer | multistart.may_be_saddle(point) | point.on_corner | ~right_side
    )
    needs_own_search |= trial_points.nearer_than(point).any(axis=0)

    starts, in_use = trial_points.new_starts([point], multistart.starts_in_a_round(n, known=1))
    if np.any(checks.fails_beside):
        starts = np.concatenate([starts, checks.point_beside[:, None]], axis=1)
        in_use = np.vstack([in_use, checks.fails_beside])
    in_use &= point.converged & ~needs_own_search
    if in_use.any():
        steps = multistart.MOST_STEPS
        ends = hlrf(differences, starts, where=in_use, known=[point], most_steps=steps)
        led_back = point.is_same_as(ends.u, abs(ends.beta))
        led_back &= ~multistart.began_in_another_mode(ends, point)
        negligible = (
            ends.converged & ~ends.on_corner & (point.side * ends.beta > point.negligible_beyond)
        )
        needs_own_search |= (in_use & ~led_back & ~negligible).any(axis=0)
    return ~needs_own_search
