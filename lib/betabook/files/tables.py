"""The one reader of tables. Every error message names the file and the line."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from betabook.errors import InputError, suggest
from betabook.files.numerals import PLAIN, Notation, is_missing
from betabook.files.sheets import SPACES, Sheet, read_sheets
from betabook.files.units import RESCALED, are_plainly_units, may_be_units, split_heading, unit_in

REMARKS = ("remarks", "notes", "comments")  # columns for people, which any table may have
DEEPEST_HEADER = 200  # the header is among the first so many lines that are not empty
ROWS_TRIED = 20  # a header is judged by so many rows below it


@dataclass(frozen=True)
class Row:
    """One row of a table. A column that the file lacks reads as empty."""

    path: Path
    line: int
    cells: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """What the header has in brackets after each column's name."""
    notation: Notation = field(default_factory=Notation)
    sheet: str = ""
    unknown: Sequence[tuple[str, str]] = ()
    """The heading, as it is written, and the cell of each column that was not asked for."""

    def error(self, cause: str) -> InputError:
        place = f"sheet {self.sheet!r}, row" if self.sheet else "line"
        return InputError(f"{self.path}, {place} {self.line}: {cause}")

    def warn(self, doubt: str) -> None:
        warnings.warn(str(self.error(doubt)), stacklevel=3)

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def text(self, column: str) -> str:
        """A cell that may not be empty."""
        if not self[column]:
            raise self.error(f"{column} is empty.")
        return self[column]

    def choice(self, column: str, options: Collection[str]) -> str:
        """One of a few lower-case words, written in any case."""
        word = self.text(column).lower()
        if word not in options:
            raise self.error(f"{column} cannot be {self[column]!r}. {suggest(word, options)}")
        return word

    def is_percentage(self, column: str) -> bool:
        return self[column].endswith("%") or self.units.get(column) == "%"

    def digits(self, column: str) -> str:
        """A number as it is written, but with a decimal point and no % sign."""
        cell = self.text(column)
        try:
            return self.notation.read(cell)
        except InputError as error:
            raise self.error(f"{column} {error}") from None

    def numeral(self, column: str, suffix: str = "") -> str:
        """The same, with 15% as 0.15, unless ``suffix`` or the row's own unit is the % sign."""
        digits = self.digits(column)
        unit = suffix or (self["unit"] if column != "cov" else "")
        if self.is_percentage(column) and unit != "%":
            return str(Decimal(digits).scaleb(-2))
        return digits

    def number(self, column: str) -> float:
        return float(self.numeral(column))

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self[column] else None


@dataclass(frozen=True)
class Columns:
    """What a table's header may hold."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    numeric: Collection[str] = ()
    """The columns whose numbers show whether the table has decimal points or commas."""
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    others: bool = False
    """Keep an unknown column. Otherwise it is refused, since it may be a misspelt one."""
    points: bool = False
    """Take 1.234 for a decimal among semicolons too, unless the table has decimal commas."""
    people: bool = False
    """It holds people's names, so warn if its encoding is a guess."""
    verbatim: bool = False
    """The headings are the names of variables, so R is not r."""

    @cached_property
    def names(self) -> dict[str, str]:
        """The name of the column that each known heading stands for."""
        known = [*self.required, *self.optional]
        names = {_key(alias): name for name, some in self.aliases.items() for alias in some}
        return names | {_key(name): name for name in known} | {name: name for name in known}

    def column(self, heading: str) -> tuple[str, str]:
        """A heading as the name of its column, and its unit."""
        if self.verbatim:
            return heading, ""
        text, unit = (heading, "") if _key(heading) in self.names else split_heading(heading)
        return self.names.get(text) or self.names.get(_key(text), _key(text)), unit


