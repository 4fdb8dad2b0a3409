"""The directives that show a paper's stored sweeps. Stale results are never shown."""

import math
import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from docutils import nodes
from matplotlib.figure import Figure

from betabook import plots
from betabook._table import Table
from betabook.plots.sliders import Position, with_slider
from betabook.plots.traces import Json
from betabook.publishing import parts
from betabook.publishing.myst import slider_html
from betabook.publishing.preflight import drawn_by
from betabook.running.parameters import Parameter, Value
from betabook.sweeps.stored import StoredPoint, StoredSweep

NEGLIGIBLE = 0.005  # a smaller change in β is lost when β is rounded to two decimals
BETA_AXIS = "reliability index β"


class SweepDirective(parts.BookDirective):
    """A sweep's figures, and then its runs as a table and as a file.

    The directive's argument is PAPER or PAPER/GRID, and its content is the caption.
    """

    required_arguments = 1
    has_content = True

    def draft(self) -> list[nodes.Node]:
        drawn_by(self.book, self.name, self.arguments[0])
        return super().draft()

    def make(self) -> list[nodes.Node]:
        sweep = drawn_by(self.book, self.name, self.arguments[0])
        paper = sweep.swept.path.stem
        runs = sweep.results()
        if runs is None or not sweep.is_current():
            text = "This sweep has not been run since its notebook, data or library changed. Run "
            command = nodes.literal(text=f"betabook sweep --renew {paper}")
            return [nodes.warning("", nodes.paragraph("", text, command, nodes.Text(".")))]
        return [
            *self.show(sweep, runs, f"{paper}-{sweep.name}-{self.name}"),
            _table_of_runs(sweep, runs),
            self.download(sweep.path, "Download them as CSV"),
        ]

    def show(self, sweep: StoredSweep, runs: list[StoredPoint], name: str) -> list[nodes.Node]:
        """The figures and their text. ``name`` begins the name of each figure's file."""
        raise NotImplementedError


def _table_of_runs(sweep: StoredSweep, runs: list[StoredPoint]) -> nodes.Node:
    """Folded. It has the parameters' names, as the CSV file and a reader's own sweep have."""
    label = f"The {len(runs)} runs"
    header = [*sweep.recorded, "parameters"]
    warned = sum(bool(run.warnings) for run in runs)
    if warned:
        label += f", {warned} with a warning"
        header.append("warning")
    lines = []
    for run in runs:
        line = [f"{result:.2f}" for result in run.values.values()]
        settings = [f"{name} = {_number(value)}" for name, value in run.point.items()]
        line.append(", ".join(settings) or "the defaults")
        if warned:
            line.append(run.warnings)
        lines.append(line)
    return parts.table(Table(header, lines), label)


class Tornado(SweepDirective):
    """How far β moves as each input goes to either end of its range."""

    def show(self, sweep: StoredSweep, runs: list[StoredPoint], name: str) -> list[nodes.Node]:
        parameters = sweep.swept.parameters
        # The first run has the defaults. Then each input has two runs: its low and its high end.
        centre = runs[0].beta
        swings = {}
        for low, high in zip(runs[1::2], runs[2::2], strict=True):
            [key] = low.point
            swings[key] = (low.beta, high.beta)
        lengths = {key: np.ptp([centre, *ends]) for key, ends in swings.items()}
        moving = [key for key in swings if lengths[key] >= NEGLIGIBLE]
        moving.sort(key=lambda key: -lengths[key])

        shown: list[nodes.Node] = []
        if moving:
            figure = Figure((7.2, 1.2 + 0.4 * len(moving)), layout="constrained")
            ax = figure.subplots()
            plots.tornado(centre, {key: swings[key] for key in moving}, len(moving), ax)
            labels = [_with_range(parameters[key]) for key in moving]
            ax.set_yticks(range(len(moving)), labels, fontsize=9, parse_math=False)
            longest = in_words(parameters[moving[0]])
            alt = f"A tornado chart about β = {centre:.2f}. The longest bar is for: {longest}."
            shown.append(self.figure(figure, name, alt))
        others = "; ".join(in_words(parameters[key]) for key in swings if key not in moving)
        if others:
            text = f"These inputs move β by less than {NEGLIGIBLE}: {others}."
            shown.append(nodes.paragraph(text=text))
        names = Table(["input", "name"], [[in_words(parameters[key]), key] for key in swings])
        return [*shown, parts.table(names, "The names of these inputs, for a sweep of your own")]


