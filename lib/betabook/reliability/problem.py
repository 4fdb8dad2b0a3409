"""A reliability problem: a limit state function g and its variables X (Lesson 1)."""

import copy
import math
from collections.abc import Callable, Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from betabook._checks import Array, Seed, count, generator, numbers, positive
from betabook.errors import InputError
from betabook.reliability.limit_state import LimitState, inspect_g, refuse_mixed_variants
from betabook.reliability.method import current_call
from betabook.reliability.standard_space import StandardSpace
from betabook.reliability.variables.from_scipy import from_scipy
from betabook.reliability.variables.nataf import Pairs, as_pairs
from betabook.reliability.variables.variable import Constant, Variable


class Problem:
    """A limit state function and its variables X, as in Lesson 1. Every method estimates::

        pf = P(g(X) ≤ 0),        β = -Φ⁻¹(pf)

    Making a problem calls ``g`` at a few points, together and apart, to learn whether it works
    on arrays. No result counts those calls among its ``evaluations``.

    Args:
        g: The limit state function, which is 0 or less at failure. It is called by keyword, with
            one array for each variable.
        variables: By name: one of our distributions, a ``scipy.stats`` distribution, or a
            number. Arrays of means, of standard deviations or of numbers make variants of the
            problem, which broadcast as in numpy. ``problem[i]`` is then one variant.
        correlation: Pearson's coefficient for pairs of variables, as in ``{("R", "S"): 0.3}``.
            It may also be a matrix, in the variables' order. The joint distribution is Nataf's.
        step: The step of the finite differences that give the gradient of g, in standard
            deviations. By default it is very short, and is widened if g is rounded or noisy.

    Example:
        >>> import betabook as bb
        >>> problem = bb.Problem(lambda R, S: R - S, {"R": 10, "S": bb.Normal(4, sd=2)})
        >>> problem.axes, round(bb.form(problem).beta, 3)  # (10 - 4) / 2
        (('S',), 3.0)
    """

    def __init__(
        self,
        g: Callable[..., Any],
        variables: Mapping[str, Any],
        correlation: Pairs | ArrayLike | None = None,
        *,
        step: float | None = None,
    ) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(k, str) for k in variables):
            raise InputError(
                'variables must map names to distributions, as in {"R": bb.Normal(10, sd=1)}.'
            )
        converted = {name: as_variable(value, name) for name, value in variables.items()}
        self._space = StandardSpace(converted, as_pairs(correlation, converted))
        self._step = None if step is None else positive(step, "step")
        if self._step and not 1e-10 <= self._step <= 1:
            raise InputError(
                f"step is in standard deviations, so it should be about 0.001 to 1, not {step:g}."
            )
        self._limit_state = self._inspect(g)

    @np.errstate(all="ignore")
    def _inspect(self, g: Callable[..., Any]) -> LimitState:
        with current_call():  # a slow function inside g then gives one value for one point
            limit_state = inspect_g(g, list(self.variables), trial_points(self._space))
            if self.shape and not limit_state.vectorised:
                refuse_mixed_variants(limit_state, self._space)
        return limit_state

    @property
    def g(self) -> Callable[..., Any]:
        """The limit state function."""
        return self._limit_state.g

    @property
    def variables(self) -> Mapping[str, Variable]:
        """All variables by name, constants included."""
        return MappingProxyType(self._space.variables)

    @property
    def correlation(self) -> Mapping[tuple[str, str], float]:
        """The correlations as given."""
        return MappingProxyType(self._space.pairs)

    @property
    def step(self) -> float | None:
        """The step of the differences, if one was given."""
        return self._step

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the random variables, which are the axes of standard normal space."""
        return tuple(self._space.random)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the arrays of variants. A single problem has the shape ``()``."""
        return self._space.shape

    def __getitem__(self, index: Any) -> "Problem":
        """One variant as a problem of its own; or, for a slice or a mask, several variants."""
        if not self.shape:
            raise InputError("this problem has no arrays of variants to choose from.")
        variables = {
            name: variable._variants(self.shape, index) for name, variable in self.variables.items()
        }
        return self._with_variables(variables)

    def _with_variables(self, variables: Mapping[str, Variable]) -> Self:
        """The same problem with other values or distributions. It does not call g."""
        problem = copy.copy(self)
        problem._space = StandardSpace(variables, self._space.pairs)
        return problem

    def sample(self, n: int, seed: Seed = None) -> dict[str, Array]:
        """``n`` random values of every variable, by name, with their correlations.

        It does not evaluate g. With variants, each array has the shape ``(n, *problem.shape)``,
        and all the variants use the same random numbers.

        Args:
            n: The number of samples.
            seed: A whole number or a numpy ``Generator``, to make the samples repeatable.

        Example:
            >>> import betabook as bb
            >>> problem = bb.Problem(lambda R, S: R - S, {"R": 10, "S": bb.Normal(4, sd=2)})
            >>> print(problem.sample(1000, seed=1)["S"].std().round())
            2.0
        """
        size = (count(n, "n"), len(self.axes))
        return self.from_standard(generator(seed).standard_normal(size))

    def from_standard(self, u: Array) -> dict[str, Array]:
        """The variables' values at points of standard normal space, given one point to a row."""
        if np.ndim(u) != 2 or np.shape(u)[1] != len(self.axes):
            raise InputError(f"u needs a row for each point and a column for each of {self.axes}.")
        columns = np.asarray(u, dtype=float).T
        with np.errstate(over="ignore", divide="ignore"):
            return self._space.named(columns.reshape(*columns.shape, *[1] * len(self._space.shape)))

    def to_standard(self, x: Mapping[str, float]) -> Array:
        """One point in standard normal space. A variable that is left out takes its mean."""
        return self._space.to_standard(x)

    def _starts(self, evaluator: Any) -> list[Array]:
        """Further starting points for FORM. Only a system has any: one for each cut set."""
        return []

    def _describe(self, u: Array) -> str:
        """One point of standard normal space in the variables' own units, for a message."""
        return self._limit_state.describe(self._space.values(u[:, None])[:, 0])

    def __repr__(self) -> str:
        correlated = f", correlation={self._space.pairs}" if self._space.pairs else ""
        return f"Problem({getattr(self.g, '__name__', 'g')}, {self._space.variables}{correlated})"


def trial_points(space: StandardSpace) -> Array:
    """The points that test whether g works on arrays: two ordinary ones, and two extreme ones.

    They are taken from different variants, if there are any.
    """
    axis = np.arange(1, len(space.random) + 1)
    extreme = np.full(len(axis), 5.0)
    # The sines only serve to give each axis another ordinary value.
    u = np.column_stack([np.sin(axis), np.sin(2.3 * axis), extreme, -extreme])
    x = space.values(u.reshape(*u.shape, *[1] * len(space.shape)))
    last = math.prod(space.shape) - 1
    variants = [0, last, last // 3, 2 * last // 3]
    return x.reshape(len(x), 4, -1)[:, np.arange(4), variants]


def as_variable(value: Any, name: str) -> Variable:
    """A distribution of betabook or of scipy, or a plain number, as a variable."""
    if isinstance(value, Variable):
        return value
    if hasattr(value, "cdf"):
        return from_scipy(value, name)
    if isinstance(value, Real | list) or hasattr(value, "__array__"):
        return Constant(numbers(value, name))
    raise InputError(
        f"{name} must be a distribution, such as bb.Normal(10, sd=1), or a number, not {value!r}."
    )