class Header:
    """One line of a sheet, tried as the header of the lines below it."""

    def __init__(self, sheet: Sheet, index: int, columns: Columns) -> None:
        self.sheet, self.index, self.columns = sheet, index, columns
        self.line, self.cells = sheet.lines[index]
        self.names = [columns.column(cell)[0] for cell in self.cells]
        # The positions of the cells that have a heading, and of those that name a known column.
        self.named = {j for j, name in enumerate(self.names) if name}
        self.known = {j for j in self.named if self.names[j] in columns.names}
        # Whether some column has its own name, and not an alias.
        self.exact = any(_key(self.cells[j]) == _key(self.names[j]) for j in self.known)
        self.has_no_numbers = not any(map(PLAIN.fullmatch, self.cells))
        self.below = [cells for _, cells in sheet.lines[index + 1 : index + 1 + ROWS_TRIED]]

    def __str__(self) -> str:
        place = f"sheet {self.sheet.name!r}, row" if self.sheet.name else "line"
        return f"{place} {self.line}, {[cell[:40] for cell in self.cells if cell][:8]}"

    def fits(self, cells: list[str]) -> bool:
        """Whether each cell of a row has a heading.

        An index in the first column needs none, nor does a note beyond an empty column.
        """
        without_heading = [j for j in range(1, len(cells)) if cells[j] and j not in self.named]
        if not without_heading:
            return True
        from_a_spreadsheet = bool(self.sheet.name) or len(cells) == len(self.names)
        if not (self.columns.others and from_a_spreadsheet):
            return False
        return all(j - 1 not in self.named for j in without_heading)

    @cached_property
    def fits_most_rows(self) -> bool:
        return _at_least_half([self.fits(cells) for cells in self.below])

    @cached_property
    def rank(self) -> tuple[bool, int]:
        """A better header fits most rows below, and they fill more of its known columns."""
        filled = [j for j in self.known if self.under(j) - {"", self.cells[j]}]
        return self.fits_most_rows, len(filled)

    def under(self, j: int) -> set[str]:
        """The cells below heading j. A repeated header is left out."""
        return {row[j] for row in self.below if j < len(row) and row != self.cells}

    def heads_a_table(self) -> bool:
        """Whether it has a number under it, or in a table of words has only known columns."""
        if not self.below:
            return False
        if not self.columns.numeric:
            return self.exact and self.known == self.named
        first_row = dict(zip(self.names, self.below[0], strict=False))
        return any(re.match(r"[-+]?\d", first_row.get(name, "")) for name in self.columns.numeric)

    def is_title_of(self, other: "Header") -> bool:
        """Whether it stands above the other line, and looks less like a header."""
        if self.line >= other.line:
            return False
        one_cell_above_many = len(self.named) == 1 and len(other.named) > 1
        weaker = (self.exact, self.has_no_numbers) < (other.exact, other.has_no_numbers)
        return one_cell_above_many or weaker

    def is_row_of(self, other: "Header") -> bool:
        """Whether this line is a row of the other's table, with a cell that looks like a heading.

        In a class list, "Student" may be the heading of the names, or a cell under "Role".
        """
        if other.sheet.name != self.sheet.name or other.line >= self.line:
            return False
        if self.exact or len(self.known) > 1 or not other.has_no_numbers:
            return False
        [j] = self.known
        other_has_one_column = other.exact and len(other.named) == 1 and other.fits_most_rows
        under_unknown_heading = j in other.named - other.known
        if not (other_has_one_column or under_unknown_heading):
            return False
        return self.cells[j] in self.under(j) or not self._starts_a_block()

    def _starts_a_block(self) -> bool:
        """Whether it has more empty lines above it than below it."""
        if self.index == 0 or not self.below:
            return False
        line_above, _ = self.sheet.lines[self.index - 1]
        line_below, _ = self.sheet.lines[self.index + 1]
        return self.line - line_above > line_below - self.line


def read_table(
    path: Path,
    required: Columns | Sequence[str],
    optional: Sequence[str] = (),
    *,
    sheet: str | None = None,
) -> list[Row]:
    """The rows of a workbook, or of a text split by commas, semicolons, tabs or spaces.

    The header is the line that has the columns, in any order and case, and fits the rows below.
    A title above it, empty rows and stray spaces are passed over.
    """
    columns = required if isinstance(required, Columns) else Columns(required, optional)
    header = _locate(path, columns, sheet)
    units = dict(map(columns.column, header.cells))
    top = Row(path, header.line, units=units, sheet=header.sheet.name)
    _check_header(top, header.names, columns)
    # A long table may repeat its header on each page.
    body = [(n, cells) for n, cells in header.sheet.lines[header.index :] if cells != header.cells]
    top = replace(top, notation=_notation(header, [cells for _, cells in body]))
    rows = [_row(replace(top, line=line), cells, header) for line, cells in body]
    rows = _apply_row_of_units(rows, columns)
    warn_of_hidden(rows, header.sheet)
    return rows


