"""Design for a target, and the partial factors that a design implies (Lesson 11)::

    β(z) = target,        γ = x_k / x*  for a resistance,        γ = x* / x_k  for a load

Here z is a design parameter, x_k a characteristic value, and x* the design point.

Reference:
    Thoft-Christensen, P. and Baker, M. J. (1982). *Structural Reliability Theory and Its
    Applications*. Springer.
"""

from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from betabook._checks import number
from betabook.errors import ConvergenceError, InputError, suggest
from betabook.reliability.first_order.after_form import finished_search, problem_of
from betabook.reliability.first_order.form import FormResult, Start, form, result_of
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Estimate, Result, show
from betabook.reliability.systems.system import System
from betabook.reliability.systems.system_form import system_form

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, kw_only=True)
class FactorsResult(Result):
    """The result of :func:`~betabook.partial_factors`."""

    factors: dict[str, float]
    """By name, the partial factor."""
    characteristic: dict[str, float]
    """The values that the factors apply to."""
    form: FormResult
    """The design point, and the ``alpha`` that tells a resistance from a load."""

    def _details(self) -> list[tuple[str, ...]]:
        rows = [
            (
                name,
                show(self.characteristic[name]),
                f"{'divided' if _resists(self.form, name) else 'multiplied'} by {factor:.2f}",
                show(self.form.design_point[name]),
            )
            for name, factor in self.factors.items()
        ]
        return [("variable", "characteristic", "partial factor", "design value"), *rows]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each variable. The factor ``divides`` a resistance, and multiplies a load.

        The factor is NaN for a variable that has none.
        """
        names = list(self.characteristic)
        columns = {
            "characteristic": [self.characteristic[name] for name in names],
            "factor": [self.factors.get(name, np.nan) for name in names],
            "divides": [_resists(self.form, name) for name in names],
            "design_value": [self.form.design_point[name] for name in names],
        }
        return self._frame(columns, {"variable": names})


@dataclass(frozen=True, repr=False, kw_only=True)
class DesignResult(Result):
    """The result of :func:`~betabook.design_for`."""

    value: float
    """The value of the parameter that gives the target."""
    result: Result
    """The method's own result at that value."""

    def _estimate(self) -> Estimate:
        return replace(self.result._estimate(), evaluations=self.evaluations)

    def _columns(self) -> dict[str, Any]:
        return {"value": self.value} | self.result._columns() | super()._columns()

    def _summary(self) -> list[tuple[str, ...]]:
        return [("value", show(self.value)), *super()._summary()]


@reliability_method
def partial_factors(
    problem: Problem | FormResult,
    characteristic: Mapping[str, float] | None = None,
    start: Start = None,
    *,
    max_evaluations: int | None = None,
) -> FactorsResult:
    """The factors of Lesson 11, that turn characteristic values x_k into the design point x*::

        γ = x_k / x*    for a resistance, which is safer the larger it is
        γ = x* / x_k    for a load

    They belong to this problem's own β. For those of a target, use :func:`design_for` first.
    A system has a design point for each mode, and so it has no single set of factors.

    Args:
        problem: The limit state and its variables. Or a result of :func:`form`, and then g is
            not evaluated again.
        characteristic: By name, a nominal value or a fractile, such as ``R.ppf(0.05)``.
            A variable left out has its mean.
        start: As in :func:`form`.
        max_evaluations: As in :func:`form`.

    References:
        Thoft-Christensen, P. and Baker, M. J. (1982). *Structural Reliability Theory and Its
        Applications*. Springer.

    Example:
        >>> import betabook as bb
        >>> R, S = bb.Normal(10, sd=1), bb.Normal(5, sd=0.75)
        >>> result = bb.partial_factors(bb.Problem(lambda R, S: R - S, {"R": R, "S": S}))
        >>> round(result.factors["R"], 2), round(result.factors["S"], 2)  # 10 / 6.8, 6.8 / 5
        (1.47, 1.36)
    """
    actual_problem = problem_of(problem)
    if isinstance(actual_problem, System) and len(actual_problem.modes) > 1:
        first = next(iter(actual_problem.modes))
        raise InputError(
            "each mode of a system has its own design point, and so its own partial factors. "
            f"Ask for one mode, as in bb.partial_factors(system.modes[{first!r}])."
        )
    values = _characteristic_values(actual_problem, characteristic)
    search, evaluator = finished_search(problem, start, max_evaluations)
    result = problem if isinstance(problem, FormResult) else result_of(search)

    factors = {}
    warnings = result.warnings
    for name, value in values.items():
        design = result.design_point[name]
        if 0 < value * design < np.inf:
            factors[name] = value / design if _resists(result, name) else design / value
            if not 0.1 < factors[name] < 10:
                warnings += (
                    f"The factor of {name} is extreme. A characteristic value is in the "
                    "variable's own unit: for a fractile, use its .ppf.",
                )
        else:
            warnings += (
                f"{name} has no factor: none turns {value:z.4g} into its design value, "
                f"{design:z.4g}. Use that value itself.",
            )
    return FactorsResult(
        method="Partial factors",
        beta=result.beta,
        pf=result.pf,
        evaluations=evaluator.evaluations,
        warnings=warnings,
        factors=factors,
        characteristic=values,
        form=result,
    )


