"""The directive that shows how far a paper's assumed inputs, drawn together, can move our β."""

import textwrap

import numpy as np
from docutils import nodes
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from betabook import plots
from betabook._checks import Array
from betabook.errors import InputError
from betabook.publishing.cache import current
from betabook.publishing.sensitivity import NEGLIGIBLE, SweepDirective, in_words
from betabook.replication.entries import Entry
from betabook.sweeps.sample import compared
from betabook.sweeps.stored import StoredPoint, StoredSweep

MOST_BARS = 8  # in the ranking of the inputs


class Spread(SweepDirective):
    """For each row of sample.csv: our β with nothing fitted, and the inputs that move it.

    The content has one paragraph for each row, in the same order, which is that row's caption.
    """

    def show(self, sweep: StoredSweep, runs: list[StoredPoint], name: str) -> list[nodes.Node]:
        ledger = current(self.book, sweep.swept.path).ledger()
        assert ledger is not None  # or `current` would have raised
        entries = {entry.row.id: entry for entry in ledger.entries if entry.basis == "model"}
        labels = [in_words(sweep.swept.parameters[key]) for key in runs[0].point]
        inputs = np.array([list(run.point.values()) for run in runs], dtype=float)
        results = compared(sweep.swept)
        paragraphs = "\n".join(self.content).split("\n\n", len(results) - 1)
        captions = dict(zip(results, paragraphs, strict=False))

        shown: list[nodes.Node] = []
        for variable, id in results.items():
            entry = entries[id]
            caption = self.inline(captions.get(variable, ""))
            betas = np.array([run.values[variable] for run in runs])
            heading = f"{entry.row.source}: {entry.row.description}"
            shown.append(nodes.rubric(text=heading))
            if np.ptp(betas) < NEGLIGIBLE / 100:
                text = "No assumed input enters this result, so there is no spread to draw. "
                shown.append(nodes.paragraph("", text, *caption))
                continue
            shares, explained = importance(inputs, betas)
            figure = Figure((7.2, 5.4), layout="constrained")
            places = figure.add_gridspec(2, 1, height_ratios=[2, 3])
            _histogram(figure.add_subfigure(places[0]).subplots(), betas, entry)
            _ranking(figure.add_subfigure(places[1]).subplots(), labels, shares)

            comparison = _comparison(betas, entry)
            fit = f"A linear function of the inputs explains {explained:.0%} of the variance."
            shown.append(nodes.paragraph(text=f"{comparison} {fit}"))
            ranking = f"The input that matters most is: {labels[np.argmax(shares)]}."
            alt = f"{heading}. {comparison} {ranking}"
            caption = caption or [nodes.Text(f"{heading}. {ranking}")]
            shown.append(self.figure(figure, f"{name}-{variable}", alt, caption=caption))
        return shown


def importance(x: Array, y: Array) -> tuple[Array, float]:
    """Each input's share of the variance of y, and the sum of the shares.

    ``x`` has a row for each run and a column for each input. We fit a linear function of the
    standardised inputs by least squares. Its R², adjusted for the number of inputs, is the share
    that it explains. That share is divided among the inputs by the squares of their slopes.
    """
    runs, inputs = x.shape
    if runs < inputs + 2:
        raise InputError(
            f"{runs} points cannot rank {inputs} inputs; raise the points in sample.csv."
        )
    varies = np.ptp(x, axis=0) > 0
    x = (x - x.mean(axis=0)) / np.where(varies, x.std(axis=0), 1)
    y = (y - y.mean()) / y.std()
    slopes = np.linalg.lstsq(x, y)[0]
    unexplained = float(np.mean((y - x @ slopes) ** 2))
    explained = max(0.0, 1 - unexplained * (runs - 1) / (runs - inputs - 1))
    return explained * slopes**2 / np.sum(slopes**2), explained


def _published(entry: Entry) -> float:
    return entry.row.value if entry.row.corrected is None else entry.row.corrected


def _comparison(betas: Array, entry: Entry) -> str:
    """Where the published β lies among ours, in words."""
    published = _published(entry)
    below = int(np.sum(betas < published))
    if below == 0:
        place = f"is {betas.min() - published:.2f} below them all"
    elif below == len(betas):
        place = f"is {published - betas.max():.2f} above them all"
    else:
        place = f"lies within that spread, with {below} of the runs below it"
    return (
        f"In {len(betas)} runs with nothing fitted, our β goes from {betas.min():.2f} to "
        f"{betas.max():.2f}. The published {published:.2f} {place}. "
        "The ranges of the inputs are ours, and not the paper's."
    )


def _histogram(ax: Axes, betas: Array, entry: Entry) -> None:
    ax.hist(betas, bins=12, color=plots.SKY, label="our runs")
    ax.axvline(_published(entry), color="black", linewidth=2, label="published")
    if entry.computed is not None:
        ax.axvline(entry.computed, color=plots.BLUE, linestyle="--", label="with our defaults")
    ax.set(xlabel="reliability index β, with nothing fitted", ylabel="number of runs")
    ax.locator_params(axis="y", integer=True)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)


def _ranking(ax: Axes, labels: list[str], shares: Array) -> None:
    """A bar for the largest share, and for each other one that does not round to 0%."""
    largest, *others = np.argsort(-shares)[:MOST_BARS]
    order = [largest, *(i for i in others if shares[i] >= 0.005)]
    bars = ax.barh(range(len(order)), 100 * shares[order], 0.6, color=plots.BLUE)
    ax.bar_label(bars, fmt="%.0f%%", padding=3)
    names = [textwrap.fill(labels[i], 44) for i in order]
    ax.set_yticks(range(len(order)), names, parse_math=False)
    ax.set(xlabel="share of the variance of β (%)", ylim=(max(len(order), 4) - 0.5, -0.5))
    ax.margins(x=0.12)
