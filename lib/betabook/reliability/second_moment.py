"""The first-order second-moment method."""

import math

import numpy as np
from scipy.special import ndtr

from betabook.errors import InputError
from betabook.reliability._checks import Array
from betabook.reliability.problem import Margin, Problem
from betabook.reliability.results import FosmResult, underflow

STEP = 1e-4  # of a standard deviation, for the slopes


def fosm(problem: Problem) -> FosmResult:
    """The mean of g over its standard deviation, both to first order at the means.

    It uses only the means, standard deviations and correlations, and it changes with the way
    g is written. It is exact for a linear g of normal variables. Otherwise it may be far off,
    and it warns if g bends near the means or is not 0 at the point that it takes for failure.
    """
    margin = Margin(problem)
    variables, n = problem.variables, margin.dimension
    for name, variable in variables.items():
        if not math.isfinite(variable.mean + variable.sd):
            raise InputError(f"{name} has no finite mean and sd, which FOSM needs; use bb.form.")

    def at(offsets: Array, *, strict: bool) -> Array:
        """g at so many standard deviations from the means."""
        moved, still = dict(zip(problem.axes, offsets.T, strict=True)), np.zeros(len(offsets))
        x = {name: v.mean + v.sd * moved.get(name, still) for name, v in variables.items()}
        return margin.at(x, strict=strict)

    g = at(STEP * np.vstack([np.zeros(n), np.eye(n), -np.eye(n)]), strict=True)
    if not np.isfinite(g).all():
        raise InputError("g is infinite at the means, so FOSM cannot take its slopes there.")
    slopes = (g[1 : n + 1] - g[n + 1 :]) / (2 * STEP)
    mean, sd = float(g[0]), math.sqrt(slopes @ margin.pearson @ slopes)
    if sd <= 1e-7 * abs(mean):
        raise InputError("g has no slope at the means, so FOSM sees no scatter; use bb.form.")
    beta = mean / sd

    warnings = margin.warnings
    u = -beta * (slopes @ np.linalg.cholesky(margin.pearson)) / sd
    probes = 2 * np.vstack([np.eye(n), -np.eye(n), np.full(n, n**-0.5)])
    bends = at(probes, strict=False) - (mean + probes @ slopes)
    if not np.abs([*bends, *margin(u[None], strict=False)]).max() <= 0.1 * sd:
        warnings += ("g is not linear or its variables are not normal; compare with bb.form.",)
    return FosmResult(
        method="FOSM",
        beta=beta,
        pf=float(ndtr(-beta)),
        evaluations=margin.evaluations,
        warnings=warnings + underflow(beta),
        mean=mean,
        sd=sd,
    )
