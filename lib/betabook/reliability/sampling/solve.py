"""The probability of failure by two methods that check each other.

1. A pilot run of Monte Carlo shows whether failure is common (1% or more) or rare.
2. Subset simulation gives one estimate.
3. Monte Carlo gives a second estimate if failure is common, and importance sampling if it is rare.
4. If the two disagree, or sampling is slow, a larger subset simulation is made. Importance
   sampling then runs again, with a density in the shape of that simulation's failures.
5. The more precise estimate is the answer, and the other is its check (comparison.py).

The rules are this library's own; each method's file gives its source. Lessons 5 and 6 teach them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from numpy.random import Generator
from scipy.special import log_ndtr

from betabook._checks import Seed, count, generator, ratio
from betabook.reliability.assessment.updating import Evidence, Likelihood
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.form import FormResult, result_of
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import SamplingResult, falls_short, rare_cov
from betabook.reliability.sampling.budget import spending_at_most
from betabook.reliability.sampling.comparison import (
    agree,
    describe,
    disagreeing,
    finds_more,
    with_warning,
)
from betabook.reliability.sampling.given_evidence import solve_given_evidence
from betabook.reliability.sampling.importance_sampler import ImportanceSampler
from betabook.reliability.sampling.monte_carlo import PlainSampler, from_count
from betabook.reliability.sampling.sampling_density import Mixture, covering, in_shape_of
from betabook.reliability.sampling.subset_simulation import MIN_SAMPLES, Levels, run_levels
from betabook.reliability.sampling.where_to_sample import SEARCH_BUDGET, locate
from betabook.reliability.systems.common_scale import Margin, on_common_scale

PILOT = 10_000  # plain samples, to see whether failure is rare
COMMON = 0.01  # from this probability up, plain sampling is cheap enough
EXTRA_PROBES = 10_000  # points that the search for design points tries, beyond those of bb.form
LEVEL_SIZE = 4000  # samples in a level of the first subset simulation
LARGER_LEVEL_SIZE = 16_000  # and of the second
TRIAL = 20_000  # samples of importance sampling, before we judge how many it needs
SLOW = 100_000  # importance sampling is slow if it needs more than this for a cov of 0.02
LAST_RESORT = 10**6  # plain samples, when nothing else has found a failure
MOST_NUMBERS = 10**7  # in a level of subset simulation, which is held in memory


@dataclass(frozen=True, repr=False, kw_only=True)
class SolveResult(SamplingResult):
    """The result of :func:`~betabook.solve`."""

    steps: tuple[str, ...]
    """What was done, in order, and what each step found. They are shown in the table."""
    check: SamplingResult | None
    """The second method's result, if it gave one."""
    form: FormResult | None
    """The design points, if they were needed and found."""

    def _summary(self) -> list[tuple[str, ...]]:
        steps = [(f"step {number}", text) for number, text in enumerate(self.steps, 1)]
        return [*super()._summary(), *steps]


@reliability_method
def solve(
    problem: Problem,
    cov: float = 0.02,
    seed: Seed = None,
    *,
    given: Evidence | Sequence[Evidence] | None = None,
    max_evaluations: int = 10**7,
) -> SolveResult:
    """The probability of failure, by a method that suits the problem, checked by a second.

    If failure is common, it uses Monte Carlo. If it is rare, it uses importance sampling, around
    all the design points and wherever else subset simulation finds failures. Either answer is
    compared with that of subset simulation. The result lists the ``steps``, and warns if the check
    disagrees or could not be made, or if the budget ran out. Lessons 5 and 6 teach the methods.

    If the design points are too many or a poor guide, it runs a larger subset simulation and
    samples again. It then spends about 300,000 evaluations for the default ``cov``, and warns
    if that falls short.

    Args:
        problem: The limit state and its variables.
        cov: The coefficient of variation of ``pf`` to reach.
        seed: A whole number or a numpy ``Generator``, to make the run repeatable.
        given: Evidence from :func:`survived` or :func:`measured`: one piece, or a list. Then
            ``pf`` is conditional on it. Adaptive importance sampling finds it, in two runs.
        max_evaluations: The budget. g is evaluated at no more points than this, in all.

    Example:
        The exact β is (30 − 10) / √(4² + 3²) = 4.

        >>> import betabook as bb
        >>> variables = {"R": bb.Normal(30, sd=4), "S": bb.Normal(10, sd=3)}
        >>> problem = bb.Problem(lambda R, S: R - S, variables)
        >>> result = bb.solve(problem, seed=1)
        >>> round(result.beta, 1), result.method
        (4.0, 'Importance sampling, checked by subset simulation')
    """
    evaluator = Evaluator(problem)
    evaluator.budget = count(max_evaluations, "max_evaluations")
    target = ratio(cov, "cov")
    rng = generator(seed)

    if given is not None:
        likelihood = Likelihood(evaluator, given)
        if likelihood.pieces:
            answer, rough, steps = solve_given_evidence(evaluator, likelihood, target, rng)
            return SolveResult(**vars(answer), steps=steps, check=rough, form=None)

    run = _Run(evaluator, target, rng)
    n = min(PILOT, math.ceil(evaluator.budget / 5))
    plain = PlainSampler(evaluator, rng)
    plain.draw(n)
    failures = plain.failures
    run.steps.append(f"{failures:,} of {n:,} plain samples failed.")

    if min(failures, n - failures) >= max(COMMON * n, 10):
        result, check = _common_failure(run, plain)
    else:
        result, check = _rare_failure(run, plain)

    result = _warn_if_imprecise(run, result)
    result = _compare(run, result, check)
    result = replace(result, evaluations=evaluator.evaluations)
    return SolveResult(**vars(result), steps=tuple(run.steps), check=check, form=run.form)


