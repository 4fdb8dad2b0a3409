"""A column of test results, without the summaries that a spreadsheet keeps among them."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from betabook.errors import InputError
from betabook.files.numerals import EITHER, Notation, Stored, is_missing
from betabook.files.sheets import SPACES, read_sheets
from betabook.files.summaries import refuse_summaries
from betabook.files.tables import Columns, Row, read_table, warn_of_hidden

Values = NDArray[np.float64]


def read_column(path: str | Path, column: str | None = None, *, sheet: str | None = None) -> Values:
    """The numbers in one column of a CSV, TSV or xlsx table.

    A summary among them, such as their mean, is refused. A row with no value, or with
    NA, is left out with a warning.

    Args:
        path: The table.
        column: Its heading. A file of one column needs none, and need have none.
        sheet: The sheet to read, for a workbook with more than one such table.
    """
    path = Path(path)
    if column is None:
        column = "the value"
        all_rows = _lone_column(path, sheet)
    else:
        all_rows = read_table(path, Columns([column], numeric=[column], others=True), sheet=sheet)
    rows = [row for row in all_rows if not is_missing(row[column])]
    empty = [row for row in all_rows if is_missing(row[column])]
    if not rows:
        raise InputError(f"{path} has no numbers for {column}.")

    # 15% is read as 0.15. A plain 15 under a heading in % keeps that unit, and is read as 15.
    has_percent_sign = rows[0][column].endswith("%")
    for row in rows:
        if row[column].endswith("%") != has_percent_sign:
            raise row.error("some values have a % sign, and others have none.")
    written = [row.numeral(column) if has_percent_sign else row.digits(column) for row in rows]
    _refuse_thousands(rows, column)
    refuse_summaries(rows, column, written)
    if empty:
        count = f"{len(empty)} of {len(all_rows)}"
        empty[0].warn(f"{column} is empty. Rows left out for that: {count}.")
    return np.array(written, float)


def _refuse_thousands(rows: list[Row], column: str) -> None:
    """Beside 985, the value 1.020 may be a thousand and twenty, whatever the other columns say."""
    typed = [row for row in rows if not isinstance(row[column], Stored)]
    marked = [row for row in typed if not row[column].lstrip("+-").isdigit()]
    hundreds = any(len(row[column]) == 3 and row[column].isdigit() for row in typed)
    if hundreds and marked and all(EITHER.fullmatch(row[column]) for row in marked):
        raise marked[0].error(
            f"{marked[0][column]!r} is ambiguous among whole numbers. "
            "Write thousands without a mark, or add a zero to the decimals."
        )


def _lone_column(path: Path, wanted: str | None) -> list[Row]:
    """The rows of a file of one column. Any sign of a second column is refused."""
    sheets = [s for s in read_sheets(path) if s.lines and s.delimiter != SPACES]
    sheets = [s for s in sheets if wanted in (None, s.name)]
    if not sheets:
        return []
    sheet = sheets[-1]  # of a text, the reading by whole lines
    lines = [(n, [cell for cell in cells if cell]) for n, cells in sheet.lines]
    heading: list[str] = []
    while lines and _is_heading(lines[0][1][0]):
        heading = lines.pop(0)[1]
        if len(heading) > 1 or any(mark in heading[0] for mark in ",;"):
            raise InputError(f"{path} may have several columns, so name one of: {heading}.")
    if any(len(cells) > 1 for _, cells in lines) or (sheet.name and len(sheets) > 1):
        raise InputError(f"{path} has several columns or sheets, so name the one to read.")
    if lines and not heading and all("," in cells[0] for _, cells in lines):
        raise InputError(f"{path} has two columns or decimal commas; give it a heading to tell.")
    if lines and all(re.search(r"\d +[-+]?\d", cells[0]) for _, cells in lines):
        raise InputError(f"{path} may have several columns, so name the one to read.")
    notation = Notation.of(cells[0] for _, cells in lines)
    rows = [Row(path, n, {"the value": cells[0]}, {}, notation, sheet.name) for n, cells in lines]
    warn_of_hidden(rows, sheet)
    return rows


def _is_heading(cell: str) -> bool:
    """A title, a heading, or a unit in brackets."""
    return cell.lstrip("([")[:1].isalpha() and not is_missing(cell) and cell.lower() != "inf"
