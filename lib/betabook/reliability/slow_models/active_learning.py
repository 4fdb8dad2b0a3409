"""Active learning: sample a surrogate of g, and evaluate g only where its sign is in doubt.

A Gaussian process gives a mean μ(u) and a standard deviation σ(u) for g. The next points are
those of greatest σ Φ(−U), where σ is large and the sign may be wrong. It stops when two bounds on
pf nearly meet::

    U = |μ| / σ        P(μ + 2σ ≤ 0) ≤ pf ≤ P(μ − 2σ ≤ 0)

Subset simulation on the surrogate finds these probabilities. Before it stops, axis_probes.py looks
for a failure mode that the surrogate does not know. Lesson 12 teaches the method.

Source: Echard, B., Gayton, N. and Lemaire, M. (2011). AK-MCS: An active learning reliability method
combining Kriging and Monte Carlo simulation. Structural Safety, 33(2), 145–154. U is theirs. They
take one point at a time, that of least U, from a Monte Carlo sample.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from betabook._checks import Array, Seed, count, generator
from betabook.errors import InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Estimate, SamplingResult, from_estimate
from betabook.reliability.slow_models.axis_probes import ends_of_axes, probe
from betabook.reliability.slow_models.possible_failures import (
    PossibleFailures,
    possible_failures,
    sample_region,
)
from betabook.reliability.slow_models.surrogate import Surrogate
from betabook.reliability.slow_models.surrogate_problem import as_problem

BATCH = 4  # the usual least number of points in a round
EXPLORING = 4  # points that look for other regions of failure, once the bounds have met
BETA_TOLERANCE = 0.07  # the bounds have met when the β of each is this close to that of μ
ROUNDS_TO_SETTLE = 3  # consecutive rounds in which the bounds must meet
TESTED_VARIABLES = 10  # more variables bring a warning
MAX_VARIABLES = 20  # more are refused


@dataclass(frozen=True, repr=False, kw_only=True)
class LearningResult(SamplingResult):
    """The result of active learning. Its ``standard_samples`` are the points at which g was run."""

    _surrogate: Problem | None = field(default=None, compare=False)

    @property
    def surrogate(self) -> Problem:
        """The random variables with a quick model of g, as a problem that every method takes."""
        if self._surrogate is None:
            raise InputError(
                "this result was pickled or copied, which keeps only its numbers. "
                "Call bb.active_learning again."
            )
        return self._surrogate

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_surrogate": None}  # it refers to g, which may not be picklable


@reliability_method
def active_learning(
    problem: Problem, max_evaluations: int = 200, seed: Seed = None
) -> LearningResult:
    """Active learning: pf = P(μ ≤ 0), where μ is a Gaussian process fitted to a few values of g.

    It is for a slow g of up to about ten variables. Each round sends g a batch of the points whose
    sign is most in doubt (Echard, Gayton and Lemaire, 2011; Lesson 12). It needs scikit-learn.

    Before it stops, it runs g at the ends of each axis, to look for a failure mode that it has not
    met. The ``interval`` and ``cov`` cover both the sampling and the surrogate's uncertainty. They
    cannot cover a region of failure that no evaluated point gave a sign of. Points where g has no
    value are left out, with a warning; it stops if they are most of the points.

    Args:
        problem: The limit state and its variables.
        max_evaluations: The budget. If it ends before the answer settles, a warning says so.
        seed: A whole number or a numpy ``Generator``. The same seed asks for the same points,
            whatever the budget, so a g that keeps its results can go on from where it stopped.

    Example:
        The exact β is (30 − 10) / √(4² + 3²) = 4.

        >>> import betabook as bb
        >>> variables = {"R": bb.Normal(30, sd=4), "S": bb.Normal(10, sd=3)}
        >>> result = bb.active_learning(bb.Problem(lambda R, S: R - S, variables), seed=1)
        >>> round(result.beta, 1), result.evaluations < 50
        (4.0, True)
    """
    evaluator = Evaluator(problem)
    rng = generator(seed)
    budget = count(max_evaluations, "max_evaluations")
    size = _size_of_first_design(evaluator.dimension, budget)
    surrogate = Surrogate(problem)

    u = _latin_hypercube(evaluator.dimension, size, rng)
    g = evaluator(u, strict=False)
    if _mostly_undefined(g):
        undefined = u[:, np.isnan(g)]
        evaluator(undefined[:, :1])  # raises an error, which names the point and the cause

    rounds_met = 0
    probed = False
    history = []
    while True:
        surrogate.fit(u, g, rng)
        possible = possible_failures(surrogate, 2000, rng)
        rounds_met = rounds_met + 1 if _bounds_meet(possible, g) else 0
        settled = rounds_met == ROUNDS_TO_SETTLE
        if settled and not probed and len(g) < budget:
            probed = True
            stage = _stage(possible, surrogate.sign, len(g))
            ends = ends_of_axes(surrogate, possible.betas()[1])
            new, new_g, settled = probe(evaluator, ends, surrogate.sign, budget - len(g))
            u = np.hstack([u, new])
            g = np.append(g, new_g)
            if not settled:
                history.append(stage)
                rounds_met = 0
                continue
        settled = settled and probed
        if settled or len(g) == budget or _mostly_undefined(g):
            break
        history.append(_stage(possible, surrogate.sign, len(g)))
        new = _next_points(surrogate, possible, u, rng, bounds_met=rounds_met > 0)
        new = new[:, : budget - len(g)]
        u = np.hstack([u, new])
        g = np.append(g, evaluator(new, strict=False))

    if not settled:
        surrogate.inflation *= 1.5  # its σ is not confirmed, so the interval reaches to 3σ
    result = _estimate(surrogate, rng)
    warnings = _warnings(evaluator, u, g, result, settled)
    result = replace(
        result,
        evaluations=len(g),
        warnings=warnings,
        history=(*history, Estimate(len(g), float(result.beta), result.interval)),
        standard_samples=u.T,
        failed=g <= 0,
    )
    return LearningResult(**vars(result), _surrogate=as_problem(surrogate, warnings))


def _stage(possible: PossibleFailures, sign: int, evaluations: int) -> Estimate:
    """One round's estimate. Its interval is that of the two bounds, and their sampling error."""
    error = np.exp(1.96 * possible.cov * np.array([-1, 0, 1]))
    probabilities = np.minimum(ndtr(-possible.betas()) * error, 1)
    betas = -sign * ndtri(probabilities)
    pf = ndtr(-betas)
    return Estimate(evaluations, float(betas[1]), (float(pf.min()), float(pf.max())))


