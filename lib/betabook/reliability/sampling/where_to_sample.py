"""Where importance sampling should draw its samples: around the design points (Lesson 6)."""

from typing import Any

import numpy as np

from betabook._checks import Array
from betabook.errors import ConvergenceError
from betabook.reliability.evaluator import Evaluator, OutOfBudget
from betabook.reliability.first_order.multistart import search_everywhere
from betabook.reliability.first_order.search_result import Search
from betabook.reliability.problem import Problem
from betabook.reliability.sampling.sampling_density import Mixture
from betabook.reliability.systems.system import System

SEARCH_BUDGET = 60_000  # evaluations; a longer search would cost more than sampling
BUDGET_PER_VARIABLE = 300  # further evaluations
BUDGET_PER_MODE = 4000  # further evaluations, since each mode of a system has its own search
MOST_CENTRES = 32


def locate(evaluator: Evaluator, extra: int) -> tuple[Search | None, Mixture | None]:
    """The design points, and a mixture of normals around them.

    There may be no design points to give: the search fails, or there are too many to list, or a
    variable is discrete. The mixture is then around the nearest failures that the search met.
    ``extra`` is the number of points that the search tries beyond those of ``bb.form``.
    """
    problem = evaluator.problem
    recorder = _RecordingEvaluator(problem)
    recorder.budget = min(evaluator.remaining, _search_budget(problem))
    try:
        found = search_everywhere(recorder, extra)
    except (ConvergenceError, OutOfBudget):
        return None, recorder.mixture()
    finally:
        evaluator.spend(recorder.evaluations)

    centres = np.array([point.u for point in found.points])
    origin_fails = bool(found.points[0].beta < 0)
    if any(variable._discrete for variable in problem.variables.values()):
        across = recorder.safe if origin_fails else recorder.failing
        across.extend(centres)
        return None, recorder.mixture()
    return found, Mixture.around(centres, survival=origin_fails)


def _search_budget(problem: Problem) -> int:
    budget = SEARCH_BUDGET + BUDGET_PER_VARIABLE * len(problem.axes)
    if isinstance(problem, System):
        for mode in problem.modes.values():
            budget += BUDGET_PER_MODE + BUDGET_PER_VARIABLE * len(mode.axes)
    return budget


class _RecordingEvaluator(Evaluator):
    """An evaluator that keeps, from each call, the nearest point on either side of g = 0."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.failing: list[Array] = []
        self.safe: list[Array] = []

    def __call__(self, u: Array, *, strict: bool = True, where: Any = None) -> Array:
        g = super().__call__(u, strict=strict, where=where)
        for kept, points in ((self.failing, u[:, g <= 0]), (self.safe, u[:, g > 0])):
            if points.size:
                nearest = (points**2).sum(axis=0).argmin()
                kept.append(points[:, nearest].copy())
        return g

    def mixture(self) -> Mixture | None:
        """Around the nearest points across g = 0 from the origin that lie well apart."""
        if not self.failing or not self.safe:
            return None
        failing = _nearest_first(self.failing)
        safe = _nearest_first(self.safe)
        origin_fails = bool(np.linalg.norm(failing[0]) < np.linalg.norm(safe[0]))

        candidates = safe if origin_fails else failing
        centres: list[Array] = []
        while len(candidates) and len(centres) < MOST_CENTRES:
            centres.append(candidates[0])
            distances = np.linalg.norm(candidates - candidates[0], axis=1)
            candidates = candidates[distances > 1]
        return Mixture.around(np.array(centres), survival=origin_fails)


def _nearest_first(points: list[Array]) -> Array:
    return np.array(sorted(points, key=lambda u: u @ u))
