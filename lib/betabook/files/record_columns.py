"""An accelerogram as plain numbers: in one column, beside their times, or several to a row."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from betabook.errors import InputError
from betabook.files import record_header
from betabook.files.record_header import SECONDS, Heading
from betabook.files.series import NUMBER, Series, numbers, refuse_cut_number

# A missing value, or a spreadsheet's error, must be refused and not passed over as a title.
CELL = rf"(?>{NUMBER}|nan|-?inf|#?n/?a|#[a-z/0]+[!?]|null|none)"
IS_ROW = re.compile(rf"{CELL}(?:(?:[\s,;|]+|(?=-\d*\.)){CELL})*[\s,;|]*", re.IGNORECASE).fullmatch


def parse(lines: list[str]) -> Series:
    """The values of a plain file, what it states of them, and its titles."""
    plain = (unicodedata.normalize("NFKC", line) for line in lines)
    clean = (line.replace('"', "").replace("−", "-").strip() for line in plain)
    filled = {number: line for number, line in enumerate(clean, 1) if line.strip(",; \t")}
    counts, at = _lines_of_values(filled)  # both hold numbers of lines
    rows = _split([filled[n] for n in at])
    width = len(rows[0])
    for n, row in zip(at, rows, strict=True):
        if len(row) > width or (len(row) < width and n != at[-1]):
            raise InputError(f"line {at[0]} has {width} values, but line {n} has {len(row)}.")

    above = [text[:300] for n, text in filled.items() if n < at[0] and n not in counts]
    steps, units, above = record_header.settings(above)
    below = [text[:300] for n, text in filled.items() if n > at[-1]]
    more_steps, more_units, below = record_header.settings(below)
    headings, above = record_header.headings(above, width)
    time = _time_column(headings, rows, at)
    if time is None:
        _refuse_blocks(at)

    if width > 1 and time is None and not all(one.unit for one in headings):
        words = [word for row in rows for word in row]
        values = numbers(words, np.repeat(at, [len(row) for row in rows]))
        _refuse_side_by_side(values, width)
        headings, above = record_header.headings(above, 1)
        chosen = _acceleration_column(headings, None)
    else:
        if len(rows[-1]) < width:
            raise InputError(f"it is cut short: line {at[-1]} lacks a value.")
        chosen = _acceleration_column(headings, time)
        words = [row[chosen] for row in rows]
        values = numbers(words, at)
    if headings[chosen].has_acceleration_unit:
        units.append(headings[chosen].unit)
    no_last_line_end = at[-1] == len(lines) and lines[-1].endswith(words[-1][-1:])
    if no_last_line_end and words[-1] == rows[-1][-1]:
        refuse_cut_number(words)
    if values.size < 2:
        raise InputError("it is cut short: a record needs two or more points.")

    if time is not None:
        step = _step([row[time] for row in rows], at, headings[time].unit)
        if step:
            steps.append(step)
    steps += more_steps
    if steps and not math.isclose(min(steps), max(steps), rel_tol=1e-3):
        raise InputError(f"it has two time steps, {min(steps):g} s and {max(steps):g} s.")
    dt = float(f"{steps[0]:.12g}") if steps else None
    return Series(
        values, dt, (*units, *more_units), unread=[*above, *(filled[n] for n in counts), *below]
    )


def _lines_of_values(filled: dict[int, str]) -> tuple[list[int], NDArray[np.int_]]:
    """The lines that hold an unlabelled count, and those that hold the values, in one block."""
    at = [n for n, line in filled.items() if IS_ROW(line)]
    if not at:
        raise InputError(
            "no line has only numbers. Take out any words or units beside the values; "
            "otherwise it is empty, cut short, or no accelerogram."
        )
    skipped = _rows_of_count([filled[n] for n in at])
    counts, at = at[:skipped], at[skipped:]
    for n in sorted(filled.keys() - set(at)):
        if at[0] < n < at[-1]:
            raise InputError(
                f"line {n} has {filled[n][:40]!r} among the values. Is a value spoilt, or are "
                "these several components? Keep one in a file, with nothing between its values."
            )
    return counts, np.array(at)


def _rows_of_count(lines: list[str]) -> int:
    """How many of the first rows are titles: a count of the values, perhaps with their step."""
    top = lines[:2] if len(_split(lines[:50])[0]) == 1 else lines[:1]
    counts = [int(w) for w in re.split(r"[\s;|]+|,(?=\s|\d*\.)", " ".join(top)) if w.isdecimal()]
    counts = [n for n in counts if n > 20]
    if not counts:
        return 0
    sizes = [len(row) for row in _split(lines)]
    for skipped in (1, 2, 3):
        if len(sizes) - skipped in counts or sum(sizes[skipped:]) in counts:
            return skipped
    if len(lines) > 2 and all("." in word for row in _split(lines[2:50]) for word in row):
        raise InputError(f"{counts[0]} seems a count, but not of these values. Is it cut short?")
    return 0


def _time_column(
    headings: list[Heading], rows: list[list[str]], at: NDArray[np.int_]
) -> int | None:
    """The column that is headed as time, or else the first one, if it rises as times do."""
    if len(headings) == 1:
        return None
    column = next((i for i, one in enumerate(headings) if one.is_time), 0)
    times = [row[column] for row in rows if column < len(row)]
    rises = np.diff(numbers(times, at[: len(times)])) > 0
    return column if rises.sum() > 0.9 * rises.size else None


def _acceleration_column(headings: list[Heading], time: int | None) -> int:
    """The one column that is headed as acceleration, or else the only one that is not time."""
    others = [i for i in range(len(headings)) if i != time]
    headed = [i for i in others if headings[i].is_acceleration]
    if len(headed or others) != 1:
        raise InputError(
            f"{len(headed) or 'none'} of its columns are headed as acceleration. Keep one "
            "component, or name each column, as in 'time (s), acc (g), vel (cm/s)'. "
            "Check too that the first row under the headings has a number in each column."
        )
    chosen = (headed or others)[0]
    for heading in (headings[i] for i in (chosen, time) if i is not None):
        if heading.is_another_quantity:
            raise InputError(f"the heading {' '.join(heading)!r} is not that of an accelerogram.")
    return chosen


def _refuse_side_by_side(values: NDArray[np.float64], width: int) -> None:
    """Several values to a row look like several components, each in its column.

    In one record, a value is closer to the next one than to the one below it. A short last row
    also shows one record, if the rows are longer than the three components of a station.
    """
    if values.size <= width or (values.size % width and width > 3):
        return
    squares = np.diff(values) ** 2
    along = max(squares[i::width].mean() for i in range(width))
    down = np.mean((values[width:] - values[:-width]) ** 2)
    if along >= 0.8 * down:
        raise InputError(
            f"its {width} columns may be several components, or one record with {width} values "
            "to a row. Keep one component in one column, or beside its evenly spaced times."
        )


def _refuse_blocks(at: NDArray[np.int_]) -> None:
    """With no times to show it, components end to end are told by the empty lines between."""
    starts = np.flatnonzero(np.diff(at) > 1) + 1
    if 0 < starts.size < 3 and np.diff([0, *starts, at.size]).min() > 10:
        raise InputError(
            f"its values break off before line {at[starts[0]]}. Are these several components? "
            "Keep one in a file, with nothing between its values."
        )


def _split(lines: list[str]) -> list[list[str]]:
    """A comma is a decimal mark if another mark separates the columns, or if times repeat."""
    separated = any(re.search(r"\d(\s+|\s*;\s*)[-+\d]", line) for line in lines[:50])
    # With no point anywhere, two lines that begin "0," cannot both be the time 0.
    one_column = not any("." in line for line in lines) and (
        sum(line.lstrip("+-").startswith("0,") for line in lines) > 1
    )
    if separated or one_column:
        lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    # In fields of a fixed width, a minus sign may take the place of the space.
    lines = [re.sub(r"(?<=\d)-(?=\d*\.)", " -", line) for line in lines]
    return [re.split(r"\s*[,;|]\s*|\s+", line.rstrip(",;| \t")) for line in lines]


def _step(words: Sequence[str], at: NDArray[np.int_], unit: str) -> float | None:
    """The step of a column of times. A column that only counts the rows states none."""
    time = numbers(words, at)
    steps = np.diff(time)
    dt, usual = (time[-1] - time[0]) / steps.size, np.median(steps)
    last_digits = (Decimal(w.lower().replace("d", "e")).as_tuple().exponent for w in words[-20:])
    rounding = 10.0 ** min(0, *map(int, last_digits))
    allowed = min(rounding + 0.02 * dt, 0.3 * dt)
    if dt <= 0 or np.abs(time - time[0] - dt * np.arange(time.size)).max() > allowed:
        raise InputError(
            f"its times do not have one even step; see line "
            f"{at[np.abs(steps - usual).argmax() + 1]}. Keep one component, beside its times."
        )
    if SECONDS.get(unit, 1) < 1:
        dt *= SECONDS.get(unit, 1)
    elif dt == 1:
        return None
    elif dt > 0.5:
        raise InputError(f'its times are {dt:g} s apart. If they are ms, head them "time (ms)".')
    return float(f"{dt:.9g}")
