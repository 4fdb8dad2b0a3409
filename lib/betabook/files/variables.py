"""A reader's own table of random variables."""

import keyword
import math
import re
import unicodedata
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path

from betabook.errors import InputError
from betabook.files.families import CONSTANT, NAMES, family
from betabook.files.tables import REMARKS, Columns, Row, read_table
from betabook.reliability.variables import distributions
from betabook.reliability.variables.variable import Variable

COLUMNS = Columns(
    required=["name", "distribution", "mean"],
    optional=["sd", "cov", "unit", "symbol"],
    numeric=["mean", "sd", "cov"],
    aliases={  # but not μ and σ, which for a lognormal may be those of its logarithm
        "name": ["variable", "variable name"],
        "distribution": ["dist", "distribution type"],
        "mean": ["mean value", "average"],
        "sd": ["s.d.", "std", "stdev", "stddev", "std dev", "standard deviation"],
        "cov": ["cv", "c.o.v.", "c.v.", "coefficient of variation"],
        "unit": ["units"],
    },
    others=True,
)
LARGEST_PLAIN_COV = 2  # above this, it is more likely a percentage without its sign


def read_variables(
    path: str | Path, *, sheet: str | None = None, ignore: Collection[str] = ()
) -> dict[str, Variable | float]:
    """The variables of a :class:`Problem`, from a CSV, TSV or xlsx table.

    Args:
        path: A table with the columns name, distribution, mean, and sd or cov.
        sheet: The sheet to read, for a workbook with more than one such table.
        ignore: The headings of other columns that hold numbers. Any that is not listed here is
            refused, since it may be meant to change a variable, as a bound or a bias would.

    Raises:
        InputError: For whatever is wrong or ambiguous, with the file, the row and the cause.
    """
    variables: dict[str, Variable | float] = {}
    lines: dict[str, int] = {}
    for row in read_table(Path(path), COLUMNS, sheet=sheet):
        name = row["name"] if row["name"].isidentifier() else row["symbol"] or row.text("name")
        name = unicodedata.normalize("NFKC", name)  # as Python reads g's arguments
        if not name.isidentifier() or keyword.iskeyword(name):
            raise row.error(f"{name!r} cannot name an argument of g: use a name such as f_c.")
        if name in lines:
            raise row.error(f"the name {name} appears twice, first in row {lines[name]}.")
        _refuse_unread_numbers(row, [ignore] if isinstance(ignore, str) else ignore)
        variables[name], lines[name] = _variable(row, name), row.line
    if not variables:
        raise InputError(f"{path} has a header but no variables.")
    return variables


def check_sd(row: Row, mean: str) -> None:
    """Refuse an sd that may not be in the unit of the column ``mean``."""
    if row["sd"] and row.is_percentage("sd") != row.is_percentage(mean):
        raise row.error(
            f"only one of the {mean} and the sd is a percentage. "
            "A share of the mean goes in the column cov."
        )
    if len({row.units.get(column) for column in (mean, "sd")} - {None, ""}) > 1:
        raise row.error(f"the {mean} and the sd have different units, and nothing is converted.")


def _refuse_unread_numbers(row: Row, ignore: Collection[str]) -> None:
    ignored = {COLUMNS.column(heading)[0] for heading in (*ignore, *REMARKS)}
    for heading, cell in row.unknown:
        # "22", "> 0" and "22 to 45 MPa" are numbers. "28-day strength" is a description.
        is_number = re.match(r"\W*\d", cell) and not re.search(r"[^\W\d]{4}", cell)
        if is_number and COLUMNS.column(heading)[0] not in ignored:
            raise row.error(
                f"the column {heading!r} is not read, but it holds numbers. If they change a "
                f"variable, apply them in Python. To pass over it, add ignore={[*ignore, heading]}."
            )


def _variable(row: Row, name: str) -> Variable | float:
    kind, mean = family(row, NAMES), row.number("mean")
    scatter = _scatter(row, name, mean)
    if kind == CONSTANT:
        if any(scatter.values()):
            raise row.error(f"{name} is a constant, so it can have no sd or cov.")
        return mean
    if kind == "exponential":
        required = {"sd": mean, "cov": 1}
        if not all(math.isclose(scatter[key], required[key]) for key in scatter):
            raise row.error(f"{name} is exponential, so its sd is its mean and its cov is 1.")
        scatter = {}
    elif not scatter:
        raise row.error(f"{name} needs an sd or a cov.")
    make: Callable[..., Variable] = getattr(distributions, kind.title())
    try:
        return make(mean, **scatter)
    except InputError as error:
        raise row.error(f"{name}: {error}") from None


def _scatter(row: Row, name: str, mean: float) -> dict[str, float]:
    """The sd or the cov, as a keyword."""
    given = {k: row.number(k) for k in ("sd", "cov") if row[k]}
    if "sd" in given:
        check_sd(row, "mean")
    if row.units.get("cov") == "%" and 0 < given.get("cov", 0) < 0.01 and "%" not in row["cov"]:
        raise row.error(f"is the cov of {name} a share or a percentage? Give it a % sign.")
    if len(given) == 2:
        return _more_exact(row, name, mean, given["sd"], given["cov"])
    if given.get("cov", 0) > LARGEST_PLAIN_COV and not row.is_percentage("cov"):
        cov = given["cov"]
        raise row.error(f"a cov of {cov:g} for {name} is ambiguous: write {cov:g}% or {cov:.0%}.")
    return given


def _more_exact(row: Row, name: str, mean: float, sd: float, cov: float) -> dict[str, float]:
    """The one with more digits. The two may differ only by their rounding, and by 5% at most."""
    sd_step, cov_step = (
        10.0 ** int(Decimal(row.numeral(column)).as_tuple().exponent) for column in ("sd", "cov")
    )
    cov_step *= abs(mean)
    rounding = max(sd_step, cov_step) / 2
    allowed = min(rounding, 0.05 * sd) + 1e-12 * abs(sd)
    if abs(sd - cov * abs(mean)) > allowed:
        raise row.error(
            f"the sd and the cov of {name} disagree: a cov of {cov:g} means an sd of "
            f"{cov * abs(mean):g}, not {sd:g}. Keep one."
        )
    return {"sd": sd} if sd_step <= cov_step or mean <= 0 else {"cov": cov}
