"""Correlated variables by Nataf's model: their standard normal images are jointly normal."""

import math
from collections.abc import Mapping

import numpy as np
import scipy

from betabook.errors import InputError, suggest
from betabook.reliability._checks import Array, number
from betabook.reliability.variable import Variable, normal_quadrature

Pairs = Mapping[tuple[str, str], float]


def pearson_matrix(pairs: Pairs, variables: Mapping[str, Variable], names: list[str]) -> Array:
    """The correlation matrix of the variables called ``names``; other variables are constants."""
    form = 'correlation must map pairs of names to numbers, as in {("R", "S"): 0.3}.'
    if not isinstance(pairs, Mapping):
        raise InputError(form)
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(form)
        for name in pair:
            if name not in variables:
                raise InputError(f"correlation: no variable {name!r}. {suggest(name, variables)}")
        a, b = pair
        what = f"the correlation between {a} and {b}"
        rho = number(value, what)
        if a == b:
            raise InputError(f"correlation pairs {a} with itself; name two different variables.")
        if pairs.get((b, a), rho) != rho:
            raise InputError(f"{what} is given twice, as {rho:g} and as {pairs[b, a]}.")
        if abs(rho) >= 1:
            raise InputError(
                f"{what} must lie strictly between -1 and 1, not {rho:g}. "
                "For two quantities that move as one, use one variable."
            )
        if a in names and b in names:
            i, j = names.index(a), names.index(b)
            matrix[i, j] = matrix[j, i] = rho
    return matrix


def nataf_factor(pearson: Array, variables: Mapping[str, Variable]) -> Array:
    """The lower-triangular L that turns independent normals u into the correlated ones, L u."""
    names = list(variables)
    normal = np.eye(len(names))
    for i, j in np.argwhere(np.triu(pearson, 1)):
        pair = {name: variables[name] for name in (names[i], names[j])}
        normal[i, j] = normal[j, i] = _normal_correlation(pearson[i, j], pair)
    try:
        return np.asarray(np.linalg.cholesky(normal), dtype=float)
    except np.linalg.LinAlgError:
        involved = ", ".join(np.array(names)[np.count_nonzero(pearson, axis=0) > 1])
        raise InputError(
            f"the correlations among {involved} are impossible together: their matrix is not "
            "positive definite. Weaken the strongest, and note that a pair left out counts as 0."
        ) from None


def _normal_correlation(rho: float, pair: Mapping[str, Variable]) -> float:
    """The correlation of two standard normals that gives the pair a correlation of rho."""
    (name_a, a), (name_b, b) = pair.items()
    if not math.isfinite(a.sd * b.sd):
        raise InputError(f"{name_a} and {name_b} each need a finite sd to have a correlation.")
    u, weights = normal_quadrature(64)
    first = weights * (a.from_standard(u) - a.mean) / a.sd

    def pearson(r: float) -> float:
        second = b.from_standard(r * u[:, None] + math.sqrt(1 - r * r) * u)
        return float(first @ ((second - b.mean) / b.sd) @ weights)

    lowest, highest = pearson(-1), pearson(1)
    if not lowest < rho < highest:
        limit = f"lowest is {lowest:.2f}" if rho < 0 else f"highest is {highest:.2f}"
        raise InputError(
            f"a correlation of {rho:g} between {name_a} and {name_b} is impossible "
            f"for these two distributions; the {limit}."
        )
    return float(scipy.optimize.brentq(lambda r: pearson(r) - rho, -1, 1))
