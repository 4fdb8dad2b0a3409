"""Variables made from ``scipy.stats`` distributions, with tails that can be trusted.

For many families, scipy finds one tail as 1 minus the rest. Such a tail has no digits left at a
probability of 1e-16, so β would stop at about 8.3 without a sign. The density has no such fault.
Beyond five standard deviations we therefore check scipy against the integral of its own density
(tail_table.py). Where the two agree we return scipy's number, and elsewhere the integral's.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from betabook._checks import Array
from betabook.errors import InputError
from betabook.reliability.variables.discrete import Discrete, Steps
from betabook.reliability.variables.tail_table import TailTable
from betabook.reliability.variables.variable import Variable

TRUSTED = 5  # up to this |u|, scipy's numbers are taken without a check
FARTHEST = 37  # beyond this |u|, a probability is too small for a float
SUBTRACTED = 9  # a tail that loses its digits before this |u| was found as 1 minus the rest
SCIPY_FAILURES = ArithmeticError, RuntimeError, ValueError  # what it may raise far into a tail


def from_scipy(distribution: Any, name: str) -> Variable:
    """A ``scipy.stats`` distribution, of the classic or the newer kind, as a variable."""
    try:
        median = distribution.median()
        mean = distribution.mean()
        classic = hasattr(distribution, "std")
        sd = distribution.std() if classic else distribution.standard_deviation()
    except (TypeError, AttributeError) as error:
        raise InputError(f"{name} needs its parameters, as in scipy.stats.t(5).") from error
    if np.ndim(median) or not np.isfinite(median):
        raise InputError(
            f"{name} has impossible parameters, or an array of them. "
            "For variants, use one of our families, such as bb.Normal."
        )
    # scipy does not export the base class of its newer discrete distributions.
    family = type(getattr(distribution, "dist", distribution))
    if any("discrete" in base.__name__.lower() for base in family.__mro__):
        return Discrete.of(Steps.of(distribution, name))
    return FromScipy(float(mean), float(sd), distribution)


@dataclass(frozen=True, eq=False)
class FromScipy(Variable):
    """A continuous ``scipy.stats`` distribution."""

    distribution: Any

    def _identity(self) -> tuple[Any, ...]:
        given = self.distribution
        if not hasattr(given, "dist"):
            return (given,)
        parameters = given.args, sorted(given.kwds.items()), self.mean, self.sd
        return type(given.dist), repr(parameters)

    def _make_distribution(self) -> Any:
        return _CheckedDistribution(self.distribution)

    def _from_standard(self, u: Array) -> Array:
        x = np.empty(u.shape)
        upper = u > 0
        x[upper] = self._distribution.upper.x(u[upper])
        x[~upper] = self._distribution.lower.x(-u[~upper])
        return x

    def _to_standard(self, x: Array) -> Array:
        lower = self._distribution.lower
        upper = self._distribution.upper
        in_lower_half = lower.scipy_probability(x) < 0.5
        return np.asarray(np.where(in_lower_half, -lower.u(x), upper.u(x)))


class _CheckedDistribution:
    """scipy's ``pdf``, and its ``cdf``, ``sf``, ``ppf`` and ``isf`` with both tails checked."""

    def __init__(self, given: Any) -> None:
        self.pdf = given.pdf
        if hasattr(given, "ppf"):
            self.lower = _Tail(given, -1, given.cdf, given.ppf)
            self.upper = _Tail(given, +1, given.sf, given.isf)
        else:
            self.lower = _Tail(given, -1, given.cdf, given.icdf)
            self.upper = _Tail(given, +1, given.ccdf, given.iccdf)
        self.cdf = self.lower.probability
        self.ppf = self.lower.quantile
        self.sf = self.upper.probability
        self.isf = self.upper.quantile


