"""What all the methods return, and what the sampling methods add to it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri_exp

from betabook._checks import Array, Numbers, anywhere
from betabook._frames import frame
from betabook._table import Report

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Estimate:
    """What a method would have answered at one stage of its run."""

    evaluations: int
    """The number of points at which g had been evaluated by then."""
    beta: float
    """The reliability index at that stage."""
    interval: tuple[float, float] | None = None
    """The 95% confidence interval for pf at that stage, if the method gives one."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """What every method returns. It prints as a small table.

    For a problem with variants, each number that depends on them is an array of their shape.
    """

    method: str
    """The name of the method."""
    beta: Numbers
    """The reliability index."""
    pf: Numbers
    """The probability of failure."""
    evaluations: int
    """The number of points at which g was evaluated."""
    from_cache: int = 0
    """How many of the ``evaluations`` were read from a cache of :func:`pointwise`."""
    warnings: tuple[str, ...]
    """Reasons to doubt this result, and advice. They are shown in the table."""
    history: tuple[Estimate, ...] = field(default=(), compare=False)
    """The estimates of a method that iterates or samples, in order. The last is the result.

    FORM has one for each iteration, and :func:`design_for` one for each value that it tried.
    Subset simulation has one for each level: the β of that level's threshold, with no interval.
    :func:`solve` has those of the method that gave its answer."""

    def _summary(self) -> list[tuple[str, ...]]:
        """The first table that is printed: a name and a value in each row."""
        variants = [("variants", f"{np.size(self.beta):,}")] if np.ndim(self.beta) else []
        cached = [("from the cache", f"{self.from_cache:,}")] if self.from_cache else []
        return [
            *variants,
            ("beta", show(self.beta, "z.2f")),
            ("pf", show(self.pf, ".2e")),
            ("evaluations", f"{self.evaluations:,}"),
            *cached,
        ]

    def _estimate(self) -> Estimate:
        return Estimate(self.evaluations, self.beta)

    def _columns(self) -> dict[str, Any]:
        """The numbers that belong to the whole result, by their headings in ``to_frame``."""
        return {
            "method": self.method,
            "beta": self.beta,
            "pf": self.pf,
            "evaluations": self.evaluations,
        }

    def _frame(
        self, details: dict[str, Any], along: dict[str, Any] | None = None
    ) -> "pd.DataFrame":
        """The columns of ``details``, and then those of the whole result. See ``frame``."""
        whole = self._columns() | {"warnings": " ".join(self.warnings)}
        return frame(details | whole, along, each="variant")

    def _details(self) -> list[tuple[str, ...]]:
        """A second table, with its header first."""
        return []

    def _report(self) -> Report:
        return Report(self.method, self._summary(), self._details(), self.warnings)

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def to_frame(self) -> "pd.DataFrame":
        """The unrounded numbers as a pandas DataFrame: one row, or a row for each variant.

        The warnings are in the last column, so that a saved table keeps them.
        """
        return self._frame({})


@dataclass(frozen=True, repr=False, kw_only=True)
class SamplingResult(Result):
    """The result of a method that samples, such as Monte Carlo or active learning."""

    cov: float
    """The coefficient of variation of ``pf``; infinite if no sample failed."""
    interval: tuple[float, float]
    """A 95% confidence interval for ``pf``."""
    importance: dict[str, float] = field(default_factory=dict, compare=False)
    """Each variable's share in the failures that were found. The shares sum to 1.

    In standard normal space, a share is proportional to the larger of E[u | failure]² and
    ``abs(E[u² | failure] - 1)``, less their sampling noise. For a flat limit state this is FORM's
    α². Unlike α², it counts every mode, and failures on both sides of the origin. If most samples
    fail, the survivals are used. It is empty if there are fewer than 20 independent failures, with
    evidence, and for :func:`lifetime`."""
    alpha: dict[str, float] = field(default_factory=dict, compare=False)
    """The square root of ``importance``, positive for a resistance and negative for a load.

    The sign means nothing for a variable that causes failure both when high and when low."""
    standard_samples: Array = field(default_factory=lambda: np.empty((0, 0)), compare=False)
    """At most 2,000 of the samples, in standard normal space, one to a row."""
    failed: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool), compare=False)
    """Whether each of the ``standard_samples`` failed."""

    def _estimate(self) -> Estimate:
        return Estimate(self.evaluations, self.beta, self.interval)

    def _columns(self) -> dict[str, Any]:
        low, high = self.interval
        shares = {f"importance_{name}": share for name, share in self.importance.items()}
        return super()._columns() | {"pf_low": low, "pf_high": high, "cov": self.cov} | shares

    def _summary(self) -> list[tuple[str, ...]]:
        low, high = self.interval
        interval = ("95% interval of pf", f"{low:.2e} to {high:.2e}")
        cov = f"{self.cov:.3f}" if np.isfinite(self.cov) else "unknown"
        return [*super()._summary(), interval, ("cov of pf", cov)]


AnyResult = TypeVar("AnyResult", bound=Result)


def with_history(result: AnyResult, earlier: Iterable[Estimate]) -> AnyResult:
    """The result, with a history of the earlier estimates and then its own."""
    before = [each for each in earlier if each.evaluations < result.evaluations]
    return replace(result, history=(*before, result._estimate()))


def from_estimate(
    method: str,
    log_p: float,
    cov: float,
    factors: tuple[float, float],
    *,
    survival: bool,
    evaluations: int,
    warnings: tuple[str, ...],
) -> SamplingResult:
    """The result for an estimate of the probability p of failure or, if ``survival``, of survival.

    ``cov`` is that of p, and its interval is p times the ``factors``.
    """
    p = math.exp(log_p)
    beta = float(-ndtri_exp(log_p))
    low = float(p * factors[0])
    high = min(float(p * factors[1]), 1.0)
    pf = p
    if survival:
        pf = 1 - p
        beta = -beta
        cov = cov * p / pf  # p and pf have the same standard deviation
        low, high = 1 - high, 1 - low
    return SamplingResult(
        method=method,
        beta=beta,
        pf=pf,
        evaluations=evaluations,
        warnings=warnings + underflow(beta),
        cov=cov,
        interval=(low, high),
    )


def rare_cov(result: SamplingResult) -> float:
    """The cov of the smaller of pf and 1 - pf, which is what decides the accuracy of beta."""
    if result.beta >= 0:
        return result.cov
    survival = max(math.exp(log_ndtr(result.beta)), 1e-300)
    return float(result.cov * result.pf / survival)


def falls_short(result: SamplingResult, target: float) -> bool:
    """Whether the result is less precise than the target cov, or has no cov at all."""
    return not rare_cov(result) <= target * (1 + 1e-6)


def underflow(beta: Numbers) -> tuple[str, ...]:
    """A warning if beta is so large that its pf is too small for a float."""
    text = "pf is below 1e-300, and may show as 0; check the units."
    return (text,) if anywhere(beta > 37) else ()


def show(value: Numbers, style: str = "") -> str:
    """A number, by default to four digits; for variants, their range."""
    if np.ndim(value):
        low = show(value.min(), style)
        high = show(value.max(), style)
        return low if low == high else f"{low} to {high}"
    if not style:
        style = ".0f" if 1e4 <= abs(value) < 1e7 else "z.4g"
    return format(value, style)
