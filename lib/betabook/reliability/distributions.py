"""The families of distributions, each given by the variable's own mean and scatter."""

import math
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import scipy  # loads scipy.stats and scipy.optimize on first use
from scipy.special import gammaln, log_ndtr, ndtr

from betabook.errors import InputError
from betabook.reliability._checks import Array, number, positive
from betabook.reliability.variable import Variable


class _Family(Variable):
    _only_positive: ClassVar[bool] = False

    def __init__(
        self,
        mean: float,
        *unnamed: float,
        sd: float | None = None,
        cov: float | None = None,
        **misnamed: float,
    ) -> None:
        family = type(self).__name__
        if unnamed or misnamed or (sd is None) == (cov is None):
            raise InputError(
                f"{family} takes its mean and exactly one of sd and cov, by name, "
                f"as in {family}(200, sd=20) or {family}(200, cov=0.1)."
            )
        mean = (positive if self._only_positive else number)(mean, f"the mean of a {family}")
        kind = "sd" if cov is None else "cov"
        scatter = number(sd if cov is None else cov, f"the {kind} of a {family}")
        if scatter < 0:
            raise InputError(f"the {kind} of a {family} cannot be negative, and is {scatter:g}.")
        if cov is not None and mean == 0:
            raise InputError(f"a cov says nothing about a {family} with a mean of 0; give its sd.")
        self._store(mean=mean, sd=scatter if cov is None else scatter * abs(mean))


class Normal(_Family):
    """The normal distribution: ``Normal(mean, sd=...)`` or ``Normal(mean, cov=...)``."""

    def _make_law(self) -> Any:
        return scipy.stats.norm(self.mean, self.sd)

    def _from_standard(self, u: Array) -> Array:
        return self.mean + self.sd * u

    def _to_standard(self, x: Array) -> Array:
        return (x - self.mean) / self.sd if self.sd else super()._to_standard(x)


class Lognormal(_Family):
    """A positive variable whose logarithm is normal. Mean and scatter are not the logarithm's."""

    _only_positive = True

    @classmethod
    def from_log(cls, mu: float, sigma: float) -> Self:
        """From the mean and the standard deviation of the natural logarithm."""
        variance = positive(sigma, "sigma") ** 2
        if abs(number(mu, "mu")) + variance > 300:
            raise InputError(
                "from_log takes the logarithm's mu and sigma; these are far too large."
            )
        return cls(math.exp(mu + variance / 2), cov=math.sqrt(math.expm1(variance)))

    @property
    def sigma(self) -> float:
        """The standard deviation of the logarithm."""
        return math.sqrt(math.log1p(self.cov**2))

    @property
    def mu(self) -> float:
        """The mean of the logarithm."""
        return math.log(self.mean) - self.sigma**2 / 2

    def _make_law(self) -> Any:
        return scipy.stats.lognorm(self.sigma, scale=math.exp(self.mu))

    def _from_standard(self, u: Array) -> Array:
        return np.exp(self.mu + self.sigma * u)

    def _to_standard(self, x: Array) -> Array:
        if self.sd and (x > 0).all():
            return (np.log(x) - self.mu) / self.sigma
        return super()._to_standard(x)


class Gumbel(_Family):
    """The extreme-value distribution of type I, for largest values."""

    @classmethod
    def from_location_scale(cls, location: float, scale: float) -> Self:
        """From the parameters of ``F(x) = exp(-exp(-(x - location) / scale))``."""
        scale = positive(scale, "scale")
        mean = number(location, "location") + np.euler_gamma * scale
        return cls(mean, sd=scale * math.pi / math.sqrt(6))

    @property
    def scale(self) -> float:
        """The scale parameter."""
        return self.sd * math.sqrt(6) / math.pi

    @property
    def location(self) -> float:
        """The location parameter, which is the mode."""
        return self.mean - np.euler_gamma * self.scale

    def _make_law(self) -> Any:
        return scipy.stats.gumbel_r(self.location, self.scale)

    def _from_standard(self, u: Array) -> Array:
        return np.asarray(self.location - self.scale * np.log(-log_ndtr(u)))


