"""The second-order reliability method, SORM (Lesson 4): FORM, corrected for the curvatures κ::

    pf ≈ Φ(-β) / ∏ √(1 + β κᵢ)                          Breitung
    pf ≈ Φ(-β) / ∏ √(1 + ψ κᵢ),   ψ = φ(β) / Φ(-β)      Hohenbichler

References:
    Breitung, K. (1984). Asymptotic approximations for multinormal integrals. *Journal of
    Engineering Mechanics* 110(3), 357–366.

    Hohenbichler, M. and Rackwitz, R. (1988). Improvement of second-order reliability estimates by
    importance sampling. *Journal of Engineering Mechanics* 114(12), 2195–2199.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp

from betabook._checks import Array
from betabook.errors import ConvergenceError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.after_form import (
    budget_for,
    finished_search,
    require_same_g,
)
from betabook.reliability.first_order.curvatures import curvatures
from betabook.reliability.first_order.design_point import CURVED, DesignPoint
from betabook.reliability.first_order.form import FormResult, Start, result_of
from betabook.reliability.first_order.search_result import Search
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Estimate, Result, underflow
from betabook.reliability.sampling.importance_sampling import sampling_check
from betabook.reliability.systems.multinormal import union


@dataclass(frozen=True, repr=False, kw_only=True)
class SormResult(Result):
    """The result of :func:`~betabook.sorm`. ``pf`` is Hohenbichler's, where that is defined."""

    breitung: float
    """``pf`` by Breitung's formula."""
    hohenbichler: float | None
    """``pf`` by Hohenbichler's formula; None if the surface is too curved for it."""
    curvatures: tuple[float, ...]
    """The principal curvatures at the nearest design point, least first. One is positive if the
    surface bends away from the origin."""
    form: FormResult
    """The first-order result."""

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {
            "pf_form": self.form.pf,
            "pf_breitung": self.breitung,
            "pf_hohenbichler": math.nan if self.hohenbichler is None else self.hohenbichler,
        }

    def _summary(self) -> list[tuple[str, ...]]:
        values = {
            "FORM": self.form.pf,
            "Breitung": self.breitung,
            "Hohenbichler": self.hohenbichler,
        }
        rows = super()._summary()
        for formula, pf in values.items():
            rows.append((f"pf by {formula}", "undefined" if pf is None else f"{pf:.2e}"))
        return rows