def _size_of_first_design(dimension: int, budget: int) -> int:
    if dimension > MAX_VARIABLES:
        raise InputError(
            f"active learning takes up to {MAX_VARIABLES} random variables, not {dimension}. Make "
            'the least important ones constants, or use bb.form(problem, start="means").'
        )
    size = max(12, 2 * dimension + 2)
    if budget < size + BATCH:
        raise InputError(
            f"max_evaluations must be {size + BATCH} or more for this problem, not {budget}: the "
            f"first surrogate alone takes {size}. bb.fosm needs fewer."
        )
    return size


def _latin_hypercube(dimension: int, size: int, rng: Generator) -> Array:
    """Points that cover each axis evenly. Their standard deviation is 2, to reach the tails."""
    strata = np.tile(np.arange(size), (dimension, 1))
    strata = rng.permuted(strata, axis=1)
    probabilities = (strata + rng.uniform(0.2, 0.8, strata.shape)) / size
    return np.asarray(2 * ndtri(probabilities))


def _mostly_undefined(g: Array) -> bool:
    return bool(np.isnan(g).mean() > 0.5)


def _has_both_signs(g: Array) -> bool:
    return bool((g <= 0).any() and (g > 0).any())


def _bounds_meet(possible: PossibleFailures, g: Array) -> bool:
    if possible.probability == 0:
        return True
    if not _has_both_signs(g):
        return False
    tolerance = BETA_TOLERANCE
    if len(g) > 60:
        tolerance *= 0.7  # a g that is slow to learn is fitted less well, so ask for more
    highest, beta, lowest = possible.betas()
    return bool(max(highest - beta, beta - lowest) <= tolerance)


