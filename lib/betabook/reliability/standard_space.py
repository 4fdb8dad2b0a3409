"""The map between a problem's variables and standard normal space (Lessons 4 and 7)::

    z = L u,    xᵢ = Fᵢ⁻¹(Φ(zᵢ))

L is the Cholesky factor of Nataf's correlation matrix, and Fᵢ is the distribution of variable i.

Inside the library, points are columns: ``u[i]`` holds variable i at every point, ready for g.
Variants add their axes after that of the points.

Reference:
    Liu, P.-L. and Der Kiureghian, A. (1986). Multivariate distribution models with prescribed
    marginals and covariances. *Probabilistic Engineering Mechanics* 1(2), 105–112.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from scipy.special import ndtri

from betabook._checks import Array, Numbers, anywhere, common_shape, numbers, which
from betabook.errors import InputError, suggest
from betabook.reliability.variables.nataf import Pairs, nataf_factor, pearson_matrix
from betabook.reliability.variables.variable import Transform, Variable


class StandardSpace:
    """Named variables with their correlations. Each variable that is not constant is an axis."""

    def __init__(self, variables: Mapping[str, Variable], pairs: Pairs) -> None:
        self.variables = variables
        self.random = {name: v for name, v in variables.items() if v._varies}
        if not self.random:
            raise InputError(
                "every variable is a constant, so there is no probability to find. "
                "Give at least one of them a distribution with an sd above zero."
            )
        self.shape = common_shape({name: v.mean for name, v in variables.items()})
        self.pearson = pearson_matrix(pairs, variables, list(self.random))
        self.pairs = dict(pairs)
        self.cholesky = nataf_factor(self.pearson, self.random, self.shape) if pairs else None

        # Each variable is x = f(shift + scale z). A constant has the scale 0, and takes any z.
        axis = {name: i for i, name in enumerate(self.random)}
        self._has_constants = len(axis) < len(variables)
        self._axis_of_row = [axis.get(name, 0) for name in variables]
        parts = [
            variable._transform() if name in axis else (variable.mean, 0.0, None)
            for name, variable in variables.items()
        ]
        shifts, scales, functions = zip(*parts, strict=True)
        self._shift = self._stack(shifts)[:, None]
        self._scale = self._stack(scales)[:, None]
        self._functions = _shared_calls(functions)

    def _stack(self, values: Any) -> Array:
        """An array with a row for each variable, and then the axes of the variants."""
        if self.shape:
            values = [np.broadcast_to(value, self.shape) for value in values]
        return np.array(values)

    def values(self, u: Array) -> Array:
        """A new array with a row for each variable, constants included."""
        return self.marginals(self.correlated(u))

    def correlated(self, u: Array) -> Array:
        """Each variable's own standard normal, z = L u."""
        if self.cholesky is None:
            return u
        if self.shape:
            return np.asarray(np.einsum("...ij,jm...->im...", self.cholesky, u))
        return self.cholesky @ u

    def gradient_by_u(self, gradient: Array) -> Array:
        """A gradient by each variable's own standard normal z, as a gradient by u: Lᵀ ∇."""
        if self.cholesky is None:
            return gradient
        return np.asarray(np.einsum("...ij,i...->j...", self.cholesky, gradient))

    def marginals(self, z: Array) -> Array:
        """Each variable in its own units, x = F⁻¹(Φ(z))."""
        x: Array = self._scale * (z[self._axis_of_row] if self._has_constants else z)
        x += self._shift
        for rows, function in self._functions:
            x[rows] = function(x[rows])
        return x

    def named(self, u: Array) -> dict[str, Array]:
        """The rows of :meth:`values`, by name."""
        return dict(zip(self.variables, self.values(u), strict=True))

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """Random values. Independent variables are sampled directly, which is faster."""
        if self.cholesky is not None:
            return self.named(rng.standard_normal((len(self.random), size)))
        return {
            name: v._sample(rng, size) if name in self.random else np.full(size, v.mean)
            for name, v in self.variables.items()
        }

    @np.errstate(all="ignore")
    def standard_samples(self, x: Array) -> Array:
        """The inverse of :meth:`values`, for random samples of a problem without variants.

        A discrete value stands for a whole range of z. It gets a random place in that range, so
        that z is standard normal again.
        """
        rows = dict(zip(self.variables, x, strict=True))
        rng = np.random.default_rng(0)  # not the method's own, whose stream must not change
        z = np.empty((len(self.random), x.shape[1]))
        for i, (name, variable) in enumerate(self.random.items()):
            if variable._discrete:
                below = variable.cdf(np.nextafter(rows[name], -np.inf))
                share = rng.random(x.shape[1])
                z[i] = ndtri(below + share * (variable.cdf(rows[name]) - below))
            else:
                z[i] = variable._to_standard(rows[name])
        z = np.nan_to_num(z, posinf=8, neginf=-8)  # a value was rounded to the end of its range
        return z if self.cholesky is None else np.asarray(np.linalg.solve(self.cholesky, z))

    @np.errstate(all="ignore")
    def to_standard(self, x: Mapping[str, Numbers]) -> Array:
        """The u of one point. A variable left out takes its mean or, with no mean, its median."""
        for name in x:
            if name not in self.variables:
                raise InputError(f"there is no variable {name!r}. {suggest(name, self.variables)}")
        z = np.zeros((len(self.random), *self.shape))
        for i, (name, variable) in enumerate(self.random.items()):
            if name not in x and not self.shape and not math.isfinite(variable.mean):
                continue  # z = 0 is the median
            value = numbers(x[name], name) if name in x else variable.mean
            if name in x and common_shape({name: value, "the problem": z[i]}) != self.shape:
                raise InputError(f"{name} must be one number, or one for each variant.")
            z[i] = variable._to_standard(np.asarray(value))
            if self.shape:
                z[i] = np.where((variable.sd == 0) | ~np.isfinite(value), 0, z[i])
            outside = ~np.isfinite(z[i])
            if anywhere(outside):
                first = np.broadcast_to(value, self.shape)[outside].flat[0]
                raise InputError(
                    f"{name} = {first:g} is outside the range of {variable}{which(outside)}."
                )
        return z if self.cholesky is None else _solve(self.cholesky, z)

    @cached_property
    def means(self) -> Array:
        """The point u at which every variable has its mean."""
        return self.to_standard({})

    @cached_property
    @np.errstate(all="ignore")
    def step(self) -> float:
        """The step in u of finite differences. It is longer for a tiny cov, so that x changes."""
        largest = 1.0  # of |mean| / sd
        for variable in self.random.values():
            ratio = np.divide(np.abs(variable.mean), variable.sd)
            largest = np.max(ratio, where=np.isfinite(ratio), initial=largest)
        # A float has 52 bits. This step changes the last 16 bits of every x, or more.
        return 2.0 ** max(math.ceil(math.log2(min(largest, 1e10))) - 36, -17)

    def alpha(self, normal: Any) -> dict[str, Numbers]:
        """The sensitivity factors α by name, from the unit normal of the surface in u.

        With correlation, u depends on the order of the variables, and z does not. So we express
        the normal in z, as L⁻ᵀ times the normal, and scale it to the length 1 again.
        """
        normal = np.asarray(normal)
        if self.cholesky is not None:
            own = _solve(self.cholesky.swapaxes(-1, -2), normal)
            normal = own / np.linalg.norm(own, axis=0)
        alpha = dict(zip(self.random, normal if self.shape else normal.tolist(), strict=True))
        of_constant = np.zeros(self.shape) if self.shape else 0.0
        return {name: alpha.get(name, of_constant) for name in self.variables}


def _shared_calls(functions: Sequence[Transform | None]) -> list[tuple[slice, Transform]]:
    """Each function with its rows. Neighbours that have the same function share one call."""
    # Bound methods are compared by the variable that they belong to.
    owners = [getattr(function, "__self__", function) for function in functions]
    calls = []
    for _, run in groupby(range(len(functions)), key=owners.__getitem__):
        rows = list(run)
        function = functions[rows[0]]
        if function is not None:
            calls.append((slice(rows[0], rows[-1] + 1), function))
    return calls


def _solve(matrix: Array, vector: Array) -> Array:
    """Solve matrix @ x = vector, for each variant."""
    solved = np.linalg.solve(matrix, np.moveaxis(vector, 0, -1)[..., None])
    return np.moveaxis(solved[..., 0], -1, 0).astype(float)
