"""The surrogate of active learning: a Gaussian process for g, in standard normal space.

Let K be the covariance matrix of the known points, y their values, and k(u) their covariances
with a new point u. The process then has this mean and variance at u::

    μ(u) = k(u)ᵀ K⁻¹ y        σ²(u) = k(u, u) − k(u)ᵀ K⁻¹ k(u)

It is fitted to y = asinh(g / s), which has the sign of g and shrinks values far beyond the scale s.
The scale, the noise, and the Matérn 5/2 kernel's length along each variable are found by maximum
likelihood, with scikit-learn. Lesson 12 teaches the method.

Source: Rasmussen, C. E. and Williams, C. K. I. (2006). Gaussian Processes for Machine Learning.
MIT Press.
"""

import copy
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import gammainc, ndtr

from betabook._checks import Array
from betabook.errors import BetabookError, install_command
from betabook.reliability.evaluator import UNLIMITED, Evaluator
from betabook.reliability.problem import Problem

CHUNK = 1000  # points that are predicted at a time, which limits the memory
CANDIDATES = 600  # about this many points compete to be evaluated next
FARTHEST = 40  # the z of a value that a variable's distribution cannot take
SAME_POINT = 1e-3  # a candidate this close to a known point would teach nothing


@dataclass(frozen=True)
class _Fit:
    """A fitted process. It models y / ``spread`` less its mean, which is ``centre``."""

    process: Any
    centre: float
    spread: float
    scale: float
    log_likelihood: float


