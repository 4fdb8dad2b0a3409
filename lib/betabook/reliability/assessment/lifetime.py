"""Reliability year by year (Lesson 13). With T the first year t in which g(X, Qₜ, t) ≤ 0::

    cumulative pf(t) = P(T ≤ t)        annual pf(t) = P(T = t) / P(T ≥ t)

X is time-invariant, and the loads Qₜ are drawn anew each year. A sample of importance sampling is X
with one severe load Q. It counts for year t if it fails under Q in that year, and has survived
ordinary random loads in all the years before. So each sample serves every year, and g need not fall
with time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from betabook._checks import Array, Seed, count, generator, number, plain
from betabook.errors import InputError, suggest
from betabook.reliability.assessment.updating import Evidence, Likelihood
from betabook.reliability.assessment.year import name_of_year
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import SamplingResult
from betabook.reliability.sampling.adaptive_sampling import (
    FEW,
    Odds,
    Outcomes,
    Sums,
    sample_outcomes,
)
from betabook.reliability.sampling.where_to_sample import locate
from betabook.reliability.standard_space import StandardSpace
from betabook.reliability.variables.predictive import Predictive

if TYPE_CHECKING:
    import pandas as pd

MOST_YEARS = 500
LEAST_EVALUATIONS_A_YEAR = 50_000
TARGET_ERROR = 0.015  # sampling stops when the 95% interval of every β is within ± this
ROUGH = 0.03  # a β whose interval is wider than ± this gets a warning


@dataclass(frozen=True, repr=False, kw_only=True)
class LifetimeResult(SamplingResult):
    """The result of :func:`lifetime`. ``beta``, ``pf`` and ``interval`` are for the whole life."""

    years: Any
    """The years 1, 2, and so on. Each array below has a row for each."""
    cumulative: Array
    """β for failure in that year or before it."""
    annual: Array
    """β for failure in that year, given survival so far. It is infinite if no failure was found."""
    cumulative_interval: Array
    """The 95% interval of each cumulative β, as a low and a high column."""
    annual_interval: Array
    """The same for each annual β."""

    def year_below(
        self, target: float, of: Literal["annual", "cumulative"] = "annual"
    ) -> int | None:
        """The first year whose β is below the target, or None if there is none."""
        if of not in ("annual", "cumulative"):
            raise InputError(f'of must be "annual" or "cumulative", not {of!r}.')
        below = self.years[getattr(self, of) < number(target, "target")]
        return int(below[0]) if len(below) else None

    def _details(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("year", "cumulative beta", "annual beta")]
        evenly_spaced = np.linspace(0, len(self.years), 6).round().astype(int)
        for year in np.unique(np.maximum(evenly_spaced, 1)):
            cumulative = self.cumulative[year - 1]
            annual = self.annual[year - 1]
            rows.append((f"{year}", f"{cumulative:z.2f}", f"{annual:z.2f}"))
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """A row for each year, with both β and their intervals, and then the whole life's."""
        columns = {
            "cumulative": self.cumulative,
            "cumulative_low": self.cumulative_interval[:, 0],
            "cumulative_high": self.cumulative_interval[:, 1],
            "annual": self.annual,
            "annual_low": self.annual_interval[:, 0],
            "annual_high": self.annual_interval[:, 1],
        }
        return self._frame(columns, {"year": self.years})