def warn_of_hidden(rows: list[Row], sheet: Sheet) -> None:
    if hidden := [row for row in rows if row.line in sheet.hidden]:
        hidden[0].warn(
            "this row is hidden, but it is read. Delete it to leave it out. "
            f"Hidden rows: {len(hidden)} of {len(rows)}."
        )


def _notation(header: Header, body: list[list[str]]) -> Notation:
    columns = header.columns
    numbers, others = [], []
    for cells in body:
        for name, cell in zip(header.names, cells, strict=False):
            if name in columns.numeric:
                numbers.append(cell)
            elif name not in columns.names:  # any other known column is meant for words
                others.append(cell)
    expect_commas = header.sheet.delimiter == ";" and not columns.points
    return Notation.of(numbers, others if columns.others else (), expect_commas)


def _row(at: Row, cells: list[str], header: Header) -> Row:
    """Put the cells of one line under their headings."""
    _check_cells(at, cells, header)
    columns, names = header.columns, header.names
    named = dict(zip(names, cells, strict=False))
    named[names[0]] = cells[0]  # of several columns with no heading, the first holds the labels
    if columns.required:  # in a grid, an empty cell is the default, and NA is not
        for name in columns.optional:
            if name in columns.numeric and name in named and is_missing(named[name]):
                named[name] = ""
    unknown = [
        (header.cells[j], cells[j]) for j in sorted(header.named - header.known) if j < len(cells)
    ]
    return replace(at, cells=named, unknown=unknown)


def _check_cells(at: Row, cells: list[str], header: Header) -> None:
    columns, names, sheet = header.columns, header.names, header.sheet
    if any("\n" in cell or "\r" in cell for cell in cells):
        raise at.error("a cell runs over several lines. Is a closing quote missing?")
    if sheet.delimiter == SPACES and len(cells) != len(names):
        raise at.error(
            f"this row has {len(cells)} cells, and the header has {len(names)}. "
            "Between spaces, write NA for an empty cell, and put quotes around several words."
        )
    # A comma within a number pushes the next number into a last column that is meant for words.
    ends_in_words = columns.others and names[-1] not in (*columns.numeric, "id")
    too_long = sheet.delimiter == "," and len(cells) > len(names)
    pushed = ends_in_words and too_long and PLAIN.fullmatch(cells[len(names) - 1])
    if pushed or not header.fits(cells):
        if sheet.name:
            raise at.error("a cell has no column. Give it a heading.")
        raise at.error("a cell has no column. Put quotes around a text that holds a comma.")


def _apply_row_of_units(rows: list[Row], columns: Columns) -> list[Row]:
    """If the first row holds units, take it out and give its units to the others."""
    if not rows or not columns.numeric or not may_be_units(rows[0].cells, columns.numeric):
        return rows
    first, *rest = rows
    cells = list(first.cells.values())
    if not are_plainly_units(cells):
        words = [first[name] for name in columns.required if name not in columns.numeric]
        if not columns.required or not all(map(is_missing, words)):
            return rows  # it is a row of data, with a mistake that its reader will name
        if not words and not is_missing(cells[0]):
            first.warn(f"this row has no number, so it is read as units: {cells}.")
    stated = {name: unit_in(cell) for name, cell in first.cells.items() if unit_in(cell)}
    units = {**first.units, **stated}
    _check_units(replace(first, units=units), columns)
    return [replace(row, units=units) for row in rest]


def _key(heading: str) -> str:
    """A heading without its letter case and punctuation: "Std. Dev:" gives "std_dev"."""
    return re.sub(r"[\s_-]+", "_", heading.lower().replace(".", " ").strip(" :*#"))


