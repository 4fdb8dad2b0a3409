"""A file as lines of cells: each way of splitting a text, or each sheet of a workbook."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from betabook.errors import InputError
from betabook.files.numerals import Stored
from betabook.files.text import decode

LARGEST = 5_000_000  # bytes, as saved and as unpacked
MOST_CELLS = 1_000_000  # of a workbook, the empty ones between them included
SPACES = " "  # the delimiter of a text whose columns are separated by spaces
# A cell of such a text. It is one word with its unit, or words with single spaces between them.
ONE_WORD = re.compile(r'"[^"]*"|\S+(?:(?<=\w) [(\[][^()\[\]]*[)\]]|(?<=\d) %)?')
WORDS = re.compile(r"\S+(?: \S+)*")
Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """The lines that are not empty, each with its number. It has a name or a delimiter."""

    lines: Lines
    name: str = ""
    delimiter: str = ""
    hidden: Collection[int] = ()


def read_sheets(path: Path, warn: bool = False) -> list[Sheet]:
    """Every reading of a file. Its content decides its kind, and not its name."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file.")
    if zipfile.is_zipfile(path):
        return _workbook(path)
    text = decode(path, LARGEST, "save it as CSV UTF-8 or xlsx", warn)
    # A delimiter that the text lacks gives whole lines, and one such reading is enough.
    delimiters = [mark for mark in ",;|" if mark in text] + ["\t"]
    sheets, failure = [], None
    for delimiter in delimiters:
        try:
            sheets.append(Sheet(_split(text, delimiter), delimiter=delimiter))
        except csv.Error as error:
            failure = error
    if failure and not sheets:
        raise InputError(f"{path} cannot be read as CSV: {failure}.")
    return sheets + [
        Sheet(_split_at_spaces(text, cell), delimiter=SPACES) for cell in (WORDS, ONE_WORD)
    ]


def _split(text: str, delimiter: str) -> Lines:
    """A cell keeps its line breaks only if a stray quote may have drawn other rows into it."""
    source = io.StringIO(text, newline="").readlines()
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    lines, start = [], 0
    for cells in reader:
        record = source[start : reader.line_num]
        if len(record) > 1 and _is_one_row(record, delimiter):
            cells = [" ".join(cell.split()) for cell in cells]
        stripped = [cell.strip(" \t\u200b\ufeff") for cell in cells]
        if len(record) == 1:
            stripped = [cell.strip() for cell in stripped]
        if any(stripped) and stripped != ["```"]:  # the fence of a pasted table
            lines.append((start + 1, stripped))
        start = reader.line_num
    return lines


def _is_one_row(record: list[str], delimiter: str) -> bool:
    """Whether the quotes of these lines are well closed, and no cell holds a row's delimiters."""
    try:
        [cells] = csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True)
    except csv.Error:
        return False
    long_cells = [cell for cell in cells if "\n" in cell or "\r" in cell]
    # In prose, a space follows a comma.
    counts = [cell.count(delimiter) - cell.count(delimiter + " ") for cell in long_cells]
    return all(count < len(cells) - 1 for count in counts)


def _split_at_spaces(text: str, cell: re.Pattern[str]) -> Lines:
    lines = []
    for number, line in enumerate(io.StringIO(text, newline=""), 1):
        line = re.sub(r"^# *(?=[^\W\d])", "", line)  # numpy writes a # before the header
        if cells := [found.strip('"') for found in cell.findall(line)]:
            lines.append((number, cells))
    return lines


def _workbook(path: Path) -> list[Sheet]:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if max(unpacked, path.stat().st_size) > LARGEST:
            raise InputError(
                f"{path} is larger than {LARGEST // 10**6} MB once unpacked, the most that is read."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no value
            values, formulas = (dict(_cells(path, data_only)) for data_only in (True, False))
            hidden = _hidden_rows(path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of many parsers
        raise InputError(f"{path} cannot be read as xlsx; save it again as CSV or xlsx.") from error
    sheets = []
    for name, rows in values.items():
        pairs = enumerate(zip(rows, formulas[name], strict=True), 1)
        lines = [(number, [*map(_text, row, typed)]) for number, (row, typed) in pairs]
        sheets.append(
            Sheet([line for line in lines if any(line[1])], name=name, hidden=hidden[name])
        )
    return sheets


def _hidden_rows(path: Path) -> dict[str, set[int]]:
    from openpyxl import load_workbook

    workbook = load_workbook(io.BytesIO(path.read_bytes()))  # read_only would not tell of them
    return {
        sheet.title: {number for number, row in sheet.row_dimensions.items() if row.hidden}
        for sheet in workbook.worksheets
    }


def _cells(path: Path, data_only: bool) -> Iterator[tuple[str, list[Any]]]:
    """Each sheet's name and rows: of stored values if ``data_only``, and otherwise as typed."""
    from openpyxl import load_workbook

    count = 0
    workbook = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=data_only)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = []
        for row in sheet.iter_rows():
            rows.append(row)
            count += len(row)
            if count > MOST_CELLS:
                raise InputError(f"{path} spans more than {MOST_CELLS:,} cells, the most read.")
        yield sheet.title, rows


def _text(cell: Any, typed: Any) -> str:
    """A cell's whole value, with the % sign and the trailing zeros that its format shows."""
    value = cell.value
    if value is None:  # a formula that was never calculated stands as itself, and is no number
        return str(typed.value) if typed.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return " ".join(unicodedata.normalize("NFC", str(value)).split())
    return Stored(_number_as_text(value, cell.number_format or ""))


def _number_as_text(value: float, number_format: str) -> str:
    """All the digits of a number, in a format of Excel's such as ``0.00%``."""
    # Leave out the format's literal text, its colours, and its part for negative numbers.
    style = re.sub(r'"[^"]*"|\\.|\[[^]]*\]', "", number_format).partition(";")[0]
    number = Decimal(f"{value:.15g}")
    if "%" in style:
        number = number.scaleb(2)
    zeros = re.search(r"\.(0+)", style)
    places = len(zeros[1]) if zeros else 0

    _, digits, exponent = number.normalize().as_tuple()
    scientific = "E" in style.upper().replace("GENERAL", "")
    if scientific or 0 < abs(number) < Decimal("1e-6"):
        text = f"{number:.{max(places, len(digits) - 1)}e}"
    else:
        text = f"{number:.{max(places, -int(exponent))}f}"
    literal_percent = re.search(r'"\s?%"|\\%', number_format)  # a sign that scales nothing
    return f"{text}%" if "%" in style or literal_percent else text