class Weibull(_Family):
    """The two-parameter Weibull distribution, for smallest values, starting at zero."""

    _only_positive = True

    @classmethod
    def from_shape_scale(cls, shape: float, scale: float) -> Self:
        """From the parameters of ``F(x) = 1 - exp(-(x / scale)**shape)``."""
        shape = positive(shape, "shape")
        mean = positive(scale, "scale") * math.gamma(1 + 1 / shape)
        return cls(mean, cov=math.sqrt(math.expm1(_weibull_log_ratio(1 / shape))))

    @cached_property
    def shape(self) -> float:
        """The shape parameter."""
        if self.cov < 1e-6:  # the limit as the scatter vanishes; gammaln has no digits left here
            return math.pi / math.sqrt(6) / self.cov if self.cov else math.inf
        target = math.log1p(self.cov**2)
        inverse = scipy.optimize.brentq(lambda t: _weibull_log_ratio(t) - target, 0, 1e3)
        return 1 / float(inverse)

    @property
    def scale(self) -> float:
        """The scale parameter."""
        return self.mean / math.gamma(1 + 1 / self.shape)

    def _make_law(self) -> Any:
        return scipy.stats.weibull_min(self.shape, scale=self.scale)

    def _from_standard(self, u: Array) -> Array:
        return np.asarray(self.scale * (-log_ndtr(-u)) ** (1 / self.shape))


class Gamma(_Family):
    """The gamma distribution, starting at zero."""

    _only_positive = True

    @classmethod
    def from_shape_scale(cls, shape: float, scale: float) -> Self:
        """From the parameters of a density in proportion to ``x**(shape-1) * exp(-x/scale)``."""
        shape = positive(shape, "shape")
        return cls(shape * positive(scale, "scale"), cov=shape**-0.5)

    def _make_law(self) -> Any:
        return scipy.stats.gamma(self.cov**-2, scale=self.sd * self.cov)


class Uniform(_Family):
    """Equally likely anywhere within √3 standard deviations of its mean."""

    @classmethod
    def from_bounds(cls, low: float, high: float) -> Self:
        """From the lowest and the highest value."""
        low, high = number(low, "low"), number(high, "high")
        if low >= high:
            raise InputError(f"low ({low:g}) must be below high ({high:g}).")
        return cls((low + high) / 2, sd=(high - low) / math.sqrt(12))

    def _make_law(self) -> Any:
        return scipy.stats.uniform(self.mean - math.sqrt(3) * self.sd, math.sqrt(12) * self.sd)

    def _from_standard(self, u: Array) -> Array:
        return np.asarray(self.mean + math.sqrt(12) * self.sd * (ndtr(u) - 0.5))


class Exponential(Variable):
    """The exponential distribution, starting at zero. Its sd equals its mean."""

    def __init__(self, mean: float, **scatter: float) -> None:
        if scatter:
            raise InputError("an Exponential takes its mean alone: its sd equals its mean.")
        mean = positive(mean, "the mean of an Exponential")
        self._store(mean=mean, sd=mean)

    @classmethod
    def from_rate(cls, rate: float) -> Self:
        """From the parameter of ``F(x) = 1 - exp(-rate * x)``."""
        return cls(1 / positive(rate, "rate"))

    def _make_law(self) -> Any:
        return scipy.stats.expon(scale=self.mean)

    def _from_standard(self, u: Array) -> Array:
        return np.asarray(-self.mean * log_ndtr(-u))


def _weibull_log_ratio(inverse_shape: float) -> float:
    """ln(1 + cov²) of a Weibull variable."""
    return float(gammaln(1 + 2 * inverse_shape) - 2 * gammaln(1 + inverse_shape))
