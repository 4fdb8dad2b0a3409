"""Fitting a distribution by maximum likelihood, with Anderson and Darling's test of the fit.

::

    the parameters maximise  Σ ln f(xᵢ)
    A² = −n − Σ (2i − 1) [ln F(xᵢ) + ln(1 − F(xₙ₊₁₋ᵢ))] / n,   with x₁ ≤ … ≤ xₙ

The p-value of A² comes from a parametric bootstrap, which refits each of its samples. A² expects no
equal results, so rounded ones are first spread over the intervals that they stand for.

``scipy.stats.goodness_of_fit`` does the test. Lesson 2 shows what a fit cannot tell.

Source: Stephens, M. A. (1974). EDF statistics for goodness of fit and some comparisons. Journal of
the American Statistical Association 69(347), 730–737.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from betabook._checks import Array, Numbers, finite, plain, require
from betabook.errors import InputError
from betabook.reliability.variables import distributions as families
from betabook.reliability.variables import gev, return_levels
from betabook.reliability.variables.outliers import implausible
from betabook.reliability.variables.posterior import Posterior
from betabook.reliability.variables.predictive import predict
from betabook.reliability.variables.predictive_maximum import PredictiveMaximum
from betabook.reliability.variables.variable import Variable

if TYPE_CHECKING:
    import pandas as pd

RESAMPLES = 199  # of the bootstrap
FEWEST = 3  # fewer results are refused
FEW = 20  # fewer results get a warning
FEWEST_MAXIMA = 5  # the same two limits for a GEV, which has a third parameter
FEW_MAXIMA = 50
MANY_MAXIMA = 5000  # with fewer, a GEV's far tail is too uncertain for a design


def _normal(x: Array) -> Variable:
    return families.Normal(x.mean(), sd=x.std())


def _lognormal(x: Array) -> Variable:
    logs = np.log(x)
    return families.Lognormal.from_log(logs.mean(), logs.std())


def _gumbel(x: Array) -> Variable:
    return families.Gumbel.from_location_scale(*_gumbel_location_scale(x))


def _gumbel_location_scale(x: Array) -> tuple[float, float]:
    standardised = (x - x.mean()) / x.std()  # so that the search copes with any unit
    location, scale = scipy.stats.gumbel_r.fit(standardised)
    return x.mean() + x.std() * location, x.std() * scale


def _weibull(x: Array) -> Variable:
    location, scale = _gumbel_location_scale(-np.log(x))  # −ln of a Weibull is a Gumbel
    return families.Weibull.from_shape_scale(1 / scale, math.exp(-location))


def _gamma(x: Array) -> Variable:
    shape, _, scale = scipy.stats.gamma.fit(x, floc=0)
    return families.Gamma.from_shape_scale(shape, scale)


def _exponential(x: Array) -> Variable:
    return families.Exponential(x.mean())


ESTIMATORS: dict[str, Callable[[Array], Variable]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "weibull": _weibull,
    "gamma": _gamma,
    "exponential": _exponential,
    "gev": gev.estimate,
}


@dataclass(frozen=True, repr=False, eq=False)
class FitResult:
    """A fitted distribution, and how well it fits."""

    variable: Variable
    """The distribution, ready for a :class:`Problem`."""
    data: Array
    """The results, in rising order."""
    log_likelihood: float
    """Of two families with as many parameters, the one with the higher value fits better."""
    p_value: float
    """How often a sample of this distribution would fit as badly, by Anderson and Darling's A²."""
    warnings: tuple[str, ...]
    """Reasons to doubt the fit."""
    _predictive: Variable | None = None
    _has_prior: bool = False

    @cached_property
    def predictive(self) -> Variable:
        """The next result, with the uncertainty of the fitted parameters, and with any prior.

        It is Student's t for a normal fit, and its logarithm is for a lognormal one. With no
        prior, and n results whose mean is m and whose sd (dividing by n − 1) is s::

            X = m + s √(1 + 1/n) Tₙ₋₁

        The lognormal's has no finite mean or sd, so describe it by its fractiles, with ``ppf``.
        Lesson 14 uses it.

        For a Gumbel or a GEV it is F(x), averaged over the parameters that the results allow.
        Its ``maximum_of(n)`` keeps the same parameters for all n years. The GEV's has no finite
        mean or sd. Other families have no predictive variable.
        """
        if isinstance(self.variable, gev.GEV | families.Gumbel):
            posterior = Posterior.of(self.data, free_shape=isinstance(self.variable, gev.GEV))
            return PredictiveMaximum.of(self.variable, posterior)
        if self._predictive is None:
            raise InputError(
                f"a {type(self.variable).__name__} fit has no exact predictive variable; only a "
                "normal, lognormal, Gumbel or GEV fit has one. Use one of those if it fits. Or use "
                ".variable, and see how far beta moves when you fit resamples of the results."
            )
        return self._predictive

    @property
    def shape(self) -> float:
        """A GEV's ξ, which is above 0 for a heavy tail, 0 for a Gumbel, and below 0 if bounded."""
        if not isinstance(self.variable, gev.GEV | families.Gumbel):
            raise InputError('the shape ξ belongs to a fit of maxima, as in bb.fit(maxima, "gev").')
        return getattr(self.variable, "shape", 0.0)

    def return_level(self, T: ArrayLike) -> Numbers:
        """The value that one result exceeds with a probability of 1/T, so F(x) = 1 − 1/T.

        The return period T counts results: it is in years if they are yearly maxima.
        """
        return plain(self.variable.isf(1 / _periods(T)))

    def return_level_interval(self, T: ArrayLike) -> tuple[Numbers, Numbers]:
        """The low and the high end of the 95% interval of :meth:`return_level`.

        It shows the uncertainty that comes from having few results. It takes the family as right,
        and uses no ``prior``.
        """
        periods = _periods(T)
        low, high = return_levels.intervals(self.data, self.variable, periods.ravel()).T
        return plain(low.reshape(periods.shape)), plain(high.reshape(periods.shape))

    def to_frame(self) -> "pd.DataFrame":
        """The fit as a pandas table of one row, with unrounded numbers and with its warnings."""
        import pandas as pd

        v = self.variable
        row = {"family": type(v).__name__, "results": self.data.size, "mean": v.mean, "sd": v.sd}
        if isinstance(v, gev.GEV):
            row |= {"location": v.location, "scale": v.scale, "shape": v.shape}
        row |= {"log_likelihood": self.log_likelihood, "p_value": self.p_value}
        return pd.DataFrame([row | {"warnings": " ".join(self.warnings)}])

    def __repr__(self) -> str:
        v = self.variable
        lines = [f"{type(v).__name__}, fitted to {self.data.size:,} results"]
        if isinstance(v, gev.GEV):
            lines += [f"location {v.location:.4g}, scale {v.scale:.3g}, shape {v.shape:z.3f}"]
        lines += [f"mean {v.mean:.4g}, sd {v.sd:.3g}"]
        lines += [f"log-likelihood {self.log_likelihood:.1f}, p-value {self.p_value:.2f}"]
        if self._has_prior:
            lines += [f"with the prior, .predictive is {self._predictive}"]
        lines += [f"warning: {text}" for text in self.warnings]
        return "\n  ".join(lines)


