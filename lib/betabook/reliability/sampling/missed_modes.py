"""The check of a subset simulation, and its correction if it has missed a failure mode (Lesson 6).

Subset simulation follows low values of g. It can miss a mode whose margin stays high until just
before it fails, and its estimate is then too low. If one sample meets such a mode by chance, that
sample's descendants fill the later levels, and the estimate is far too high.

So we search for the design points, and make a short run of importance sampling around them. If
that casts doubt on the simulation, a longer run samples around both the design points and the
simulation's failures. It covers every region that either method found, so it can give the answer.
These rules are this library's own.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from betabook._checks import Array
from betabook.errors import InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.results import SamplingResult, rare_cov
from betabook.reliability.sampling.budget import spending_at_most
from betabook.reliability.sampling.comparison import (
    describe,
    finds_more,
    log_ratio,
    widened,
    with_warning,
)
from betabook.reliability.sampling.importance_sampler import FIRST_BATCH, ImportanceSampler
from betabook.reliability.sampling.sampling_density import Mixture, covering
from betabook.reliability.sampling.where_to_sample import locate

TARGET_COV = 0.02  # of importance sampling
ROUGH_COV = 0.3  # an estimate with a larger cov is rough
LARGEST_FACTOR = 3  # by which a rough estimate of pf may differ from its check
NEGLIGIBLE_SHARE = 0.1  # of the first-order pf, for the design points that were not reached


def checked_for_missed_modes(
    evaluator: Evaluator, simulated: SamplingResult, failures: Array, survival: bool, rng: Generator
) -> SamplingResult:
    """The result of a subset simulation or, if that is wrong, one of importance sampling.

    ``failures`` has a row for each failure that the simulation reached. If ``survival`` is the
    rare event, the rows are survivals.
    """
    cost = evaluator.evaluations  # of the simulation
    try:
        with spending_at_most(evaluator, 0.75 * cost):
            found, mixture = locate(evaluator, extra=0)
        # With many variables the origin can lie on the rare side. The design points then mislead.
        if mixture is None or mixture.survival != survival:
            return simulated
        check = _sample(evaluator, mixture, min(FIRST_BATCH, cost // 4), rng)
        if check is None:
            return simulated
        missed = found is not None and _neglects_a_mode(simulated, failures, mixture)
        if not missed and not _contradicts(check, simulated):
            return simulated
        sampled = _sample(evaluator, covering(failures, survival, mixture), cost, rng) or check
    except InputError as error:
        return with_warning(simulated, f"The check for a missed mode could not be made: {error}")

    more_precise = rare_cov(sampled) < rare_cov(simulated)
    in_doubt = missed or _contradicts(sampled, simulated)
    if finds_more(sampled, simulated) or (in_doubt and more_precise):
        return _as_correction(sampled, simulated)
    if finds_more(check, simulated):
        return with_warning(
            widened(simulated, check),
            f"Sampling around the design points gave {describe(check)}, but a longer run did not "
            "confirm that. The interval is widened to hold both estimates. Use bb.solve.",
        )
    return simulated


def _sample(
    evaluator: Evaluator, mixture: Mixture, max_samples: int, rng: Generator
) -> SamplingResult | None:
    sampler = ImportanceSampler(evaluator, mixture, rng)
    sampler.run(TARGET_COV, max_samples)
    return sampler.result()


def _neglects_a_mode(simulated: SamplingResult, failures: Array, mixture: Mixture) -> bool:
    """Whether the simulation did not reach all the design points, or reached them only by luck."""
    if len(mixture.centres) > 1 and rare_cov(simulated) > ROUGH_COV:
        return True
    reached = mixture.log_terms(failures).argmax(axis=1)  # the design point of each failure
    shares_not_reached = np.delete(np.exp(mixture.log_shares), reached)
    return bool(shares_not_reached.sum() > NEGLIGIBLE_SHARE)


def _contradicts(sampled: SamplingResult, simulated: SamplingResult) -> bool:
    """Whether importance sampling finds clearly more, or is far from a rough simulation.

    The cov of a rough simulation is so large that chance could explain almost any difference.
    """
    far_apart = log_ratio(sampled.beta, simulated.beta) > math.log(LARGEST_FACTOR)
    return finds_more(sampled, simulated) or (far_apart and rare_cov(simulated) > ROUGH_COV)


def _as_correction(sampled: SamplingResult, simulated: SamplingResult) -> SamplingResult:
    result = replace(sampled, method="Importance sampling, which corrects subset simulation")
    if rare_cov(result) <= ROUGH_COV:
        return result
    return with_warning(
        result,
        f"Subset simulation gave {describe(simulated)}, and probably missed a failure mode. The "
        "corrected pf and its interval are rough. Raise n, or use bb.solve.",
    )