@reliability_method
def lifetime(
    problem: Problem,
    years: int,
    renewed: str | Sequence[str],
    seed: Seed = None,
    *,
    year: str | Literal[False] | None = None,
    given: Evidence | Sequence[Evidence] | None = None,
    max_evaluations: int = 5 * 10**7,
) -> LifetimeResult:
    """The cumulative and the annual β of each year (Lesson 13). With T the year of failure::

        cumulative pf(t) = P(T ≤ t)        annual pf(t) = P(T = t) / P(T ≥ t)

    It samples until each β up to 5 is known to ±0.015, at 95% confidence. A warning names the
    years that are not known to ±0.03. Above 5 these limits are wider.

    Args:
        problem: The margin in one year. If it changes with time, g takes the year as a constant.
        years: The length of the life, up to 500.
        renewed: The variables that are drawn anew each year, such as a load's yearly maximum.
            All the others keep one value for the whole life.
        seed: A whole number or a numpy ``Generator``, to make the run repeatable.
        year: The name of the constant that is set to 1, 2, … ``years``, or False if g is the same
            in every year. Leave it out if the problem has ``"t": 0``, which is then the year.
            You must give it if g takes constants, but no ``"t": 0``.
        given: Evidence on the variables that last, from :func:`survived` or :func:`measured`.
            It holds for all the years.
        max_evaluations: The budget. g is evaluated at no more points than this, in all.

    Example:
        >>> import betabook as bb
        >>> variables = {"R": bb.Lognormal(300, sd=36), "Q": bb.Gumbel(100, sd=18), "t": 0}
        >>> problem = bb.Problem(lambda R, Q, t: R * (1 - 0.004 * t) - Q, variables)
        >>> life = bb.lifetime(problem, years=50, renewed=["Q"], seed=1)
        >>> round(life.beta, 1), round(float(life.annual[-1]), 1)
        (2.9, 3.6)
    """
    evaluator = Evaluator(problem)
    years = count(years, "years")
    if years > MOST_YEARS:
        raise InputError(f"years is the length of the life, up to {MOST_YEARS}, not {years}.")
    evaluator.budget = count(max_evaluations, "max_evaluations")
    least = LEAST_EVALUATIONS_A_YEAR * years
    if evaluator.budget < least:
        raise InputError(f"{years} years need max_evaluations of {least:,} or more.")
    rng = generator(seed)
    loads = _renewed_names(problem, renewed)
    year_name = name_of_year(problem, year)
    changing = [*loads, year_name] if year_name else loads
    likelihood = Likelihood(evaluator, () if given is None else given, changing)

    def precise_enough(sums: Sums) -> bool:
        return not any(_rough(odds, TARGET_ERROR).any() for odds in _estimates(sums, years))

    outcomes = _first_failure(evaluator, years, year_name, loads, rng)
    starts = _design_points(evaluator, years, year_name)
    sums, warnings = sample_outcomes(
        evaluator, likelihood, outcomes, starts, precise_enough, rng, cost=2 * years
    )
    cumulative, annual = _estimates(sums, years)
    if not loads:
        warnings += ("Nothing is renewed, so each load keeps one value for the whole life.",)
    warnings += _precision_warnings(cumulative, annual)

    betas = np.minimum.accumulate(cumulative.beta)  # rounding must not let it rise
    lowest_beta, highest_beta = cumulative.betas[-1]
    length = "1 year" if years == 1 else f"{years} years"
    ageing = "" if year_name else " with no ageing"
    return LifetimeResult(
        method=f"Life of {length}{ageing}, by importance sampling",
        beta=float(betas[-1]),
        pf=float(ndtr(-betas[-1])),
        evaluations=evaluator.evaluations,
        warnings=warnings,
        cov=float(cumulative.cov[-1]),
        interval=(float(ndtr(-highest_beta)), float(ndtr(-lowest_beta))),
        years=plain(np.arange(1, years + 1)),
        cumulative=plain(betas),
        annual=plain(annual.beta),
        cumulative_interval=plain(cumulative.betas),
        annual_interval=plain(annual.betas),
    )


def _renewed_names(problem: Problem, renewed: Any) -> list[str]:
    """The names of the renewed variables, checked, and in the problem's order."""
    names = [renewed] if isinstance(renewed, str) else renewed
    if not isinstance(names, list | tuple | set) or not all(isinstance(k, str) for k in names):
        raise InputError(f'renewed takes names, as in renewed=["Q"], not {renewed!r}.')
    for name in names:
        if name not in problem.variables:
            raise InputError(f"there is no variable {name!r}. {suggest(name, problem.axes)}")
        if name not in problem.axes:
            raise InputError(f"{name} is a constant, so it cannot be renewed.")
        if isinstance(problem.variables[name], Predictive):
            raise InputError(
                f"{name} is a predictive variable, so all years share its uncertain parameters, "
                "and it cannot be renewed. Use its maximum_of(years) in an ordinary problem. Or "
                "make the parameters variables of g, and renew only the yearly variation."
            )
    for (a, b), rho in problem.correlation.items():
        if rho and (a in names) != (b in names):
            raise InputError(
                f"{a} and {b} are correlated, but only one of them is renewed. Write the load in g "
                "as a part that lasts and an independent part that is renewed."
            )
    return [name for name in problem.axes if name in names]


