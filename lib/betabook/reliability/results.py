"""What the methods return, and how it is shown."""

from dataclasses import dataclass
from html import escape


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """What every method returns. It prints as a small table, in plain ASCII on a console."""

    method: str
    """The name of the method."""
    beta: float
    """The reliability index."""
    pf: float
    """The probability of failure."""
    evaluations: int
    """The number of points at which g was evaluated."""
    warnings: tuple[str, ...]
    """Reasons to doubt this result, and advice. They are shown in the table."""

    def _summary(self) -> list[tuple[str, ...]]:
        return [
            ("beta", f"{self.beta:z.2f}"),
            ("pf", f"{self.pf:.2e}"),
            ("evaluations", f"{self.evaluations:,}"),
        ]

    def _details(self) -> list[tuple[str, ...]]:
        """A second table, with its header first."""
        return []

    def __repr__(self) -> str:
        lines = [self.method]
        for rows in (self._summary(), self._details()):
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join(lines + [f"  warning: {text}" for text in self.warnings])

    def _repr_html_(self) -> str:
        details = self._details()
        columns = len(details[0]) if details else 2

        def row(cells: tuple[str, ...], tag: str = "td") -> str:
            *first, last = map(escape, cells)
            spread = f'<{tag} colspan="{columns - len(first)}">{last}</{tag}>'
            return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in first) + spread + "</tr>"

        rows = [row((self.method,), "th"), *map(row, self._summary())]
        rows += [row(cells, "td" if i else "th") for i, cells in enumerate(details)]
        rows += [row(("warning", text)) for text in self.warnings]
        return f'<div class="bb-table tex2jax_ignore"><table>{"".join(rows)}</table></div>'


@dataclass(frozen=True, repr=False, kw_only=True)
class FosmResult(Result):
    """The result of :func:`~betabook.fosm`."""

    mean: float
    """g at the means."""
    sd: float
    """The standard deviation of g, to first order."""

    def _summary(self) -> list[tuple[str, ...]]:
        return [*super()._summary(), ("mean of g", f"{self.mean:.4g}"), ("sd", f"{self.sd:.4g}")]


@dataclass(frozen=True, repr=False, kw_only=True)
class FormResult(Result):
    """The result of :func:`~betabook.form`."""

    design_point: dict[str, float]
    """The most likely values at failure, by name, in the variables' own units."""
    alpha: dict[str, float]
    """The sensitivity factors, positive for a resistance, negative for a load."""
    others: tuple["FormResult", ...] = ()
    """The farther design points that were found."""

    @property
    def importance(self) -> dict[str, float]:
        """The squares of ``alpha``, which sum to 1."""
        return {name: value**2 for name, value in self.alpha.items()}

    @property
    def design_points(self) -> tuple["FormResult", ...]:
        """A result for each design point found, nearest first. The first is this one."""
        return (self, *self.others)

    def _details(self) -> list[tuple[str, ...]]:
        rows = [
            (name, _four_digits(self.design_point[name]), f"{alpha:+z.2f}", f"{alpha**2:.1%}")
            for name, alpha in self.alpha.items()
        ]
        return [("variable", "design point", "alpha", "importance"), *rows]


@dataclass(frozen=True, repr=False, kw_only=True)
class SamplingResult(Result):
    """The result of :func:`~betabook.monte_carlo` or :func:`~betabook.importance_sampling`."""

    cov: float
    """The coefficient of variation of ``pf``; infinite if no sample failed."""
    interval: tuple[float, float]
    """A 95% confidence interval for ``pf``."""

    def _summary(self) -> list[tuple[str, ...]]:
        low, high = self.interval
        interval = ("95% interval of pf", f"{low:.2e} to {high:.2e}")
        return [*super()._summary(), interval, ("cov of pf", f"{self.cov:.3f}")]


def underflow(beta: float) -> tuple[str, ...]:
    """The warning for a beta whose probability a float cannot hold, if this is one."""
    return ("pf is below 1e-300, and may show as 0; check the units.",) if beta > 37 else ()


def _four_digits(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:z.4g}"