@dataclass
class _Run:
    """One call of solve: its settings, and a record of what its steps found."""

    evaluator: Evaluator
    target: float  # the cov to reach
    rng: Generator
    steps: list[str] = field(default_factory=list)
    form: FormResult | None = None
    warnings: tuple[str, ...] = ()
    out_of_budget: bool = False  # a step was cut short

    def scaled(self, samples: int) -> int:
        """The given number of samples for a cov of 0.02, and more for a smaller cov."""
        factor = min(max(0.02 / self.target, 1), 1e6)
        return int(samples * factor**2)


AnswerAndCheck = tuple[SamplingResult, SamplingResult | None]


def _common_failure(run: _Run, plain: PlainSampler) -> AnswerAndCheck:
    """Monte Carlo, which goes on from the pilot's samples. Subset simulation is its check."""
    evaluator = run.evaluator
    check = _subset_simulation(run, evaluator, LEVEL_SIZE)
    result = from_count(evaluator, plain.failures, plain.n)
    while falls_short(result, run.target) and evaluator.remaining:
        n = plain.n
        needed = n * (rare_cov(result) / run.target) ** 2  # a cov falls as 1/√n
        more = min(math.ceil(needed - n + 0.05 * n), evaluator.remaining)
        plain.draw(more)
        result = from_count(evaluator, plain.failures, plain.n)
    result = plain.result()
    run.steps.append(f"Monte Carlo, with {plain.n:,} samples, gave {describe(result)}.")

    if check and not agree(result, check.result):
        check = _subset_simulation(run, evaluator, LARGER_LEVEL_SIZE) or check
    return result, check.result if check else None


def _rare_failure(run: _Run, plain: PlainSampler) -> AnswerAndCheck:
    """Subset simulation and importance sampling; and both again, if once does not settle pf."""
    evaluator = run.evaluator
    mixture = _design_points(run)
    with spending_at_most(evaluator, 0.3 * evaluator.remaining):
        margin = on_common_scale(evaluator)

    levels = _subset_simulation(run, margin, LEVEL_SIZE)
    if levels:
        mixture = covering(levels.samples, levels.survival, mixture)
    if mixture is None:
        return _last_resort(run, plain), None
    sampled = _importance_sampling(run, mixture, levels, may_give_up=True)

    if levels and evaluator.remaining and not _settled(sampled, levels.result, run.target):
        run.steps.append("That does not settle pf, so a larger subset simulation follows.")
        levels = _subset_simulation(run, margin, run.scaled(LARGER_LEVEL_SIZE)) or levels
        mixture = covering(levels.samples, levels.survival, mixture)
        mixture = in_shape_of(levels.samples, mixture, run.rng)
        again = _importance_sampling(run, mixture, levels, may_give_up=False)
        sampled = _better(sampled, again, run.target)

    if sampled is None:
        return (levels.result if levels else _last_resort(run, plain)), None
    if levels is None:
        return sampled, None
    if rare_cov(levels.result) < rare_cov(sampled) and not finds_more(sampled, levels.result):
        return levels.result, sampled
    return sampled, levels.result


def _settled(sampled: SamplingResult | None, check: SamplingResult, target: float) -> bool:
    return sampled is not None and not falls_short(sampled, target) and agree(sampled, check)


def _better(
    first: SamplingResult | None, second: SamplingResult | None, target: float
) -> SamplingResult | None:
    """The second run, whose density covers more, unless the budget made it less precise."""
    if first is None or second is None:
        return first or second
    if falls_short(second, max(target, rare_cov(first))) and not finds_more(second, first):
        return first
    return second