@dataclass
class _Tail:
    """One tail. Here u is positive into the tail: the probability beyond x is Φ(−u)."""

    given: Any
    side: int  # −1 for the lower tail, and +1 for the upper
    scipy_probability: Callable[[Any], Any]
    scipy_quantile: Callable[[Any], Any]

    def x(self, u: Array) -> Array:
        """The value at u."""
        return self._value(u, ndtr(-u))

    def quantile(self, p: Array) -> Array:
        """The value with a probability p beyond it."""
        return self._value(-ndtri(p), p)

    def u(self, x: ArrayLike) -> Array:
        """The inverse of :meth:`x`."""
        x = np.asarray(x, dtype=float)
        return self._corrected(x, self._scipy_u(x))

    def probability(self, x: ArrayLike) -> Array:
        """The probability beyond x."""
        p = self.scipy_probability(x)
        scipy_u = -ndtri(p)
        u = self._corrected(np.asarray(x, dtype=float), scipy_u)
        return np.where(u == scipy_u, p, ndtr(-u))

    def _value(self, u: Array, p: Array) -> Array:
        """scipy's quantile as far as it is confirmed. Then the table's, if there is a table."""
        u, p = np.asarray(u), np.asarray(p)
        far = (u > TRUSTED) & np.isfinite(u)
        if far.any():
            far = far & (u > self._scipy_serves_up_to)
        x = np.empty(u.shape)
        x[~far] = self.scipy_quantile(p[~far])
        if not far.any():
            return x
        if self._table is not None:
            x[far] = self._table.x(u[far])
        elif self._confirmed_up_to == FARTHEST:
            x[far] = self.scipy_quantile(ndtr(-FARTHEST))
        else:
            x[far] = self._inverse_of_probability(u[far])
        return x

    def _inverse_of_probability(self, u: Array) -> Array:
        """Where scipy's probability is Φ(−u). It is NaN if that probability has no digits left."""
        from scipy.optimize import elementwise

        def excess(widths: Array, u: Array) -> Array:
            return np.minimum(self._scipy_u(median + widths * self._width), 2 * FARTHEST) - u

        median = float(self.scipy_quantile(0.5))
        with _quietly():
            bracket = elementwise.bracket_root(excess, 1.0, 2.0, xmin=0.0, args=(u,)).bracket
            x = median + elementwise.find_root(excess, bracket, args=(u,)).x * self._width
            return np.where(np.abs(self._scipy_u(x) - u) < 1e-3, x, np.nan)

    def _corrected(self, x: Array, scipy_u: Array) -> Array:
        """scipy's u at x, with the table's in its place where the two disagree."""
        far = np.isfinite(x) & (self.side * (x - self._last_trusted) > 0)
        if not far.any() or self._table is None:
            return scipy_u
        with _quietly():
            wrong = far & ~self._confirms(self._table.u, x, scipy_u)
            return np.where(wrong, self._table.u(x), scipy_u)

    def _scipy_u(self, x: Array) -> Array:
        return np.asarray(-ndtri(self.scipy_probability(x)))

    @cached_property
    def _last_trusted(self) -> float:
        return float(self.scipy_quantile(ndtr(-TRUSTED)))

    @cached_property
    def _width(self) -> float:
        """From the median to the value at u = 1. It is negative in the lower tail."""
        return float(self.scipy_quantile(ndtr(-1)) - self.scipy_quantile(0.5))

    @cached_property
    def _table(self) -> TailTable | None:
        """The integral of the density, if it agrees with scipy where scipy is trusted."""
        family = type(getattr(self.given, "dist", self.given))
        if getattr(family, "_pdf", None) is scipy.stats.rv_continuous._pdf:
            return None  # the family has no density of its own, only differences of its cdf
        with _quietly():
            try:
                start = float(self.scipy_quantile(ndtr(-3)))
                table = TailTable.of(self.given.logpdf, start, self._width)
            except SCIPY_FAILURES:
                return None
            if table and self._confirms(table.u, self._last_trusted, TRUSTED, tolerance=1e-3):
                return table
        return None

    @cached_property
    def _scipy_serves_up_to(self) -> int:
        """A tail found by subtraction is noisy before it is wrong, and FORM needs its slope."""
        if self._confirmed_up_to < SUBTRACTED:
            return TRUSTED
        return self._confirmed_up_to

    @cached_property
    def _confirmed_up_to(self) -> int:
        """The u up to which scipy's quantiles agree with the table, or else with its own cdf."""
        u_at = self._scipy_u if self._table is None else self._table.u
        tolerance = 1e-3 if self._table is None else 1e-5
        with _quietly():
            for u in range(TRUSTED + 1, FARTHEST + 1):
                try:
                    x = self.scipy_quantile(ndtr(-u))
                    if not self._confirms(u_at, x, u, tolerance):
                        return u - 1
                except SCIPY_FAILURES:
                    return u - 1
        return FARTHEST

    def _confirms(
        self, u_at: Callable[[Array], Array], x: Any, u: Any, tolerance: float = 1e-5
    ) -> Any:
        """Whether ``u_at(x)`` is u. Near a bound the last digits of x matter, so they may vary."""
        rounding = 1e-12 * self._width + 1e-14 * self.side * np.abs(x)
        least = u_at(x - rounding) - tolerance
        most = u_at(x + rounding) + tolerance
        return (least <= u) & (u <= most) & np.isfinite(x)


@contextmanager
def _quietly() -> Iterator[None]:
    """scipy warns of overflow far into a tail. We expect that, and judge its numbers ourselves."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