def _first_failure(
    evaluator: Evaluator, years: int, year_name: str | None, loads: list[str], rng: Generator
) -> Outcomes:
    """A function that follows samples through the life, and marks the years that each counts for.

    Its first result has a row for each year, and a last row for surviving the whole life. Its
    second marks where g had no value. Both have a column for each sample.
    """
    problem = evaluator.problem
    row = {name: i for i, name in enumerate(problem.variables)}
    load_space = _space_of(problem, loads) if loads else None

    def outcomes(x: Array, strict: bool) -> tuple[Any, Any]:
        x = x.copy()
        samples = x.shape[1]
        counts_for = np.zeros((years + 1, samples), dtype=bool)
        undefined = np.zeros((years + 1, samples), dtype=bool)
        alive = np.arange(samples)
        for t in range(1, years + 1):
            if year_name:
                x[row[year_name]] = t

            # Would the sample fail in this year, under its own severe load?
            g = evaluator.on(x, strict)
            counts_for[t - 1, alive] = g <= 0
            undefined[t - 1, alive] = np.isnan(g)

            # It reaches the next year if it survives an ordinary random load.
            if load_space and t < years:
                ordinary = x.copy()
                for name, values in load_space.sample(rng, len(alive)).items():
                    ordinary[row[name]] = values
                g = evaluator.on(ordinary, strict)
            x = x.compress(g > 0, axis=1)
            alive = alive[g > 0]
            if len(alive) == 0:
                break
        counts_for[-1, alive] = True
        return counts_for, undefined

    return outcomes


def _space_of(problem: Problem, names: list[str]) -> StandardSpace:
    """These variables alone, with the correlations among them."""
    variables = {name: problem.variables[name] for name in names}
    pairs = {(a, b): rho for (a, b), rho in problem.correlation.items() if {a, b} <= set(names)}
    return StandardSpace(variables, pairs)


def _design_points(evaluator: Evaluator, years: int, year_name: str | None) -> list[Array]:
    """Where sampling starts: the design points of the first, the middle and the last year."""
    problem = evaluator.problem
    yearly_problems = [problem]
    if year_name:
        chosen_years = sorted({1, (years + 1) // 2, years})
        yearly_problems = [_in_year(problem, year_name, t) for t in chosen_years]

    points: list[Array] = []
    for yearly_problem in yearly_problems:
        search = Evaluator(yearly_problem)
        search.budget = min(evaluator.budget // 12, 20_000)
        _, mixture = locate(search, 0)
        if mixture:
            points.extend(mixture.centres[:8])
        evaluator.spend(search.evaluations)
    return points


def _in_year(problem: Problem, year_name: str, t: int) -> Problem:
    variables = {**problem.variables, year_name: t}
    return Problem(problem.g, variables, dict(problem.correlation), step=problem.step)


def _estimates(sums: Sums, years: int) -> tuple[Odds, Odds]:
    """The cumulative and the annual estimates. Row t of each matrix picks outcomes for year t."""
    failed_by = np.tri(years, years + 1)  # T ≤ t
    failed_in = np.eye(years, years + 1)  # T = t
    survived = 1 - failed_by  # T > t
    return sums.odds(failed_by, survived), sums.odds(failed_in, survived)


def _rough(odds: Odds, limit: float) -> Any:
    """The years that have an estimate, but a loose one. The limit doubles at β = 6."""
    limits = limit * np.maximum(abs(odds.beta) - 4, 1)
    wide = np.ptp(odds.betas, axis=1) > 2 * limits
    few_samples = odds.samples < FEW
    return (wide | few_samples) & np.isfinite(odds.beta)


def _precision_warnings(cumulative: Odds, annual: Odds) -> tuple[str, ...]:
    rough = _rough(cumulative, ROUGH) | _rough(annual, ROUGH)
    no_failure = annual.beta == np.inf
    no_survivor = np.isnan(annual.beta) | (annual.beta == -np.inf)
    doubts = [
        (rough, "Beta is rough in {}: see its intervals there, or raise max_evaluations."),
        (no_failure, "No first failure was found in {}, so beta is not resolved there."),
        (no_survivor, "No sample survived {}, so beta is not resolved there."),
    ]
    return tuple(text.format(_years_in_words(marked)) for marked, text in doubts if marked.any())


def _years_in_words(marked: Any) -> str:
    """The marked years, in words such as "years 1 to 4, 9"."""
    years = np.flatnonzero(marked) + 1
    if len(years) == 1:
        return f"year {years[0]}"
    gaps = np.flatnonzero(np.diff(years) > 1) + 1
    runs = np.split(years, gaps)
    words = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return f"years {', '.join(words)}"
