"""How a method evaluates g: at points of standard normal space, with a count and a budget."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from betabook._checks import Array, count
from betabook.errors import InputError
from betabook.reliability.problem import Problem

UNLIMITED = sys.maxsize  # as a budget of evaluations


class OutOfBudget(Exception):
    """The next call of g would exceed an evaluator's budget."""

    def __init__(self, needed: int) -> None:
        super().__init__(needed)
        self.needed = needed  # the budget that would have allowed the call


class Evaluator:
    """One method's access to a problem's g. It counts the evaluations.

    Points are columns: ``u[i]`` holds variable i at every point. The points may be arranged
    along any number of axes. If the problem has variants, their axes come last.
    """

    def __init__(
        self, problem: Problem, max_evaluations: int | None = None, *, variants: bool = False
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a bb.Problem(g, variables), not {problem!r}.")
        if problem.shape and not variants:
            raise InputError(
                "this problem has arrays of variants, which only bb.fosm and bb.form take. "
                "Give one variant at a time, as in problem[0]."
            )
        self.problem = problem
        self.space = problem._space
        self.dimension = len(self.space.random)
        self.warnings = problem._limit_state.warnings
        self.evaluations = 0
        self.budget = UNLIMITED
        if max_evaluations is not None:
            self.budget = count(max_evaluations, "max_evaluations")

    def __call__(self, u: Array, *, strict: bool = True, where: Any = None) -> Array:
        """g at points of standard normal space.

        Where g has no value, that is an error if ``strict``, and otherwise the result is NaN.
        ``where`` marks the points to evaluate. The other points cost nothing, and get NaN.
        """
        if where is None:
            return self.on(self._values(u), strict)
        marked = where | np.zeros(u.shape[1:], dtype=bool)  # faster than np.broadcast_to
        x = self._values(np.where(marked, u, 0))
        g = np.full(marked.shape, np.nan)
        g[marked] = self.on(x[:, marked], strict)
        return g

    def _values(self, u: Array) -> Array:
        """The same points in the variables' own units."""
        x = self.space.values(u.reshape(self.dimension, -1, *self.space.shape))
        return x.reshape(len(x), *u.shape[1:])

    def on(self, x: Array, strict: bool = True) -> Array:
        """g at points in the variables' own units, with a row for each variable."""
        self.spend(x.size // len(x))
        return self.problem._limit_state.evaluate(x, strict)

    def at(self, x: Mapping[str, Array], *, strict: bool = True) -> Array:
        """g at points in the variables' own units, which are given by name."""
        rows = [x[name] for name in self.space.variables]
        return self.on(np.array(rows, dtype=float), strict)

    @property
    def remaining(self) -> int:
        """The evaluations that the budget still allows."""
        return self.budget - self.evaluations

    def spend(self, evaluations: int) -> None:
        """Count these evaluations, or raise OutOfBudget if the budget does not allow them."""
        if evaluations > self.remaining:
            raise OutOfBudget(self.evaluations + evaluations)
        self.evaluations += evaluations

    @contextmanager
    def paying_for(self, problem: Problem) -> Iterator["Evaluator"]:
        """An evaluator of another problem, whose evaluations count against this one's budget."""
        other = Evaluator(problem, variants=True)
        other.budget = self.remaining
        try:
            yield other
        except OutOfBudget as error:
            raise OutOfBudget(self.evaluations + error.needed) from None
        finally:
            self.evaluations += other.evaluations

    def need_continuous(self, method: str) -> None:
        """Refuse a discrete variable, with which g has steps and no slope."""
        for name, variable in self.space.random.items():
            if variable._discrete:
                raise InputError(
                    f"{name} is discrete, and {method} needs continuous variables. Use bb.solve."
                )

    def describe(self, u: Any) -> str:
        """One point of standard normal space in the variables' own units, for a message."""
        return self.problem._describe(np.asarray(u))
