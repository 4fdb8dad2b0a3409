"""A finished surrogate as a problem, which warns when it is asked what its runs do not show."""

from collections.abc import Callable
from typing import Any

import numpy as np

from betabook._checks import Array
from betabook.reliability.first_order.after_form import problem_of
from betabook.reliability.first_order.form import FormResult
from betabook.reliability.limit_state import EvaluationError
from betabook.reliability.method import current_call
from betabook.reliability.problem import Problem
from betabook.reliability.slow_models.possible_failures import possible_failures
from betabook.reliability.slow_models.surrogate import CHUNK, Surrogate

# The methods whose answer depends only on where g = 0 lies among the problem's own samples.
CHECKED = (
    *("form", "sorm", "sensitivity", "partial_factors"),
    *("monte_carlo", "importance_sampling", "subset_simulation", "solve"),
)
BETA_TOLERANCE = 0.1  # a warning is given if the β of μ + 2σ or μ − 2σ is further from that of μ
SHARE_BEYOND = 0.1  # or if more of the failures than this lie beyond the runs
ADVICE = "Run bb.active_learning on this problem with the true g."


def as_problem(surrogate: Surrogate, warnings: tuple[str, ...]) -> Problem:
    """The surrogate with the random variables that it learnt from, and the learning's warnings."""
    problem = surrogate.problem
    variables = {name: problem.variables[name] for name in problem.axes}
    pairs = {pair: rho for pair, rho in problem.correlation.items() if set(pair) <= set(variables)}
    with current_call() as call:
        quick = Problem(SurrogateFunction(surrogate, warnings), variables, pairs)
        del call.reviews[quick.g]  # making a problem tries its g, but no result depends on that
    return quick


class SurrogateFunction:
    """The surrogate's mean as a limit state function, in the units of g."""

    __name__ = "surrogate"

    def __init__(self, surrogate: Surrogate, warnings: tuple[str, ...]) -> None:
        self._surrogate = surrogate
        self._warnings = tuple(f"From the active learning: {text}" for text in warnings)

    def __call__(self, **x: Any) -> Array:
        self._check_names(x)
        with current_call() as call:
            call.reviews[self] = self._review
        columns = np.broadcast_arrays(*(x[name] for name in self._surrogate.problem.axes))
        values = np.array(columns, dtype=float).reshape(len(columns), -1)
        chunks = np.array_split(values, values.shape[1] // CHUNK + 1, axis=1)
        g = np.concatenate([self._surrogate.g(chunk) for chunk in chunks])
        return g.reshape(columns[0].shape)

    def _check_names(self, x: dict[str, Any]) -> None:
        """The runs show nothing of how g depends on a constant, or on a new variable."""
        problem = self._surrogate.problem
        for name in problem.axes:
            if name not in x:
                raise EvaluationError(f"the surrogate needs a value of {name}.")
        for name, value in x.items():
            if name in problem.axes:
                continue
            if name not in problem.variables or np.any(value != problem.variables[name].mean):
                raise EvaluationError(
                    f"{name} did not vary in the runs, so the surrogate cannot tell its effect. "
                    f"Make {name} a random variable, and run bb.active_learning again."
                )

    def _review(self, method: Callable[..., Any], given: Any) -> tuple[str, ...]:
        """The warnings for a result that ``method`` computed from ``given``, using this g."""
        can_check = method.__name__ in CHECKED and isinstance(given, Problem | FormResult)
        if can_check and not getattr(given, "shape", ()) and problem_of(given).g is self:
            return self._warnings + self._doubts(problem_of(given))
        unchecked = (
            "This result comes from a surrogate, which is reliable only near g = 0 and near its "
            "runs. That was not checked for this use, so confirm the result with the true g."
        )
        return (*self._warnings, unchecked)

    def _doubts(self, problem: Problem) -> tuple[str, ...]:
        """Sample the problem's failures, and see how well the surrogate knows g there."""
        surrogate = self._surrogate.for_problem(problem)
        possible = possible_failures(surrogate, 2000, np.random.default_rng(0))
        if not possible.samples.size or surrogate.beyond_runs(possible.samples) > SHARE_BEYOND:
            return (
                f"The failures lie far from the surrogate's runs, so beta may be wrong. {ADVICE}",
            )
        betas = surrogate.sign * possible.betas()
        if not np.abs(betas - betas[1]).max() <= BETA_TOLERANCE:
            return (
                f"The surrogate is unsure of g where this problem fails: it allows a beta from "
                f"{betas.min():.2f} to {betas.max():.2f}. {ADVICE}",
            )
        return ()
