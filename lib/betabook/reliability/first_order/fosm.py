"""The first-order second-moment method, FOSM (Lesson 3)::

    β = g(μ) / √(∇gᵀ C ∇g)

The gradient is taken at the means μ, and C is the covariance matrix of the variables.

Reference:
    Cornell, C. A. (1969). A probability-based structural code. *Journal of the American Concrete
    Institute* 66(12), 974–985.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from betabook._checks import Array, Numbers, plain, which
from betabook.errors import InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.finite_differences import Differences, Linearisation
from betabook.reliability.first_order.noise import offsets
from betabook.reliability.first_order.vectors import Mask, dot, for_each, norm
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Result, show, underflow

STEP = 1e-4  # of a standard deviation, for the slopes
MOST_VALUES = 2**16  # in one call of g, unless one point of every variant takes more


@dataclass(frozen=True, repr=False, kw_only=True)
class FosmResult(Result):
    """The result of :func:`~betabook.fosm`."""

    mean: Numbers
    """g at the means."""
    sd: Numbers
    """The standard deviation of g, to first order."""
    alpha: dict[str, Numbers]
    """For each random variable, g's slope times its sd, scaled so that the squares sum to 1."""

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"mean": self.mean, "sd": self.sd}

    def _summary(self) -> list[tuple[str, ...]]:
        return [
            *super()._summary(),
            ("mean of g", show(self.mean, ".4g")),
            ("sd", show(self.sd, ".4g")),
        ]


@reliability_method
def fosm(problem: Problem) -> FosmResult:
    """The first-order second-moment method of Lesson 3: the mean of g over its sd::

        β = g(μ) / √(∇gᵀ C ∇g)

    The gradient is taken at the means μ, and C is the variables' covariance matrix.

    It uses only the means, standard deviations and correlations, and it changes with the way
    g is written. It is exact for a linear g of normal variables. Otherwise it may be far off,
    and it warns if g bends near the means or is not 0 at the point that it takes for failure.
    If g is rounded or noisy, it widens its differences and says so.
    It solves all the variants of a problem at once.

    References:
        Cornell, C. A. (1969). A probability-based structural code. *Journal of the American
        Concrete Institute* 66(12), 974–985.

    Example:
        >>> import betabook as bb
        >>> R, S = bb.Normal(10, sd=1), bb.Normal(5, sd=0.75)
        >>> round(bb.fosm(bb.Problem(lambda R, S: R - S, {"R": R, "S": S})).beta, 3)  # 5 / 1.25
        4.0
    """
    evaluator = Evaluator(problem, variants=True)
    space = evaluator.space
    for name, variable in space.variables.items():
        if not np.isfinite(variable.mean + variable.sd).all():
            raise InputError(f"{name} has no finite mean and sd, which FOSM needs; use bb.form.")

    g = partial(_g_near_means, evaluator)
    step = problem.step or max(STEP, space.step)
    differences = Differences(g, step, fixed=problem.step is not None)
    here = differences.linearise(np.zeros((evaluator.dimension, *space.shape)))
    _refuse_missing_slope(evaluator, differences, here)

    # The gradient is per standard deviation, so the correlation matrix takes the place of C.
    correlated_gradient = np.tensordot(space.pearson, here.gradient, 1)
    sd = np.sqrt(dot(here.gradient, correlated_gradient))
    beta = here.g / sd
    alpha = here.gradient / norm(here.gradient)

    warnings = evaluator.warnings + differences.warnings
    doubtful = ~_is_linear_and_normal(evaluator, here, sd)
    if doubtful.any():
        warnings += (
            f"g is not linear or its variables are not normal{which(doubtful)}; "
            "compare with bb.form.",
        )
    return FosmResult(
        method="FOSM",
        beta=plain(beta),
        pf=plain(ndtr(-beta)),
        evaluations=evaluator.evaluations,
        warnings=warnings + underflow(beta),
        mean=plain(here.g),
        sd=plain(sd),
        alpha={name: plain(a) for name, a in zip(space.random, alpha, strict=True)},
    )


def _g_near_means(
    evaluator: Evaluator, moves: Array, where: Mask = None, strict: bool = False
) -> Array:
    """g at the points x = mean + sd · move, for each column of ``moves``.

    ``Differences`` passes ``where``, but FOSM needs every point, and so it ignores that argument.
    """
    space = evaluator.space
    g = np.empty((moves.shape[1], *space.shape))
    size = max(MOST_VALUES // (len(space.variables) * math.prod(space.shape)), 1)
    for first in range(0, len(g), size):
        part = slice(first, first + size)
        move_of = dict(zip(space.random, moves[:, part], strict=True))
        x = {
            name: np.broadcast_to(X.mean + X.sd * move_of.get(name, 0), g[part].shape)
            for name, X in space.variables.items()
        }
        g[part] = evaluator.at(x, strict=strict)
    return g


def _refuse_missing_slope(
    evaluator: Evaluator, differences: Differences, here: Linearisation
) -> None:
    """Raise an error if the gradient at the means is infinite, undefined or 0."""
    infinite = ~np.isfinite(here.g + here.slope)
    if infinite.any():
        moves = for_each(offsets(len(here.u), differences.step), here.u)
        _g_near_means(evaluator, moves, strict=True)  # names a point where g has no value
        raise InputError(
            f"g is infinite at the means{which(infinite)}, so FOSM cannot take its slopes there."
        )
    change_of_slope = norm(here.second_differences) / differences.step
    flat = here.slope <= 1e-7 * np.abs(here.g) + 1e-5 * change_of_slope
    if flat.any():
        advice = " ".join(differences.warnings) or "Use bb.form."
        raise InputError(
            f"g has no slope at the means{which(flat)}, so FOSM would give g an sd of 0. {advice}"
        )


def _is_linear_and_normal(evaluator: Evaluator, here: Linearisation, sd: Numbers) -> Mask:
    """Whether g keeps to its tangent plane, and is 0 at the point that FOSM takes for failure."""
    n = evaluator.dimension
    moves = 2 * np.hstack([np.eye(n), -np.eye(n), np.full((n, 1), n**-0.5)])
    predicted = here.g + np.tensordot(moves.T, here.gradient, 1)
    errors = _g_near_means(evaluator, for_each(moves, here.u)) - predicted

    # If the variables were normal, this point of standard normal space would lie on g = 0.
    gradient = evaluator.space.gradient_by_u(here.gradient)
    failure = -here.g / sd * gradient / norm(gradient)
    g_at_failure = evaluator(failure[:, None], strict=False)
    return np.abs([*errors, *g_at_failure]).max(axis=0) <= 0.1 * sd
