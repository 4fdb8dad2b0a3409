"""A limit state with its variables, and the map between them and standard normal space."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from betabook.errors import InputError, suggest
from betabook.reliability._checks import Array, number
from betabook.reliability.correlation import nataf_factor, pearson_matrix
from betabook.reliability.limit_state import LimitState
from betabook.reliability.variable import Variable, as_variable


class Problem:
    """A limit state function and its variables. Failure is ``g <= 0``.

    Making a problem calls ``g`` at a few points, together and apart, to learn whether it works
    on arrays. No result counts those calls among its ``evaluations``.

    Args:
        g: The margin. It is called by keyword, with one array for each variable.
        variables: By name: one of our distributions, a continuous ``scipy.stats``
            distribution, or a number.
        correlation: Pearson's coefficient for pairs of variables, as in ``{("R", "S"): 0.3}``.
            The joint distribution is Nataf's.
    """

    def __init__(
        self,
        g: Callable[..., Any],
        variables: Mapping[str, Any],
        correlation: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(k, str) for k in variables):
            raise InputError(
                'variables must map names to distributions, as in {"R": bb.Normal(10, sd=1)}.'
            )
        self._variables = {name: as_variable(value, name) for name, value in variables.items()}
        self._random = {name: v for name, v in self._variables.items() if v.sd != 0}
        if not self._random:
            raise InputError("no variable has any scatter, so there is no probability to find.")
        pairs = {} if correlation is None else correlation
        self._pearson = pearson_matrix(pairs, self._variables, list(self._random))
        self._correlation = dict(pairs)
        self._factor = nataf_factor(self._pearson, self._random) if pairs else None
        ordinary = np.sin(np.outer([1.0, 2.3], np.arange(1, len(self._random) + 1)))
        trial = np.vstack([ordinary, np.outer([5, -5], np.ones(len(self._random)))])
        self._limit_state = LimitState(g, self.from_standard(trial))

    @property
    def g(self) -> Callable[..., Any]:
        """The limit state function."""
        return self._limit_state.g

    @property
    def variables(self) -> Mapping[str, Variable]:
        """All variables by name, constants included."""
        return MappingProxyType(self._variables)

    @property
    def correlation(self) -> Mapping[tuple[str, str], float]:
        """The correlations as given."""
        return MappingProxyType(self._correlation)

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the variables with scatter, which are the axes of standard normal space."""
        return tuple(self._random)

    def from_standard(self, u: Array) -> dict[str, Array]:
        """The variables' values at points of standard normal space, given one point to a row."""
        if np.ndim(u) != 2 or np.shape(u)[1] != len(self._random):
            raise InputError(f"u needs a row for each point and a column for each of {self.axes}.")
        u = np.asarray(u, dtype=float)
        z = u if self._factor is None else u @ self._factor.T
        columns = dict(zip(self._random, z.T, strict=True))
        with np.errstate(over="ignore", divide="ignore"):
            return {
                name: v.from_standard(columns[name]) if name in columns else np.full(len(u), v.mean)
                for name, v in self._variables.items()
            }

    def to_standard(self, x: Mapping[str, float]) -> Array:
        """One point in standard normal space. A variable left out stands at its mean."""
        for name in x:
            if name not in self._variables:
                raise InputError(f"there is no variable {name!r}. {suggest(name, self._variables)}")
        z = np.zeros(len(self._random))
        for i, (name, variable) in enumerate(self._random.items()):
            if name in x or np.isfinite(variable.mean):  # with no mean, the median serves
                value = number(x.get(name, variable.mean), name)
                z[i] = variable.to_standard(value)
                if not np.isfinite(z[i]):
                    raise InputError(f"{name} = {value:g} is outside the range of {variable}.")
        return z if self._factor is None else np.linalg.solve(self._factor, z).astype(float)

    def __repr__(self) -> str:
        correlated = f", correlation={self._correlation}" if self._correlation else ""
        return f"Problem({getattr(self.g, '__name__', 'g')}, {self._variables}{correlated})"


class Margin:
    """One method's access to a problem: g by position, with a count of the evaluations."""

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a bb.Problem(g, variables), not {problem!r}.")
        self.problem = problem
        self.dimension = len(problem.axes)
        self.pearson = problem._pearson
        self.warnings = problem._limit_state.warnings
        self.evaluations = 0

    def __call__(self, u: Array, *, strict: bool = True) -> Array:
        """g at points of standard normal space. Unless ``strict``, NaN where it has no value."""
        return self.at(self.problem.from_standard(u), strict=strict)

    def at(self, x: Mapping[str, Array], *, strict: bool = True) -> Array:
        """g at points given in the variables' own units."""
        values = self.problem._limit_state(x, strict=strict)
        self.evaluations += len(values)
        return values

    def by_variable(self, gradient: Array) -> dict[str, float]:
        """A gradient in standard space as a unit vector over the variables themselves.

        Undoing the correlation's factor keeps it from depending on the order of the variables.
        """
        factor = self.problem._factor
        own = gradient if factor is None else np.linalg.solve(factor.T, gradient)
        unit = dict(zip(self.problem.axes, (own / np.linalg.norm(own)).tolist(), strict=True))
        return {name: unit.get(name, 0.0) for name in self.problem.variables}
