"""Points that draw a paper's assumed inputs together, each uniformly over its range."""

from collections.abc import Collection

from betabook._checks import Seed, count, generator
from betabook.errors import InputError, suggest
from betabook.files.tables import Columns, Row, read_table
from betabook.replication.folders import table_path
from betabook.replication.published import read_published
from betabook.running.parameters import Parameter
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps.grid import MOST_POINTS, Point

SAMPLE = "sample"  # the name of a paper's table, and of its stored sweep
POINTS = 64  # of that sweep, unless the table says otherwise
COLUMNS = Columns(["variable", "id"], ["points"], ["points"])


def draw(swept: SweptNotebook, n: int, seed: Seed, but: Collection[str] = ()) -> list[Point]:
    """The first n points of a scrambled Sobol sequence, without the inputs in ``but``.

    With the same seed, a larger sample begins with the points of a smaller one.
    """
    from scipy.stats import qmc

    n = count(n, "the sample's size")
    if n > MOST_POINTS:
        raise InputError(f"the sample has {n} points, and the most is {MOST_POINTS}.")
    assumed = [
        p
        for p in swept.parameters.values()
        if p.row and p.row.origin == "assumed" and p.row.range and p.name not in but
    ]
    if not assumed:
        raise InputError(f"{swept.path.name} has no assumed input with a range left to draw.")
    sequence = qmc.Sobol(len(assumed), rng=generator(seed))
    exponent = (n - 1).bit_length()  # of the first power of two that is at least n
    shares = sequence.random_base2(exponent)[:n]
    return [
        {p.name: p.checked(_value(p, share)) for p, share in zip(assumed, row, strict=True)}
        for row in shares
    ]


def compared(swept: SweptNotebook) -> dict[str, str]:
    """The variables that a sample records, each with the id of its published β."""
    rows = _rows(swept)
    published = read_published(swept.folders[0]) if rows else {}
    betas = [id for id, printed in published.items() if printed.quantity == "beta"]
    for row in rows:
        if row["id"] not in betas:
            raise row.error(f"published.csv has no β {row['id']!r}. {suggest(row['id'], betas)}")
    return {row.text("variable"): row["id"] for row in rows}


def stored_size(swept: SweptNotebook) -> int:
    """The number of points in the paper's stored sample."""
    sizes = [count(row.number("points"), "points") for row in _rows(swept) if row["points"]]
    return max(sizes, default=POINTS)


def _rows(swept: SweptNotebook) -> list[Row]:
    path = table_path(swept.folders[0], SAMPLE) if swept.folders else None
    return read_table(path, COLUMNS) if path and path.exists() else []


def _value(parameter: Parameter, share: float) -> float:
    """The value that lies this share of the way through the parameter's range."""
    assert parameter.row and parameter.row.range
    low, high = parameter.row.range
    if parameter.row.domain == "count":
        return int(low + share * (high - low + 1))
    return min(max(float(f"{low + share * (high - low):.6g}"), low), high)