class Curves(SweepDirective):
    """β against each parameter of a grid whose rows set one parameter at a time."""

    def show(self, sweep: StoredSweep, runs: list[StoredPoint], name: str) -> list[nodes.Node]:
        keys = dict.fromkeys(key for run in runs for key in run.point)
        parameters = [sweep.swept.parameters[key] for key in keys]
        columns = 2 if len(parameters) == 4 else min(len(parameters), 3)
        rows = math.ceil(len(parameters) / columns)
        figure = Figure((7.2, 2.7 * rows), layout="constrained")
        axes = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for ax, parameter in zip(axes.flat, parameters, strict=False):
            x, betas = _curve(runs, parameter)
            ax.plot(x, betas, "-o", markersize=3)
            if isinstance(parameter.default, float | int):
                ax.axvline(parameter.default, color=plots.GREY, linestyle=":")
            if _needs_log_axis(x):
                ax.set_xscale("log")
                ax.set_xticks(x, [_tick(value) for value in x], fontsize=8)
                ax.minorticks_off()
            ax.set_xlabel(textwrap.fill(_with_unit(parameter), 78 // columns), parse_math=False)
        for ax in axes.flat[len(parameters) :]:
            ax.axis("off")
        for ax in axes[:, 0]:
            ax.set_ylabel(BETA_AXIS)
        alt = f"Curves of β against: {'; '.join(map(in_words, parameters))}."
        return [self.figure(figure, name, alt)]


class Slider(SweepDirective):
    """β against a grid's first parameter, with a slider for its second."""

    def show(self, sweep: StoredSweep, runs: list[StoredPoint], name: str) -> list[nodes.Node]:
        on_axis, on_slider = (sweep.swept.parameters[key] for key in sweep.points()[0])
        alt = f"β against: {in_words(on_axis)}. The slider sets: {in_words(on_slider)}."
        html = slider_html(_slider_figure(runs, on_axis, on_slider), alt)
        figure = nodes.figure("", nodes.raw("", html, format="html"))
        if caption := self.caption():
            figure += nodes.caption("", "", *caption)
        return [figure]


def _slider_figure(runs: list[StoredPoint], on_axis: Parameter, on_slider: Parameter) -> Json:
    """Every curve in grey, and over them the chosen curve, with its β written at each point."""
    curves: dict[Value, list[StoredPoint]] = {}  # by the slider's value
    for run in runs:
        curves.setdefault(run.point[on_slider.name], []).append(run)

    def trace(points: Sequence[StoredPoint], **look: Any) -> Json:
        x, betas = _curve(points, on_axis)
        return {"type": "scatter", "x": x, "y": betas, "showlegend": "name" in look, **look}

    def rings(points: Sequence[StoredPoint], name: str, symbol: str, colour: str) -> Json:
        marker = {"symbol": symbol, "color": colour, "size": 14, "line": {"width": 2}}
        return trace(points, name=name, mode="markers", marker=marker)

    grey = [trace(c, mode="lines", line={"color": "#ccc", "width": 1}) for c in curves.values()]
    # The title gives β at the axis's default, or at the nearest value that was run.
    x = sorted(set(_curve(runs, on_axis)[0]))
    default = on_axis.default if isinstance(on_axis.default, float | int) else x[len(x) // 2]
    x_read = min(x, key=lambda value: abs(value - default))
    where = f"At {_number(x_read)} {on_axis.unit}".strip() + " (dotted line)"

    positions = []
    for value, curve in curves.items():
        chosen = trace(
            curve,
            mode="lines+markers+text",
            line={"color": plots.BLUE},
            marker={"size": 9},
            text=[f"{beta:z.2f}" for beta in _curve(curve, on_axis)[1]],
            textposition="top center",
            cliponaxis=False,
        )
        traces = [*grey, chosen]
        read = [run for run in curve if run.point[on_axis.name] == x_read]
        if value == on_slider.default and x_read == on_axis.default:
            traces.append(rings(read, "the chapter's inputs", "circle-open", "black"))
        if warned := [run for run in curve if run.warnings]:
            traces.append(rings(warned, "has a warning", "diamond-open", plots.RED))
        result = f"β = {read[0].beta:z.2f}" if read else "not run"
        positions.append(Position(_number(value), f"{where}: {result}", traces))

    first = list(curves).index(on_slider.default) if on_slider.default in curves else 0
    label = _with_unit(on_slider)
    figure = with_slider(label, positions, first)
    layout = figure["layout"]
    title = "<br>".join(map(escape, textwrap.wrap(_with_unit(on_axis), 36)))
    layout["xaxis"] |= {"title": {"text": title}, "exponentformat": "e"}
    if _needs_log_axis(x):
        layout["xaxis"] |= {"type": "log", "tickvals": x, "ticktext": [_tick(v) for v in x]}
    layout["yaxis"] |= {"title": {"text": BETA_AXIS}}
    dotted = {"type": "line", "line": {"color": plots.GREY, "width": 1, "dash": "dot"}}
    layout["shapes"] = [dotted | {"x0": x_read, "x1": x_read, "y0": 0, "y1": 1, "yref": "paper"}]
    return figure


def _curve(runs: Sequence[StoredPoint], parameter: Parameter) -> tuple[list[float], list[float]]:
    """The parameter's values in rising order, and β at each, from the runs that set it."""
    points = []
    for run in runs:
        x = run.point.get(parameter.name)
        if isinstance(x, float | int):
            points.append((x, run.beta))
    points.sort()
    return [x for x, _ in points], [beta for _, beta in points]


def _needs_log_axis(x: Sequence[float]) -> bool:
    """Whether the values are positive, and the largest is at least 8 times the smallest."""
    return 0 < 8 * min(x) <= max(x)


def _tick(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e5 else f"{value:,g}"


def _number(value: Value) -> str:
    return f"{value:,.10g}" if type(value) in (float, int) else str(value)


def in_words(parameter: Parameter) -> str:
    """Its description in inputs.csv, or else its comment in the notebook, or else its name."""
    if parameter.row and parameter.row.description:
        return parameter.row.description
    return parameter.description or parameter.name


def _with_unit(parameter: Parameter) -> str:
    return f"{in_words(parameter)} ({parameter.unit})" if parameter.unit else in_words(parameter)


def _with_range(parameter: Parameter) -> str:
    assert parameter.row and parameter.row.range
    low, high = parameter.row.range
    ends = f"{low:g} to {high:g} {parameter.unit}".strip()
    unbroken = ends.replace(" ", "\N{NO-BREAK SPACE}")
    return textwrap.fill(f"{in_words(parameter)}: {unbroken}", 46)