def _design_points(run: _Run) -> Mixture | None:
    """A mixture around the design points or, without those, around the nearest failures."""
    evaluator = run.evaluator
    allowed = int(0.6 * evaluator.remaining)
    extra = EXTRA_PROBES if allowed > 10 * EXTRA_PROBES else 0
    before = evaluator.evaluations
    with spending_at_most(evaluator, allowed):
        found, mixture = locate(evaluator, extra)
    spent = evaluator.evaluations - before

    if found is None:
        if allowed < PILOT or allowed < min(SEARCH_BUDGET, 2 * spent):
            run.out_of_budget = True
        step = f"FORM settled on no design point in {spent:,} evaluations."
        if mixture:
            step += " The nearest failures that it met are used instead."
        run.steps.append(step)
        return mixture

    run.form = result_of(found)
    run.warnings = found.undefined  # FORM's other warnings do not apply to sampling
    number = len(found.points)
    points = "one design point," if number == 1 else f"{number} design points, the nearest"
    run.steps.append(f"FORM found {points} at beta {run.form.beta:z.2f}.")
    return mixture


def _subset_simulation(run: _Run, margin: Margin, n: int) -> Levels | None:
    """Levels of ``n`` samples, or fewer if half the budget ends. None if it gives no estimate."""
    evaluator = run.evaluator
    expected_levels = 6
    if run.form:  # one level for each factor of ten in pf, and two to spare
        log10_pf = log_ndtr(-abs(run.form.beta)) / math.log(10)
        expected_levels = min(2 + int(-log10_pf), 60)

    with spending_at_most(evaluator, evaluator.remaining / 2):
        n = min(n, evaluator.remaining // expected_levels, MOST_NUMBERS // evaluator.dimension)
        if n < MIN_SAMPLES:
            run.out_of_budget = True
            return None
        levels = run_levels(evaluator, n, run.rng, margin)
        if not len(levels.samples):
            run.out_of_budget |= evaluator.remaining < n
            run.steps.append("Subset simulation gave no estimate.")
            return None
    run.steps.append(f"Subset simulation gave {describe(levels.result)}.")
    return levels


def _importance_sampling(
    run: _Run, mixture: Mixture, levels: Levels | None, *, may_give_up: bool
) -> SamplingResult | None:
    """A trial run, which goes on to the target unless it is slow and there is another answer."""
    sampler = ImportanceSampler(run.evaluator, mixture, run.rng)
    sampler.run(run.target, TRIAL)
    trial = sampler.result()
    if levels is None or (trial and finds_more(trial, levels.result)):
        sampler.run(run.target, run.evaluator.budget)  # subset simulation cannot answer
    elif not may_give_up or sampler.samples_needed(run.target) <= run.scaled(SLOW):
        sampler.run(run.target, run.scaled(SLOW))
    result = sampler.result()
    run.steps.append(f"Importance sampling, with {sampler.n:,} samples, gave {describe(result)}.")
    return result


def _last_resort(run: _Run, plain: PlainSampler) -> SamplingResult:
    """More plain samples, which at least give an upper bound on pf."""
    plain.draw(min(LAST_RESORT - plain.n, run.evaluator.remaining))
    result = plain.result()
    run.steps.append(f"As a last resort, {plain.n:,} plain samples gave {describe(result)}.")
    return result


def _warn_if_imprecise(run: _Run, result: SamplingResult) -> SamplingResult:
    evaluator = run.evaluator
    warnings = result.warnings + run.warnings
    imprecise = falls_short(result, run.target)
    if run.out_of_budget or (imprecise and not evaluator.remaining):
        reached = f", with the cov at {rare_cov(result):.3g}" if imprecise else ""
        warnings += (
            f"The budget of {evaluator.budget:,} evaluations ran out{reached}, so pf and its "
            "interval may be unreliable. Raise max_evaluations.",
        )
        if evaluator.budget <= PILOT:
            warnings += ("If g is too slow for sampling, use bb.active_learning.",)
    elif imprecise and result.method != "Monte Carlo":  # the last resort has its own warnings
        warnings += (
            f"Sampling is slow on this problem, so it stopped with the cov at "
            f"{rare_cov(result):.3g}. Halve cov= to take four times as many samples.",
        )
    return replace(result, warnings=warnings)


def _compare(run: _Run, result: SamplingResult, check: SamplingResult | None) -> SamplingResult:
    """The result, with the verdict of its check."""
    if check is None:
        return with_warning(result, "No second method gave an estimate, so this one is unchecked.")
    other_method = check.method.lower()
    if agree(result, check):
        run.steps.append("The two estimates agree, within their scatter.")
        return replace(result, method=f"{result.method}, checked by {other_method}")
    if finds_more(result, check):
        return with_warning(
            result,
            f"The check does not confirm this: {other_method} gave {describe(check)}. "
            "The check has probably missed a failure mode.",
        )
    return disagreeing(result, check)
