"""Two plots of a study: its published results against ours, and a tornado chart of its inputs."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from betabook.errors import InputError, suggest
from betabook.plots.style import BASIS_COLOURS, BLUE, RED
from betabook.replication.entries import BASIS_LABELS
from betabook.replication.ledger import Ledger


def published_against_computed(
    ledger: Ledger, quantity: str = "beta", ax: Axes | None = None, *, source: str | None = None
) -> Axes:
    """Each published value as a marker in its band of tolerance, with a line for each of ours.

    Args:
        ledger: The paper's ledger, with our values entered.
        quantity: The kind of number to draw, as the column ``quantity`` of published.csv has it.
        ax: Where to draw; by default, on a new figure.
        source: Draw only the rows that have this ``source``, or this ``result``, in published.csv.
    """
    entries = [e for e in ledger.entries if e.row.quantity == quantity and e.gap is not None]
    sources = dict.fromkeys(name for e in entries for name in (e.row.source, e.row.result))
    if entries and source not in (None, *sources):
        raise InputError(f"no {quantity} comes from {source!r}. {suggest(source, sources)}")
    entries = [entry for entry in entries if source in (None, entry.row.source, entry.row.result)]
    if not entries:
        advice = suggest(quantity, ledger.quantities)
        raise InputError(f"the ledger has no computed number for {quantity!r}. {advice}")
    # The basis "arithmetic" may have a tolerance of its own. It comes first among a row's entries,
    # so we take the band from the last entry.
    rows = list({entry.row.id: entry.row for entry in entries}.values())
    level = {row.id: i for i, row in enumerate(rows)}
    ax = ax or plt.subplots(figsize=(7.2, 1.2 + 0.3 * len(rows)))[1]

    values = np.array([row.value for row in rows], dtype=float)
    centres = np.array([row.value if row.corrected is None else row.corrected for row in rows])
    bands = np.array([row.allowance(centre) for row, centre in zip(rows, centres, strict=True)])
    levels = np.arange(len(rows))
    # A band has a dark edge, so that even a very thin band is visible.
    ax.barh(
        levels, 2 * bands, 0.6, centres - bands, fc="0.88", ec="0.45", lw=0.7, label="tolerance"
    )
    ax.plot(values, levels, "o", color="black", markersize=4, label="published", zorder=3)
    misprinted = centres != values
    if misprinted.any():
        corrections = centres[misprinted], levels[misprinted]
        ax.plot(*corrections, "ko", mfc="white", markersize=5, label="corrected", zorder=3)
    for basis, colour in BASIS_COLOURS.items():
        if ours := [entry for entry in entries if entry.basis == basis]:
            x = np.array([entry.computed for entry in ours], dtype=float)
            y = [level[entry.row.id] for entry in ours]
            ax.plot(
                x,
                y,
                "|",
                color=colour,
                markersize=16,
                markeredgewidth=2.5,
                label=BASIS_LABELS[basis],
            )
    ax.set_yticks(levels, [row.description for row in rows], parse_math=False)
    ax.use_sticky_edges = False
    ax.autoscale_view()
    ax.set_ylim(len(rows) - 0.4, -0.6)
    name = "reliability index β" if quantity == "beta" else quantity
    unit = rows[0].unit or rows[0].footing
    ax.set_xlabel(f"{name} ({unit})" if unit else name, parse_math=False)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=1)
    return ax


def tornado(
    centre: float, swings: Mapping[str, tuple[float, float]], most: int = 12, ax: Axes | None = None
) -> Axes:
    """How far β moves from ``centre`` as each input goes to either end of its range.

    Args:
        centre: β with every input at its default.
        swings: For each input's label, β at the low end and at the high end of its range.
        most: Show this many inputs: those that move β most.
        ax: Where to draw; by default, on a new figure.
    """
    names = sorted(swings, key=lambda name: -np.ptp([centre, *swings[name]]))[:most]
    ax = ax or plt.subplots(figsize=(7.2, 1.0 + 0.27 * len(names)))[1]
    levels = np.arange(len(names))
    for end, (label, colour) in enumerate([("low end", BLUE), ("high end", RED)]):
        moves = [swings[name][end] - centre for name in names]
        at = levels + 0.38 * (end - 0.5)  # side by side, since both ends may move β the same way
        ax.barh(at, moves, 0.38, left=centre, color=colour, label=f"{label} of its range")
    ax.axvline(centre, color="black", linewidth=1)
    ax.set_yticks(levels, names, parse_math=False)
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.set_xlabel("reliability index β")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    return ax
