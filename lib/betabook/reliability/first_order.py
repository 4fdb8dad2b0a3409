"""The first-order reliability method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtr

from betabook.errors import ConvergenceError, InputError
from betabook.reliability._checks import Array
from betabook.reliability.problem import Margin, Problem
from betabook.reliability.results import FormResult, underflow
from betabook.reliability.search import DesignPoint, crossings, descend, nearer_point

NEGLIGIBLE = 1e-3  # a design point this much less likely than the nearest is not reported
PATIENCE = 6  # stop after this many searches in a row that find nothing new
NOT_NEAREST = "The design point is not the nearest"


def form(
    problem: Problem, start: Literal["means"] | Mapping[str, float] | None = None
) -> FormResult:
    """The distance from the origin of standard normal space to the nearest point of ``g = 0``.

    ``beta`` is negative if g is negative at the medians. Every search ends with a few probes
    nearer the origin, and the result warns if one of them shows that it is not the nearest.

    Args:
        problem: The limit state and its variables.
        start: By default, search from the means and from a fixed fan of directions, and return
            the nearest design point with the others in ``design_points``. ``"means"`` is the
            textbook's single search. A mapping such as ``{"R": 120}`` is a single search from
            there, with the other variables at their means.

    Raises:
        ConvergenceError: If no search reaches a design point.
    """
    margin = Margin(problem)
    if start is None:
        points, nearer = _search_everywhere(margin)
    elif isinstance(start, Mapping) or (isinstance(start, str) and start == "means"):
        points = [descend(margin, problem.to_standard(start if isinstance(start, Mapping) else {}))]
        nearer = nearer_point(margin, points[0])
    else:
        raise InputError(f'start must be "means" or values such as {{"R": 120}}, not {start!r}.')

    nearest, *others = (_result(margin, point) for point in points)
    warnings = nearest.warnings
    if nearer is not None:
        name = problem.axes[np.abs(nearer).argmax()]
        advice = "Use sampling." if start is None else "Leave out start= to search further."
        warnings += (
            f"{NOT_NEAREST}: the limit state is crossed nearer the origin, mostly "
            f"through {name}, so beta is too {'high' if nearest.beta > 0 else 'low'}. {advice}",
        )
    if others and _relative_probabilities(points)[1:].sum() > 0.05:
        betas = ", ".join(f"{other.beta:.2f}" for other in others[:5]) + ", ..." * (len(others) > 5)
        warnings += (
            f"pf leaves out the other design points (beta {betas}). "
            "bb.importance_sampling counts them too.",
        )
    return replace(nearest, warnings=warnings, others=tuple(others))


def _search_everywhere(margin: Margin) -> tuple[list[DesignPoint], Array | None]:
    """The design points that matter, nearest first, and any nearer point that defeated us."""
    side = 1.0 if margin(np.zeros((1, margin.dimension)))[0] > 0 else -1.0
    past = crossings(margin, side)
    found: list[DesignPoint] = []
    failures: list[ConvergenceError] = []

    def search_from(u: Array) -> None:
        try:
            point = descend(margin, u, strict=False)
        except ConvergenceError as error:
            failures.append(error)
            return
        is_new = all(np.linalg.norm(point.u - other.u) > 0.05 for other in found)
        if is_new and side * point.beta > -1e-6:  # else it is the far side of a region
            found.append(point)
            found.sort(key=lambda point: abs(point.beta))

    fruitless = 0
    for u in [margin.problem.to_standard({}), *past]:
        known = len(found)
        search_from(u)
        fruitless = 0 if len(found) > known else fruitless + 1
        if fruitless == PATIENCE:
            break
    if not found:
        raise failures[0] if failures else ConvergenceError("no search found a design point.")
    nearer = nearer_point(margin, found[0])
    if nearer is not None:
        search_from(nearer)
        past.append(nearer)
        nearer = nearer_point(margin, found[0])
    unexplained = [u for u in past if np.linalg.norm(u) < abs(found[0].beta) - 1e-3]
    others = [
        point
        for point, share in zip(found[1:], _relative_probabilities(found)[1:], strict=True)
        if share > NEGLIGIBLE and nearer_point(margin, point, local=True) is None
    ]
    return [found[0], *others], unexplained[0] if unexplained else nearer


def _relative_probabilities(points: list[DesignPoint]) -> Array:
    logs = log_ndtr(-np.abs([point.beta for point in points]))
    return np.asarray(np.exp(logs - logs[0]))


def _result(margin: Margin, point: DesignPoint) -> FormResult:
    x = margin.problem.from_standard(point.u[None])
    return FormResult(
        method="FORM",
        beta=point.beta,
        pf=float(ndtr(-point.beta)),
        evaluations=margin.evaluations,
        warnings=margin.warnings + underflow(point.beta),
        design_point={name: float(values[0]) for name, values in x.items()},
        alpha=margin.by_variable(point.normal),
    )