@reliability_method
def sorm(
    problem: Problem | FormResult, start: Start = None, *, max_evaluations: int | None = None
) -> SormResult:
    """The second-order reliability method of Lesson 4: FORM, corrected for the curvatures κ::

        pf ≈ Φ(-β) / ∏ √(1 + β κᵢ)                          Breitung
        pf ≈ Φ(-β) / ∏ √(1 + ψ κᵢ),   ψ = φ(β) / Φ(-β)      Hohenbichler

    Several design points are combined as a series system. The result warns if the two formulas
    differ much, or if a short, fixed run of importance sampling contradicts them.

    With a finished result of :func:`form`, or with a budget, there is no sampling. The formulas
    are then compared with the values of g from FORM's own checks. For n random variables, the
    curvatures add n (n - 1) + 1 evaluations at each design point.

    Args:
        problem: The limit state and its variables, or a result of :func:`form`.
        start: As in :func:`form`.
        max_evaluations: A budget for this call, for a slow g.

    Raises:
        ConvergenceError: If the nearest design point is a corner or a saddle, if the formulas
            give no probability there, or if the budget is too small.

    References:
        Breitung, K. (1984). Asymptotic approximations for multinormal integrals. *Journal of
        Engineering Mechanics* 110(3), 357–366.

        Hohenbichler, M. and Rackwitz, R. (1988). Improvement of second-order reliability estimates
        by importance sampling. *Journal of Engineering Mechanics* 114(12), 2195–2199.

    Example:
        >>> import betabook as bb
        >>> u = bb.Normal(0, sd=1)
        >>> result = bb.sorm(bb.Problem(lambda x, y: 3 - y + 0.1 * x**2, {"x": u, "y": u}))
        >>> round(result.curvatures[0], 3), round(result.breitung, 6)  # Φ(-3) / √1.6
        (0.2, 0.001067)
    """
    search, evaluator = finished_search(
        problem, start, max_evaluations, reserve=_cost_of_curvatures
    )
    points = search.points
    nearest = points[0]
    if np.isnan(nearest.slope) or nearest.on_corner:
        raise ConvergenceError(
            "the design point is at a corner or a jump, where the limit state has no curvature. "
            + (" ".join(search.noise_warnings) or "Use bb.solve.")
        )
    with budget_for("the curvatures", evaluator):
        kappas = [_curvatures(evaluator, point) for point in points]

    distances = np.abs([point.beta for point in points])
    psi = np.exp(-(distances**2) / 2 - log_ndtr(-distances)) / math.sqrt(2 * math.pi)
    log_breitung = _log_probability(points, kappas, distances)
    log_hohenbichler = _log_probability(points, kappas, psi)
    if log_breitung is None:
        advice = "Leave out start=, or use bb.solve." if search.single else "Use bb.solve."
        raise ConvergenceError(
            "the limit state bends so sharply towards the origin, or is so rough, that SORM "
            f"gives no probability. {' '.join(search.noise_warnings) or advice}"
        )
    log_p = log_breitung if log_hohenbichler is None else log_hohenbichler
    beta = float(-nearest.side * ndtri_exp(log_p))

    if log_hohenbichler is None or abs(log_hohenbichler - log_breitung) > math.log(CURVED):
        objection: str | None = "Breitung's and Hohenbichler's formulas do not agree"
    elif isinstance(problem, FormResult) or max_evaluations is not None:
        objection = _compare_with_checks(search, kappas, psi)
    else:
        objection = sampling_check(evaluator, np.array([point.u for point in points]), beta)

    warnings = evaluator.warnings + search.noise_warnings + underflow(beta)
    warnings += search.warnings(others_counted=True)
    if objection:
        warnings += (f"The second-order pf is doubtful: {objection}. Use bb.solve.",)

    def pf(log_p: float) -> float:
        """If the origin fails, it is survival that lies beyond the surface."""
        return math.exp(log_p) if nearest.beta > 0 else -math.expm1(log_p)

    first_order = problem if isinstance(problem, FormResult) else result_of(search)
    # The evaluations of a finished result belong to the call of form, and not to this call.
    history = first_order.history
    if isinstance(problem, FormResult):
        history = tuple(Estimate(0, each.beta) for each in history)
    return SormResult(
        method="SORM",
        beta=beta,
        pf=float(ndtr(-beta)),
        evaluations=evaluator.evaluations,
        warnings=warnings,
        breitung=pf(log_breitung),
        hohenbichler=None if log_hohenbichler is None else pf(log_hohenbichler),
        curvatures=tuple(kappas[0].tolist()),
        form=first_order,
        history=(*history, Estimate(evaluator.evaluations, beta)),
    )


def _cost_of_curvatures(problem: Problem) -> int:
    n = len(problem.axes)
    return n * (n - 1) + 1


def _curvatures(evaluator: Evaluator, point: DesignPoint) -> Array:
    if np.isnan(point.slope):  # a farther design point at a corner is taken as flat, as in FORM
        return np.zeros(evaluator.dimension - 1)
    found = curvatures(evaluator, point)
    require_same_g(point, found.g)
    return found.kappa


def _log_factor(kappa: Array, scale: float) -> float:
    """The logarithm of 1 / ∏ √(1 + scale κᵢ), which corrects FORM's probability."""
    return float(-np.log1p(scale * kappa).sum() / 2)


def _log_probability(points: list[DesignPoint], kappas: list[Array], scales: Array) -> float | None:
    """The logarithm of the probability beyond the surface, or None if the formula breaks down."""
    logs = log_ndtr([-abs(point.beta) for point in points])
    logs += list(map(_log_factor, kappas, scales))
    if not (np.isfinite(logs) & (logs < 0)).all():
        return None
    if len(logs) == 1 or logs.max() < -600:  # union() cannot work with such tiny probabilities
        return float(logsumexp(logs))
    directions = np.array([point.direction for point in points])
    in_series = [[i] for i in range(len(points))]
    return math.log(union(directions, -ndtri_exp(logs), in_series)[0])


def _compare_with_checks(search: Search, kappas: list[Array], psi: Array) -> str | None:
    """The reason for a warning, if the values of g from FORM's checks do not fit the paraboloid."""
    for point, kappa, scale in zip(search.points, kappas, psi, strict=True):
        if np.isnan(point.slope):
            return "one of the design points is at a corner"
        difference = np.log(point.checks.pf_ratio) - _log_factor(kappa, scale)
        if point.checks.made and abs(difference) > math.log(CURVED):
            return "the surface around the design point is not close to a paraboloid"
    return None
