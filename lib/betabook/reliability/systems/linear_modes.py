"""Flat failure modes, made from their reliability indices and correlations (Lesson 7)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from betabook._checks import Array, numbers
from betabook.errors import InputError
from betabook.reliability.problem import Problem
from betabook.reliability.variables.distributions import Normal

MANY_MODES = 32  # beyond this, giving every variable to every mode makes a system slow


class UnsharedNormal(Normal):
    """A variable of one call of ``linear_modes``. It is equal only to itself.

    Two calls both name their variables u1, u2 and so on. A system must not take those for the same
    variables, because that would correlate the modes of the two calls by accident.
    """

    def _identity(self) -> tuple[Any, ...]:
        return (id(self),)


def linear_modes(betas: ArrayLike, correlation: ArrayLike = 0.0, name: str = "u") -> list[Problem]:
    """Modes that are known only by their reliability indices, as flat limit states (Lesson 7)::

        gᵢ = βᵢ - αᵢ·u,    with unit vectors αᵢ such that  αᵢ·αⱼ = ρᵢⱼ

    These are the tangent planes of :func:`system_form`, which has the source.

    Args:
        betas: One for each mode.
        correlation: Of the modes' margins: one number for every pair, or a matrix. It may be 1.
        name: Their variables are standard normals, named u1, u2 and so on. Give a second,
            independent group of modes another name.

    Example:
        >>> import betabook as bb
        >>> [round(bb.form(mode).beta, 3) for mode in bb.linear_modes([3.1, 3.4], 0.7)]
        [3.1, 3.4]
    """
    indices = np.atleast_1d(numbers(betas, "betas"))
    rho = numbers(correlation, "correlation")
    n = len(indices)
    matrix = rho if np.ndim(rho) else np.where(np.eye(n), 1.0, rho)
    if indices.ndim != 1 or matrix.shape != (n, n):
        raise InputError(
            "betas must be a list. correlation must be one number, "
            "or a square matrix with a row for each beta."
        )
    if not (np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)):
        raise InputError("a correlation matrix must be symmetric, with 1 on its diagonal.")

    alphas = _unit_vectors(matrix)
    variables = {f"{name}{k + 1}": UnsharedNormal(0, sd=1) for k in range(alphas.shape[1])}
    return [_plane(beta, alpha, variables) for beta, alpha in zip(indices, alphas, strict=True)]


def _unit_vectors(correlation: Array) -> Array:
    """A row αᵢ for each mode, such that αᵢ·αⱼ = ρᵢⱼ."""
    n = len(correlation)
    rhos = np.unique(correlation[~np.eye(n, dtype=bool)])
    if n > MANY_MODES and len(rhos) == 1 and 0 <= rhos[0] < 1:
        # Each mode then needs only two variables: a common one, and one of its own.
        common = np.full((n, 1), np.sqrt(rhos[0]))
        own = np.sqrt(1 - rhos[0]) * np.eye(n)
        return np.hstack([common, own])

    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -1e-9:
        raise InputError(
            "these correlations are impossible together: their matrix has a negative eigenvalue."
        )
    positive = eigenvalues > 1e-9
    return np.asarray(eigenvectors[:, positive] * np.sqrt(eigenvalues[positive]))


def _plane(beta: float, alpha: Array, variables: dict[str, UnsharedNormal]) -> Problem:
    """The mode g = β − α·u. Among many variables, it takes only those that it depends on."""
    names = list(variables)
    takes = np.full(len(names), True)
    if len(names) > MANY_MODES:
        takes = alpha != 0
    takes[0] = True  # every mode takes u1, so that a system notices modes from another call
    used = np.flatnonzero(takes)
    own = {names[k]: variables[names[k]] for k in used}
    slopes = alpha[used]

    def g(**u: Array) -> Array:
        return np.asarray(beta - slopes @ np.array([u[name] for name in own]))

    return Problem(g, own)
