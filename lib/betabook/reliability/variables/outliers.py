"""Results that lie so far from the others that they may be typing errors, or codes such as 99.

Suppose that a gap separates the k largest of n results from the others, and is r times the range of
those others. In a sample of an exponential distribution, the gaps are independent, and the one
below the j largest results is exponential with a mean in proportion to 1/j. So the chance of so
wide a gap is::

    P = Π j / (j + k r),   for j = k + 1, …, n − 1

That is on the safe side for any tail that is no longer than an exponential's. A tail that is no
longer than a normal's has a sharper rule, by Student's t. With the mean and sd of the m = n − k
others, and the nearest suspect x::

    P = 2 n Pr(Tₘ₋₁ > (x − mean) / (sd √(1 + 1/m)))

Neither rule uses the fit to all the results, because one outlier pulls that fit towards itself.
"""

import numpy as np
import scipy

from betabook._checks import Array

CHANCE = 0.01  # for one result; it is divided by k² for a group of k
HEAVY_TAIL_RATIO = 2  # a GEV's upper tail may be longer, so there r must also exceed this
SHORT_UPPER_TAIL = ("normal", "lognormal")  # the lognormal is judged by its logarithms
SHORT_LOWER_TAIL = (*SHORT_UPPER_TAIL, "gumbel", "gamma", "exponential", "gev")


def implausible(x: Array, family: str, step: float) -> Array:
    """The suspects among results in rising order, which were rounded to ``step``."""
    low, high = x - step / 2, x + step / 2
    if family == "lognormal":
        low, high = np.log(np.maximum(low, x / 2)), np.log(high)
    least_ratio = HEAVY_TAIL_RATIO if family == "gev" else 0
    short_above, short_below = family in SHORT_UPPER_TAIL, family in SHORT_LOWER_TAIL
    first, end = 0, x.size
    while True:  # an outlier at one end hides one at the other, so look again
        above = _count_apart(low[first:end], high[first:end], short_above, least_ratio)
        end -= above
        below = _count_apart(-high[first:end][::-1], -low[first:end][::-1], short_below, 0)
        first += below
        if not above and not below:
            return np.concatenate([x[:first], x[end:]])


def _count_apart(low: Array, high: Array, short_tail: bool, least_ratio: float) -> int:
    """How many of the largest results stand apart. Each lies between its low and its high."""
    n = low.size
    k = np.arange(1, n // 3 + 1)
    ratios = (low[n - k] - high[n - k - 1]) / (high[n - k - 1] - low[0])
    for i in np.argsort(-ratios)[:5]:  # the widest gaps
        if ratios[i] <= least_ratio:
            break
        m = n - k[i]
        j = np.arange(k[i] + 1, n)
        chance = np.prod(j / (j + k[i] * ratios[i]))
        if short_tail:
            sd = np.sqrt(high[:m].var(ddof=1) + (high[0] - low[0]) ** 2 / 12)  # with the rounding
            t = (low[m] - np.mean(low[:m] + high[:m]) / 2) / (sd * np.sqrt(1 + 1 / m))
            chance = min(chance, 2 * n * scipy.stats.t.sf(t, m - 1))
        if chance < CHANCE / k[i] ** 2:
            return int(k[i])
    return 0
