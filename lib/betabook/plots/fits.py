"""The probability plot of a fitted distribution."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from scipy.special import betaincinv

from betabook.plots.style import BLUE, SKY
from betabook.reliability.variables.fitting import FitResult


def probability_plot(fit: FitResult, ax: Axes | None = None, *, unit: str = "") -> Axes:
    """Each measured value against the value that the fit expects at its rank.

    If the fit is good, the points lie near the straight line.
    The band holds each point 95% of the time if the fitted distribution is the true one.
    """
    n = fit.data.size
    i = np.arange(1, n + 1)  # the i-th of n uniform values has a beta distribution
    low, expected, high = fit.variable.ppf(betaincinv(i, n + 1 - i, [[0.025], [0.5], [0.975]]))
    name = type(fit.variable).__name__
    suffix = f" ({unit})" if unit else ""
    ax = ax or plt.subplots(figsize=(4.8, 4.0))[1]
    ax.fill_between(expected, low, high, color=SKY, alpha=0.3, linewidth=0, label="95% band")
    ax.plot(expected, expected, color=BLUE, label=f"fitted {name}")
    ax.plot(expected, fit.data, "k.", label=f"{n:,} results")
    ax.set_xlabel(f"expected from the fit{suffix}", parse_math=False)
    ax.set_ylabel(f"measured{suffix}", parse_math=False)
    ax.legend(loc="upper left")
    return ax
