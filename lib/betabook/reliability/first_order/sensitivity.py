"""The sensitivity of FORM's β to each mean, standard deviation and constant (Lesson 4)::

    ∂β/∂θ = -α · ∂u/∂θ,        ∂β/∂c = (∂g/∂c) / |∇g|,        α = ∇g / |∇g|

beta_derivatives.py computes these for one design point, and system_sensitivity.py for a system.

Reference:
    Ditlevsen, O. and Madsen, H. O. (2007). *Structural Reliability Methods*.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from betabook.errors import InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order import beta_derivatives
from betabook.reliability.first_order.after_form import budget_for, finished_search, problem_of
from betabook.reliability.first_order.form import FormResult, Start, result_of
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Result
from betabook.reliability.systems.system import System
from betabook.reliability.systems.system_form import system_form
from betabook.reliability.systems.system_sensitivity import SystemDerivatives

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, kw_only=True)
class SensitivityResult(Result):
    """The result of :func:`~betabook.sensitivity`."""

    to_mean: dict[str, float]
    """By name, ∂β/∂mean with the sd held fixed, per unit of the variable."""
    to_sd: dict[str, float]
    """By name, ∂β/∂sd with the mean held fixed."""

    def _details(self) -> list[tuple[str, ...]]:
        rows = [
            (name, f"{self.to_mean[name]:+z.3g}", f"{self.to_sd[name]:+z.3g}")
            for name in self.to_mean
        ]
        return [("variable", "d beta / d mean", "d beta / d sd"), *rows]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each variable, with its two derivatives, and then β and pf."""
        names = list(self.to_mean)
        columns = {
            "to_mean": [self.to_mean[name] for name in names],
            "to_sd": [self.to_sd[name] for name in names],
        }
        return self._frame(columns, {"variable": names})


@reliability_method
def sensitivity(
    problem: Problem | FormResult, start: Start = None, *, max_evaluations: int | None = None
) -> SensitivityResult:
    """The derivatives of FORM's β (Lesson 4) by each mean or sd θ, and by each constant c::

        ∂β/∂θ = -α · ∂u/∂θ,        ∂β/∂c = (∂g/∂c) / |∇g|,        α = ∇g / |∇g|

    Here u is the design point in standard normal space, which moves with the distributions.
    For a system, they are the derivatives of the β of :func:`system_form`, by differences.

    A truncated or scipy variable is shifted and stretched, keeping its shape. An exponential one
    has one parameter, so its two derivatives are the same.
    A constant in which g has a jump or a kink is left out, with a warning.

    Args:
        problem: The limit state and its variables. Or a result of :func:`form`: then only the
            constants need further evaluations of g, usually three each.
        start: As in :func:`form`.
        max_evaluations: A budget for this call, for a slow g.

    References:
        Ditlevsen, O. and Madsen, H. O. (2007). *Structural Reliability Methods*.

    Example:
        >>> import betabook as bb
        >>> R, S = bb.Normal(10, sd=1), bb.Normal(5, sd=0.75)
        >>> result = bb.sensitivity(bb.Problem(lambda R, S: R - S, {"R": R, "S": S}))
        >>> round(result.to_mean["R"], 3)  # 1 / 1.25
        0.8
    """
    actual_problem = problem_of(problem)
    for name in actual_problem.axes:
        if not np.isfinite(actual_problem.variables[name].mean + actual_problem.variables[name].sd):
            raise InputError(f"{name} has no finite mean and sd to take a derivative by.")

    if not isinstance(actual_problem, System):
        search, evaluator = finished_search(problem, start, max_evaluations, _cost_of_constants)
        by_moment = partial(beta_derivatives.by_moment, actual_problem, search.points[0])
        by_constant = partial(beta_derivatives.by_constant, evaluator, search.points[0])
        return _all_derivatives(evaluator, result_of(search), by_moment, by_constant)

    if start is not None or max_evaluations is not None:
        raise InputError(
            "the sensitivity of a system needs full searches of every mode, so it takes no "
            "start= and no budget. Leave them out, or ask for each of its .modes."
        )
    first_order = system_form(actual_problem)
    evaluator = Evaluator(actual_problem)
    evaluator.spend(first_order.evaluations)
    of_system = SystemDerivatives(evaluator, actual_problem, first_order)
    return _all_derivatives(evaluator, first_order, of_system.by_moment, of_system.by_constant)


def _cost_of_constants(problem: Problem) -> int:
    """The evaluations to reserve: three trials of each constant's step, at three points each."""
    return 9 * (len(problem.variables) - len(problem.axes))


def _all_derivatives(
    evaluator: Evaluator,
    first_order: Result,
    by_moment: Callable[[str, str], float],
    by_constant: Callable[[str], tuple[float | None, tuple[str, ...]]],
) -> SensitivityResult:
    """The result, with the derivatives by every variable and every constant."""
    to_mean, to_sd = {}, {}
    warnings = first_order.warnings
    for name in evaluator.problem.variables:
        if name in evaluator.problem.axes:
            to_mean[name] = by_moment(name, "mean")
            to_sd[name] = by_moment(name, "sd")
        else:
            with budget_for("the derivatives by the constants", evaluator):
                derivative, notes = by_constant(name)
            warnings += notes
            if derivative is not None:
                to_mean[name], to_sd[name] = derivative, 0.0

    return SensitivityResult(
        method=f"Sensitivity of {first_order.method}'s beta",
        beta=first_order.beta,
        pf=first_order.pf,
        evaluations=evaluator.evaluations,
        warnings=warnings,
        to_mean=to_mean,
        to_sd=to_sd,
    )