def _locate(path: Path, columns: Columns, sheet_name: str | None) -> Header:
    """The header: the best of all lines, on every sheet and with every delimiter."""
    sheets = read_sheets(path, columns.people)
    if sheet_name is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        if sheet_name not in names:
            raise InputError(f"{path} has no sheet {sheet_name!r}. {suggest(sheet_name, names)}")
        sheets = [sheet for sheet in sheets if sheet.name == sheet_name]
    # The tab comes first, and so wins a tie: with one column, a comma is part of the cell.
    sheets.sort(key=lambda sheet: sheet.delimiter != "\t")
    lines = [h for sheet in sheets if sheet.delimiter != SPACES for h in _lines(sheet, columns)]
    found = _with_the_columns(lines)
    if not found and columns.numeric:  # spaces come last, since they also separate words
        found = _spaced_headers(sheets, columns)
    if found:
        best = max(found, key=lambda h: (h.rank, h.exact, h.has_no_numbers, len(h.named)))
        _refuse_second_header(path, best, found)
        return best

    wanted = ", ".join(columns.required) or " or ".join(columns.optional)
    missing = f"{path} has no header with the columns {wanted}."
    if not lines:
        raise InputError(f"{missing} It is empty.")
    nearest = max(lines, key=lambda h: (len(h.known), h.has_no_numbers, len(h.cells)))
    if not columns.required and not columns.others:
        return nearest  # _check_header refuses it, and names its first unknown column
    raise InputError(f"{missing} Line {nearest.line} has: {', '.join(nearest.cells)[:200]!r}.")


def _refuse_second_header(path: Path, best: Header, found: list[Header]) -> None:
    """Raise if another line might be the header too, so that either table may be meant."""
    sheet_names = dict.fromkeys(h.sheet.name for h in found if h.fits_most_rows or h is best)
    if len(sheet_names) > 1:
        listed = " and ".join(map(repr, sheet_names))
        raise InputError(f"{path} has such a table on the sheets {listed}; name or keep one.")
    for other in found:
        if other.cells == best.cells:
            continue
        as_good = other.rank == best.rank and not other.is_title_of(best)
        second_table = abs(other.index - best.index) > 1 and other.heads_a_table()
        if as_good or second_table:
            first, second = sorted([best, other], key=lambda h: h.line)
            raise InputError(
                f"{path} can be read in two ways: its header is {first} or {second}. Keep one."
            )


def _lines(sheet: Sheet, columns: Columns) -> list[Header]:
    return [Header(sheet, i, columns) for i in range(min(len(sheet.lines), DEEPEST_HEADER))]


def _with_the_columns(lines: list[Header]) -> list[Header]:
    found = [h for h in lines if h.known and set(h.columns.required) <= set(h.names)]
    return [h for h in found if not any(map(h.is_row_of, found))]


def _spaced_headers(sheets: list[Sheet], columns: Columns) -> list[Header]:
    """Between spaces, a header has as many cells as most of the rows below it."""
    for sheet in sheets:
        if sheet.delimiter != SPACES:
            continue
        found = [
            h
            for h in _with_the_columns(_lines(sheet, columns))
            if _at_least_half([len(cells) == len(h.cells) for cells in h.below])
        ]
        # The first of two such lines is a title that has the column's name among its words.
        indices = {h.index for h in found}
        if found:
            return [h for h in found if h.index + 1 not in indices]
    return []


def _at_least_half(answers: list[bool]) -> bool:
    """Whether at least half are true. That is not so if there are none."""
    return bool(answers) and 2 * sum(answers) >= len(answers)


def _check_units(at: Row, columns: Columns) -> None:
    for name, unit in at.units.items():
        if name in columns.numeric and RESCALED.search(unit):
            raise at.error(f"{name} is marked {unit!r}, but must hold the quantity itself.")


def _check_header(at: Row, names: list[str], columns: Columns) -> None:
    known = [*columns.required, *columns.optional]
    for name in filter(None, names):
        if name not in (*known, *REMARKS) and not columns.others:
            raise at.error(f"there is no column {name!r}. {suggest(name, known)}")
        if name in known and names.count(name) > 1:
            raise at.error(f"the column {name!r} appears twice.")
    _check_units(at, columns)
