"""The table of Φ(−β), for a student whose calculator lacks the normal distribution."""

import numpy as np
from scipy import stats

from betabook._table import Table


def normal_table() -> Table:
    """A row for each tenth of β from 0 to 5.2, and a column for each hundredth."""
    header = ["β", *(f"+0.0{hundredth}" for hundredth in range(10))]
    rows = []
    for tenth in range(53):
        tails = stats.norm.sf(tenth / 10 + np.arange(10) / 100)
        rows.append([f"{tenth / 10:.1f}", *map(_entry, tails)])
    return Table(header, rows)


def _entry(probability: float) -> str:
    """With four significant digits."""
    if probability >= 0.01:
        return f"{probability:#.4g}"
    return f"{probability:.3e}".replace("e-0", "e-")