def fit(
    data: ArrayLike,
    distribution: str | type[Variable] = "normal",
    *,
    prior: Variable | None = None,
    prior_n: float | None = None,
    prior_nu: float | None = None,
) -> FitResult:
    """Fit a distribution to test results by maximum likelihood, and test the fit.

    The parameters maximise Σ ln f(xᵢ). The test is Anderson and Darling's, by
    ``scipy.stats.goodness_of_fit``. Lesson 2 shows what a fit cannot tell.

    Args:
        data: Three or more independent results. The masked values of a masked array are left out.
        distribution: Normal, lognormal, Gumbel, Weibull, gamma or exponential, by name or class.
            Or ``"gev"``, the generalised extreme-value distribution, for five or more maxima.
        prior: What you expected before the tests: a variable of the same family, normal or
            lognormal. It changes ``predictive`` only.
        prior_n: How many results the prior's mean is worth.
        prior_nu: How many degrees of freedom its sd is worth; by default, ``prior_n - 1``.

    Example:
        A normal's sd divides by n, so here it is √(8/3).

        >>> import betabook as bb
        >>> found = bb.fit([28, 30, 32], "normal").variable
        >>> round(found.mean, 3), round(found.sd, 3)
        (30.0, 1.633)
    """
    name = str(getattr(distribution, "__name__", distribution)).lower().replace("-", "").strip()
    if name not in ESTIMATORS:
        raise InputError(f"cannot fit {distribution!r}. Choose from: {', '.join(ESTIMATORS)}.")
    x = _results(data, name)
    variable = ESTIMATORS[name](x)
    predictive, warnings = predict(x, variable, prior, prior_n, prior_nu)
    step = _rounding_step(x)
    suspects = implausible(x, name, step)
    if suspects.size:
        warnings.append(_implausible_warning(suspects))
    p_value = _p_value(*_unrounded(x, name, variable, step), name)
    if p_value < 0.05:
        warnings.append(f"a {name} distribution fits these results badly; try another family.")
    if isinstance(variable, gev.GEV):
        warnings += _tail_warnings(x, variable)
    elif x.size < FEW:
        has_predictive = predictive is not None or name == "gumbel"
        warnings.append(_few_results_warning(x.size, has_predictive))
    with np.errstate(divide="ignore"):
        log_likelihood = float(np.log(variable.pdf(x)).sum())
    return FitResult(
        variable=variable,
        data=x,
        log_likelihood=log_likelihood,
        p_value=p_value,
        warnings=tuple(warnings),
        _predictive=predictive,
        _has_prior=prior is not None,
    )