def _next_points(
    surrogate: Surrogate,
    possible: PossibleFailures,
    known: Array,
    rng: Generator,
    bounds_met: bool,
) -> Array:
    """The points of least certain sign and, once few are in doubt, some that explore."""
    size = BATCH // 2 if bounds_met else max(BATCH, known.shape[1] // 8)
    new = surrogate.least_certain(possible.samples, known, size)
    if new.size and not bounds_met:
        return new
    _, beta, _ = possible.betas()
    radius = min(max(beta, 1) + 1, 8)  # a region of failure beyond this adds little to pf
    exploring = _exploring_points(np.hstack([known, new]), radius, rng)
    return np.hstack([new, exploring])


def _exploring_points(known: Array, radius: float, rng: Generator) -> Array:
    """Points near a sphere, each as far as it can be from all the points before it."""
    n = 500
    candidates = rng.standard_normal((len(known), n))
    candidates *= radius * rng.uniform(0.95, 1, n) / np.linalg.norm(candidates, axis=0)
    for _ in range(EXPLORING):
        distances = np.linalg.norm(candidates[:, :, None] - known[:, None], axis=0)
        farthest = distances.min(axis=1).argmax()
        known = np.column_stack([known, candidates[:, farthest]])
    return known[:, -EXPLORING:]


def _estimate(surrogate: Surrogate, rng: Generator) -> SamplingResult:
    """pf by the surrogate's mean, with an interval that reaches out to its two bounds."""
    n = 40_000
    rare = sample_region(surrogate, 0, n, rng).result
    if 0 < rare.pf < 1 and not math.isinf(rare.cov):
        low, high = _bound_factors(surrogate, rare.pf, rng)
        log_p = math.log(rare.pf)
        cov = math.hypot(rare.cov, (high - low) / 4)  # the bounds are 4σ apart
        factors = (low * rare.interval[0] / rare.pf, high * rare.interval[1] / rare.pf)
    else:  # the surrogate has no surface in reach, so the interval is from 0 to 1
        log_p = math.log(-math.log(0.05) / n)
        cov = math.inf
        factors = (0.0, math.inf)
    survival = surrogate.sign < 0
    result = from_estimate(
        "Active learning", log_p, cov, factors, survival=survival, evaluations=0, warnings=()
    )
    alpha = {name: surrogate.sign * value for name, value in rare.alpha.items()}
    return replace(result, alpha=alpha, importance=rare.importance)


def _bound_factors(surrogate: Surrogate, p: float, rng: Generator) -> tuple[float, float]:
    """P(μ + 2σ ≤ 0) and P(μ − 2σ ≤ 0), each divided by p = P(μ ≤ 0)."""
    possible = possible_failures(surrogate, 5000, rng)
    if possible.share_likely > 0.1:
        return possible.share_sure / possible.share_likely, 1 / possible.share_likely
    return 0, max(possible.probability / p, 10)  # too few samples have μ ≤ 0 to give a ratio


def _warnings(
    evaluator: Evaluator, u: Array, g: Array, result: SamplingResult, settled: bool
) -> tuple[str, ...]:
    warnings = list(evaluator.warnings)
    if not _has_both_signs(g) or math.isinf(result.cov):
        warnings.append(
            f"{np.count_nonzero(g <= 0)} of {len(g)} points failed, which does not show where "
            "g = 0, so do not rely on pf. The surface may be very far away, or hidden. "
            "Check the units, and that failure is g <= 0."
        )
    elif not settled:
        warnings.append(
            f"The surrogate had not settled after {len(g)} evaluations, so pf and its interval "
            "are rough. Raise max_evaluations. A corner, a jump or noise in g slows it. If g is "
            "the min of several modes, give the modes to bb.series."
        )
    undefined = u[:, np.isnan(g)]
    if undefined.size:
        likeliest = undefined[:, np.linalg.norm(undefined, axis=0).argmin()]
        warnings.append(
            f"g had no value at {undefined.shape[1]} of {len(g)} points, which were left out. The "
            f"likeliest is {evaluator.describe(likeliest)}. If that is a failure, return a "
            "negative number."
        )
    if evaluator.dimension > TESTED_VARIABLES:
        warnings.append(
            f"With more than {TESTED_VARIABLES} variables, the surrogate can be sure and wrong."
        )
    return tuple(warnings)