class Surrogate:
    """A quick model of g. Each call of :meth:`fit` improves on the last."""

    def __init__(self, problem: Problem) -> None:
        try:
            from sklearn.gaussian_process import kernels
        except ImportError as error:
            command = install_command(["scikit-learn"])
            raise BetabookError(f"active learning needs scikit-learn: {command}") from error
        self.problem = problem
        self._space = problem._space  # that of the runs, even after ``for_problem``
        self.dimension = len(problem.axes)
        self.sign = 1  # -1 if most points fail, so that the rare event always lies below 0
        self.inflation = 1.0  # a factor on σ
        self.runs = np.empty((self.dimension, 0))  # the points u of the last fit, as columns

        # Each has a first guess, and then its bounds.
        variance = kernels.ConstantKernel(3, (0.1, 1e5))
        correlation = kernels.Matern(np.full(self.dimension, 5.0), (0.2, 1000), nu=2.5)
        noise = kernels.WhiteKernel(1e-4, (1e-7, 0.3))
        self._first_kernel = variance * correlation + noise
        self._kernel = self._first_kernel

        # A variable is taken as discrete if most steps along its axis leave its value unchanged.
        self._rows = [list(problem.variables).index(name) for name in problem.axes]
        z = np.tile(np.linspace(-3, 3, 400), (self.dimension, 1))
        x = self._space.marginals(z)[self._rows]
        self._discrete = (np.diff(x) == 0).mean(axis=1) > 0.5
        self._unit = x.std(axis=1) / 1.7 + 1e-99  # 1.7 is the standard deviation of z

    def _inputs(self, u: Array) -> Array:
        """The coordinates of the process, with one point to a row.

        g is a staircase along a discrete variable's axis, but smooth in the variable itself.
        So such a variable enters by its own value, and any other by its standard normal z.
        """
        if self.problem._space is not self._space:
            named = self.problem._space.named(u)
            return self._inputs_of_values(np.array([named[name] for name in self._space.random]))
        z = self._space.correlated(u).T
        if not self._discrete.any():
            return z
        x = self._space.values(u)[self._rows].T
        return np.where(self._discrete, x / self._unit, z)

    def _inputs_of_values(self, x: Array) -> Array:
        """The same, from a row of values for each random variable."""
        with np.errstate(all="ignore"):
            variables = self._space.random.values()
            z = np.array([v._to_standard(row) for v, row in zip(variables, x, strict=True)])
        z = np.clip(z, -FARTHEST, FARTHEST)
        return np.asarray(np.where(self._discrete, x.T / self._unit, z.T))

    def for_problem(self, problem: Problem) -> "Surrogate":
        """The same fit, seen from the standard space of a problem with other distributions."""
        other = copy.copy(self)
        other.problem = problem
        other.dimension = len(problem.axes)
        other.runs = np.empty((other.dimension, 0))  # they are points of another standard space
        return other

    def g(self, x: Array) -> Array:
        """The model of g in its own units, from a row of values for each random variable.

        For a nearly linear g, all the covariances are close to the prior variance, and their
        rounding errors would look like noise to FORM. So we sum only their differences from it.
        """
        variance, lengths = self._kernel.k1.k1.constant_value, self._kernel.k1.k2.length_scale
        runs, weights = self._process.X_train_, self._process.alpha_
        s = math.sqrt(5) * cdist(self._inputs_of_values(x) / lengths, runs / lengths)
        # Matérn's correlation is (1 + s + s²/3) exp(−s). This is 1 minus it, to all its digits.
        shortfall = gammainc(3, s) + s**2 * np.exp(-s) / 6
        y = (self._centre + variance * (weights.sum() - shortfall @ weights)) * self._spread
        return np.asarray(self._scale * np.sinh(y))

    def beyond_runs(self, u: Array) -> float:
        """The share of the points u with a variable over one standard deviation beyond all runs."""
        x, runs = self._inputs(u), self._process.X_train_
        beyond = (x < runs.min(axis=0) - 1) | (x > runs.max(axis=0) + 1)
        return float(beyond.any(axis=1).mean())

    def fit(self, u: Array, g: Array, rng: np.random.Generator) -> None:
        """Fit the process to all the points u at which g has a value."""
        has_value = ~np.isnan(g)
        self.runs = u[:, has_value]
        x = self._inputs(self.runs)
        g = g[has_value]

        sizes = abs(g[np.isfinite(g) & (g != 0)])
        least, most = (sizes.min(), sizes.max()) if sizes.size else (1.0, 1.0)
        g = np.clip(g, -most, most)  # an infinite g becomes the largest finite one
        if (g == 0).any():
            g = g - least / 2  # g = 0 is a failure, so it must lie clearly below the surface
        scales = np.geomspace(least, 3 * most, 30)

        # The likelihood may have several peaks, so search both from the last fit and afresh.
        fits = [_likeliest(x, g, start, scales) for start in (self._kernel, self._first_kernel)]
        best = max(fits, key=lambda fit: fit.log_likelihood)
        self._process = best.process
        self._kernel = best.process.kernel_
        self._centre, self._spread, self._scale = best.centre, best.spread, best.scale
        self.inflation = _inflation(best.process, g)

        self.sign = 1
        samples = rng.standard_normal((self.dimension, 1000))
        if np.mean(self.bound(0)(samples) <= 0) > 0.5:
            self.sign = -1

    # The regressor's own ``predict`` spends most of its time on checks, so these two replace it.

    def mean(self, u: Array) -> Array:
        """μ at each column of u."""
        return self._mean(self._covariances(u))

    def mean_and_sd(self, u: Array) -> tuple[Array, Array]:
        """μ and σ at each column of u."""
        k = self._covariances(u)
        v = solve_triangular(self._process.L_, k.T, lower=True, check_finite=False)  # K = L Lᵀ
        prior_variance = self._kernel.k1.k1.constant_value
        variance = np.maximum(prior_variance - (v**2).sum(axis=0), 0)
        variance += self._kernel.k2.noise_level / 4
        return self._mean(k), self.inflation * np.sqrt(variance)

    def _covariances(self, u: Array) -> Array:
        """k(u), with a row for each point. The kernel is the sum of k1 and the noise k2."""
        return np.asarray(self._kernel.k1(self._inputs(u), self._process.X_train_))

    def _mean(self, k: Array) -> Array:
        weights = self._process.alpha_  # K⁻¹ y
        return np.asarray(self.sign * (k @ weights + self._centre))

    def bound(self, k: float, budget: int = UNLIMITED) -> "Bound":
        """μ + kσ, in a form that a sampling method takes in place of g."""
        return Bound(self, k, budget)

    def least_certain(self, u: Array, known: Array, size: int) -> Array:
        """Up to ``size`` of the points u, each the least certain in sign given those before it.

        σ depends on where the known points are, and not on their values. So each choice can lower
        σ around itself before g is evaluated there, which keeps the points of a batch apart.
        """
        if not u.size:
            return u
        stride = max(u.shape[1] // CANDIDATES, 1)
        u = u[:, ::stride]
        x = self._inputs(u)
        mean, sd = self.mean_and_sd(u)
        mean = mean / self.inflation
        variance = (sd / self.inflation) ** 2
        distances = np.linalg.norm(x[:, None] - self._inputs(known), axis=2).min(axis=1)

        kernel, noise = self._kernel.k1, self._kernel.k2.noise_level
        v = solve_triangular(self._process.L_, kernel(self._process.X_train_, x), lower=True)
        chosen = []
        for _ in range(size):
            sd = np.sqrt(variance)
            U = abs(mean) / sd
            score = np.where(distances > SAME_POINT, ndtr(-U) * sd, -1)
            best = int(score.argmax())
            if score[best] < 0:
                break
            chosen.append(best)

            # The chosen point adds one row to v = L⁻¹ k.
            covariance = kernel(x, x[[best]])[:, 0] - v[:, best] @ v
            new_row = covariance / math.sqrt(max(covariance[best], 0) + noise)
            v = np.vstack([v, new_row])
            variance = np.maximum(variance - new_row**2, 1e-12)
            distances = np.minimum(distances, np.linalg.norm(x - x[best], axis=1))
        return u[:, chosen]


class Bound(Evaluator):
    """Evaluates a surrogate's μ + kσ in place of g."""

    def __init__(self, surrogate: Surrogate, k: float, budget: int) -> None:
        super().__init__(surrogate.problem)
        self.budget = budget
        self._surrogate = surrogate
        self._k = k

    def __call__(self, u: Array, *, strict: bool = True, where: Any = None) -> Array:
        points = u.reshape(len(u), -1)
        self.spend(points.shape[1])
        chunks = np.array_split(points, points.shape[1] // CHUNK + 1, axis=1)
        g = np.concatenate([self._predict(chunk) for chunk in chunks]).reshape(u.shape[1:])
        return g if where is None else np.where(where, g, np.nan)

    def _predict(self, u: Array) -> Array:
        if self._k == 0:
            return self._surrogate.mean(u)
        mean, sd = self._surrogate.mean_and_sd(u)
        return mean + self._k * sd


def _likeliest(x: Array, g: Array, kernel: Any, scales: Array) -> _Fit:
    """Find the best of the scales for this kernel, and then the best kernel for that scale."""
    from sklearn.gaussian_process import GaussianProcessRegressor

    y = np.arcsinh(g[:, None] / scales)  # a column for each scale
    spread = np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1)
    centre = y.mean(axis=0) / spread
    y = (y - y.mean(axis=0)) / spread

    # Scales are compared by the likelihood of g, which is that of y times the product of dy/dg.
    log_jacobian = -np.log(np.hypot(g[:, None], scales) * spread).sum(axis=0)
    misfit = (y * np.linalg.solve(kernel(x), y)).sum(axis=0)  # yᵀ K⁻¹ y
    best = np.argmax(log_jacobian - len(g) / 2 * np.log(misfit))

    with warnings.catch_warnings(action="ignore"):  # a length at its bound is no fault
        process = GaussianProcessRegressor(kernel, optimizer=_short_search).fit(x, y[:, best])
    log_likelihood = process.log_marginal_likelihood_value_ + log_jacobian[best]
    return _Fit(process, centre[best], spread[best], scales[best], log_likelihood)


def _short_search(cost: Any, start: Array, bounds: Any) -> tuple[Array, float]:
    """A few steps are enough, because the next fit goes on from here."""
    found = minimize(cost, start, jac=True, bounds=bounds, options={"maxfun": 40, "ftol": 1e-5})
    return found.x, found.fun


def _inflation(process: Any, g: Array) -> float:
    """The factor by which σ is too small near g = 0, where g may be rougher than elsewhere.

    Leave each point out in turn, and predict it from the others. Its error, in units of σ, is
    (K⁻¹ y)ᵢ / √(K⁻¹)ᵢᵢ. If σ is right, these errors have a root mean square of 1.
    """
    errors = process.alpha_ / np.linalg.norm(np.linalg.inv(process.L_), axis=0)
    nearest_third = np.argsort(abs(g), kind="stable")[: len(g) // 3]
    return max(1, math.sqrt(np.mean(errors[nearest_third] ** 2)))