def _periods(T: ArrayLike) -> Array:
    periods = finite(T, "the return period T")
    require(periods > 1, periods, "the return period T counts results, and must be above 1")
    return np.asarray(periods)


def _rounding_step(x: Array) -> float:
    """The step to which the results were rounded, or 0 if no two of them are equal."""
    gaps = np.diff(x)
    equal = gaps <= 1e-9 * np.ptp(x)
    if not equal.any():
        return 0.0
    return float(min(gaps[~equal].min(), 1.5 * x.std()))  # a wider gap is not from rounding


def _unrounded(x: Array, name: str, fitted: Variable, step: float) -> tuple[Array, Variable]:
    """The results as they might have been before rounding, and the fit to those.

    Each is drawn from the fitted distribution, within half a step of its rounded value. Rounding
    biases the first fit, so this is done three times.
    """
    if not step:
        return x, fitted
    share = np.random.default_rng(0).random(x.size)
    low, high = x - step / 2, x + step / 2
    for _ in range(3):
        drawn = fitted.ppf((1 - share) * fitted.cdf(low) + share * fitted.cdf(high))
        inside = (low < drawn) & (drawn < high) & (drawn != 0)  # far in a tail, F is 0 or 1
        spread = np.sort(np.where(inside, drawn, x))
        fitted = ESTIMATORS[name](spread)
    return spread, fitted


def _implausible_warning(suspects: Array) -> str:
    values = [f"{value:g}" for value in np.unique(suspects)]
    listed = ", ".join(values) if len(values) <= 6 else f"{values[0]} ... {values[-1]}"
    return (
        f"the other results make {listed} implausible ({suspects.size} of the results). Look for "
        "a code for a missing value, or a slip in typing. The fit includes every result, so take "
        "out any that is not real, and fit again. If all are real, try a longer-tailed family."
    )