def _characteristic_values(problem: Problem, given: Mapping[str, float] | None) -> dict[str, float]:
    """The given values, and the mean of each random variable that has none."""
    if not isinstance(given, Mapping | None):
        raise InputError('characteristic must map names to values, as in {"R": R.ppf(0.05)}.')
    values = {name: problem.variables[name].mean for name in problem.axes}
    for name, value in (given or {}).items():
        if name not in problem.variables:
            raise InputError(f"there is no variable {name!r}. {suggest(name, problem.variables)}")
        values[name] = number(value, f"the characteristic value of {name}")
    return values


def _resists(result: FormResult, name: str) -> bool:
    """Whether the variable is a resistance: a larger absolute value of it is safer."""
    return bool(result.alpha[name] * result.design_point[name] > 0)


@reliability_method
def design_for(
    make: Callable[[float], Problem],
    target: float,
    between: tuple[float, float],
    method: Callable[[Any], Result] = form,
) -> DesignResult:
    """The value of a parameter z at which β equals a target, as in Lesson 11::

        β(z) - target = 0

    Brent's method finds the root. For a system, the target is that of the whole system: FORM
    then means :func:`system_form`.

    Args:
        make: A function from the parameter to a problem.
        target: The β to reach.
        between: Two values of the parameter, whose β lie on either side of the target.
        method: What gives β, such as ``bb.sorm``. Give a sampling method a fixed seed and a
            small cov, as in ``lambda problem: bb.solve(problem, cov=0.005, seed=1)``.

    Raises:
        ConvergenceError: If β jumps over the target.

    References:
        Brent, R. P. (1973). *Algorithms for Minimization without Derivatives*. Prentice-Hall.

    Example:
        >>> import betabook as bb
        >>> def tie(capacity):
        ...     return bb.Problem(lambda S: capacity - S, {"S": bb.Normal(100, sd=20)})
        >>> round(bb.design_for(tie, target=3.8, between=(100, 300)).value, 1)  # 100 + 3.8 · 20
        176.0
    """
    target = number(target, "target")
    if not (callable(make) and callable(method)):
        raise InputError(
            "make must be a function that turns a value into a problem, "
            "and method must be a function such as bb.form."
        )
    if not (isinstance(between, Sized) and len(between) == 2):
        raise InputError(f"between must be two values, such as (100, 400), not {between!r}.")
    low, high = (number(end, "each value in between") for end in between)
    results: list[Result] = []

    @cache
    def at(value: float) -> Result:
        results.append(_result_at(value, make, method))
        return results[-1]

    if (at(low).beta - target) * (at(high).beta - target) > 0:
        raise InputError(
            f"beta is {at(low).beta:z.2f} at {low:g} and {at(high).beta:z.2f} at {high:g}, so the "
            f"target of {target:g} is not between them. Widen between=."
        )

    def excess(value: float) -> float:
        gap = np.clip(at(value).beta - target, -50, 50)  # sampling may give an infinite beta
        return 0.0 if abs(gap) < 1e-7 else float(gap)

    value = float(scipy.optimize.brentq(excess, low, high, xtol=1e-300, rtol=1e-10, disp=False))
    result = at(value)
    if abs(result.beta - target) > 0.01:
        raise ConvergenceError(
            f"beta jumps over the target near {value:g}, where it is {result.beta:z.2f}. "
            "If the method samples, fix its seed and lower its cov."
        )
    warnings = result.warnings
    if 0 < target < 0.1:
        warnings += (f"The target must be a beta, but {target:g} looks like a pf.",)
    history = _history(results, result)
    return DesignResult(
        method=f"Design for a target, by {result.method}",
        beta=result.beta,
        pf=result.pf,
        evaluations=history[-1].evaluations,
        history=history,
        warnings=warnings,
        value=value,
        result=result,
    )


def _history(tried: list[Result], best: Result) -> tuple[Estimate, ...]:
    """An estimate for each value that was tried, with the evaluations so far. The best is last."""
    history = []
    evaluations = 0
    for result in tried:
        evaluations += result.evaluations
        history.append(replace(result._estimate(), evaluations=evaluations))
    if tried[-1] is not best:
        history.append(replace(best._estimate(), evaluations=evaluations))
    return tuple(history)


def _result_at(
    value: float, make: Callable[[float], Problem], method: Callable[[Any], Result]
) -> Result:
    """The method's result for one value of the parameter."""
    try:
        problem = make(value)
        if method is form and isinstance(problem, System):
            method = system_form  # form would give the β of the nearest mode alone
        result = method(problem)
    except (ConvergenceError, InputError) as error:
        raise type(error)(f"with the parameter at {value:g}, {error}") from error
    if not isinstance(result, Result):
        raise InputError("method must return a whole result, as bb.form does, not its beta.")
    if np.ndim(result.beta):
        raise InputError("make must give one problem, without arrays of variants.")
    return result