def _few_results_warning(n: int, has_predictive: bool) -> str:
    cov_of_sd = 1 / math.sqrt(2 * (n - 1))
    text = (
        f"{n} results fix the sd only to about {cov_of_sd:.0%}, "
        "and cannot tell one family from another."
    )
    if has_predictive:
        text += " Use .predictive, which carries the doubt about the mean and sd."
    return text


def _tail_warnings(x: Array, found: gev.GEV) -> list[str]:
    """Reasons to doubt the upper tail of a fitted GEV."""
    xi = found.shape
    warnings = []
    if x.size < FEW_MAXIMA:  # near ξ = 0, the sd of its estimate is at least 0.7 / √n
        warnings.append(
            f"{x.size} maxima fix the shape only to about ±{1.4 / math.sqrt(x.size):.2f} at best, "
            "and the far tail depends on it. Compare with a Gumbel fit."
        )
    elif x.size < MANY_MAXIMA:
        warnings.append(
            f"{x.size} maxima leave the far tail uncertain, so .variable can give much too high a "
            "beta. Design with .predictive, and report return_level_interval."
        )
    if not gev.LOWEST_SHAPE + 1e-6 < xi < gev.HIGHEST_SHAPE - 1e-6:
        warnings.append(f"the shape stopped at its limit of {xi:.1f}, so do not trust this fit.")
    end = float(found.isf(0))
    if xi < 0 and end - x[-1] < np.ptp(x):
        warnings.append(
            f"the fitted tail ends at {end:.4g}, near the largest result, {x[-1]:.4g}. It calls "
            "any larger value impossible, which is unsafe for a load. Compare with a Gumbel fit."
        )
    if xi >= 0.5:
        warnings.append(
            f"a shape of {xi:.2f} is so heavy a tail that it has no finite sd. "
            "Check the largest results."
        )
    return warnings


def _results(data: ArrayLike, name: str) -> Array:
    """The data, checked and in rising order."""
    try:
        given: Any = np.ma.asarray(data, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the data must be numbers; read a file with read_column.") from None
    x: Array = given.compressed() if given.ndim == 1 else given.data
    fewest = FEWEST_MAXIMA if name == "gev" else FEWEST
    if x.ndim != 1 or not fewest <= x.size <= 100_000:
        raise InputError(f"a fit needs one column of {fewest} to 100,000 results, not {x.shape}.")
    if not np.isfinite(x).all():
        first = np.isfinite(given.filled(0)).argmin() + 1
        raise InputError(f"result {first} is not a finite number.")
    if np.ptp(x) <= 1e-9 * np.abs(x).max():
        raise InputError("the results are all the same, so there is no scatter to fit.")
    if name not in ("normal", "gumbel", "gev") and x.min() <= 0:
        raise InputError(f"a {name} variable is above zero, but one result is {x.min():g}.")
    return np.sort(x)


@np.errstate(all="ignore")  # an outlier may make A² infinite
def _p_value(x: Array, fitted: Variable, name: str) -> float:
    """The p-value of A². It is the same for the results in any unit, and for their logarithms."""
    if name == "gev":
        return gev.p_value(x, fitted, RESAMPLES)
    if name == "gamma":
        return _bootstrap(scipy.stats.gamma, x / x.mean(), loc=0.0)
    if name == "exponential":
        return _bootstrap(scipy.stats.expon, x / x.mean(), loc=0.0)

    y = x
    if name == "lognormal":
        y = np.log(x)
    elif name == "weibull":
        y = -np.log(x)
    family = scipy.stats.norm if name in ("normal", "lognormal") else scipy.stats.gumbel_r
    return _bootstrap(family, (y - y.mean()) / y.std())


def _bootstrap(family: Any, y: Array, **known: float) -> float:
    test = scipy.stats.goodness_of_fit(
        family, y, known_params=known, statistic="ad", n_mc_samples=RESAMPLES, rng=0
    )
    return float(test.pvalue)
