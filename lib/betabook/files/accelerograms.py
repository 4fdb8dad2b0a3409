"""Reading an accelerogram as it is downloaded. The format is told from the text, not the name."""

import math
import os
import re
import warnings
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from betabook.errors import InputError
from betabook.files import record_columns
from betabook.files.series import NUMBER, Series, numbers, refuse_cut_number, size_of_unit
from betabook.files.text import decode
from betabook.structures.dynamics.ground_motion import G, Record

LARGEST = 50_000_000  # bytes
HEAD = 200  # lines in which a format must show itself
READ = "PEER AT2, ESM, or text in columns"
STRONGEST = 5  # g, the largest plausible peak
STEPS = (5e-5, 0.5)  # s, the shortest and the longest plausible time step
REFUSED = {
    "USGS SMC": r"\A\s*\d (UN)?CORRECTED ACCELEROGRAM",
    "BHRC": r"\A\W*VOL\dDS\b|^Inst Type =(?s:.*)\(BHRC",
    "CSMIP": r"\A\s*(UN)?CORRECTED ACCELEROGRAM|POINTS OF ACCEL DATA EQUALLY SPACED",
    "K-NET or KiK-net": r"\AOrigin Time(?s:.*)^Scale Factor",
}
AT2_SIZES = (
    rf"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({NUMBER})?",
    rf"^\s*(\d+)[\s,]+({NUMBER})?\s*NPTS\s*,\s*DT",
)
# The names in AT2's field for the component, and ESM's SEED channels.
VERTICAL = r"UP|DWN|DOWN|U-?D|V|VER|VRT|VERT(ICAL)?|Z|[A-Z][NHLG]Z"
HORIZONTAL = (
    r"\d{1,3}|[NS]\d*[EW]|[NESWLTRXY]|N-?S|E-?W|H[12]|F[NP]|NORTH|SOUTH|EAST|WEST"
    r"|[A-Z][NHLG][NE12RT]"
)


def read_record(
    path: str | os.PathLike[str],
    *,
    dt: float | None = None,
    unit: str | None = None,
    vertical: bool | None = None,
) -> Record:
    """One accelerogram, in m/s²: PEER AT2 with either header, ESM, or text in columns.

    The signs are the file's own, even where it counts downward as positive. In plain text, a
    title is never interpreted; one that holds a number is quoted in a warning.

    Args:
        path: The file, whatever its name.
        dt: The time step in s, for a file that does not state it.
        unit: The unit, such as ``"g"``, ``"m/s2"`` or ``"cm/s2"``, for a file that states none.
        vertical: Whether it is the vertical component. Only AT2 and ESM state that.

    Raises:
        InputError: If the file is of another format or is cut short, if its unit or time step is
            neither stated nor given, if one that is given contradicts it, or if no ground
            could move so.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the path of a file, not {path!r}.")
    if dt is not None and (isinstance(dt, bool) or not (isinstance(dt, Real) and 0 < dt < np.inf)):
        raise InputError(f"dt must be a number of seconds above zero, not {dt!r}.")
    if unit is not None:
        size_of_unit(unit)
    if vertical not in (None, True, False):
        raise InputError(f"vertical must be True or False, not {vertical!r}.")
    file = Path(path).expanduser()
    text = decode(file, LARGEST, f"unpack it if it is an archive. What is read is {READ}")
    try:
        series = _parse(re.split(r"\r*\n|\r", text.rstrip("\x1a")))
        values, step = _values_and_step(series, dt, unit)
        _refuse_implausible(values, step)
        if vertical is None:
            vertical = series.vertical
        elif series.vertical not in (None, vertical):
            raise InputError(f"the component that it states contradicts vertical={vertical}.")
        record = Record(values, step, series.title or file.name, vertical)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if quoted := [repr(line) for line in series.unread if re.search(r"\d", line)]:
        warnings.warn(
            f"{file}: these lines hold numbers that were not used: {', '.join(quoted[:HEAD])}. "
            "Check that none of them changes the scale, the time step or the number of values.",
            stacklevel=2,
        )
    return record


def _parse(lines: list[str]) -> Series:
    top = [line[:1000] for line in lines[:HEAD]]
    head = "\n".join(top)
    for name, mark in REFUSED.items():
        if re.search(mark, head, re.IGNORECASE | re.MULTILINE):
            raise InputError(f"this is a {name} file, which is not read. Convert it to {READ}.")
    if re.search(r"^\s*(EVENT_DATE_YYYYMMDD|SAMPLING_INTERVAL_S|NDATA):", head, re.MULTILINE):
        return _esm(lines)
    for i, line in enumerate(top):
        for pattern in AT2_SIZES:
            sizes = re.search(pattern, line, re.IGNORECASE)
            if sizes and not _is_table(lines[i + 1 :]):
                return _at2(lines, i, int(sizes[1]), sizes[2])
    if head.lstrip().upper().startswith(("PEER ", "PACIFIC ENGINEERING")) and "NPTS" not in head:
        raise InputError("this AT2 file is cut short, or has lost its line of NPTS and DT.")
    return record_columns.parse(lines)


def _is_table(lines: list[str]) -> bool:
    """Whether what follows a line of NPTS and DT is a table, and so no AT2 file."""
    first = [line for line in lines[:4] if line.strip()]
    if len(first) < 2:
        return False
    has_table_marks = bool(re.search("[,;#(]", first[0]))
    return has_table_marks or all(len(line.split()) == 2 for line in first)


def _at2(lines: list[str], last: int, count: int, dt: str | None) -> Series:
    """A PEER AT2 file, whose header ends at ``lines[last]``, the line of NPTS and DT."""
    header = [line.strip() for line in lines[:last] if line.strip()]
    kind = re.search(r"^(VELOCITY|DISPLACEMENT) TIME", "\n".join(header), re.I | re.M)
    if kind:
        raise InputError(f"it holds {kind[1].lower()}. The acceleration is in the .AT2 file.")
    title = header[-2] if len(header) > 1 else ""
    values = _counted(lines, last + 1, count, "NPTS")
    component = re.split(r",(?![^(]*\))" if "," in title else r"\s(?=\D)", title)[-1]
    # The format has three lines of text, and then NPTS and DT, in seconds.
    rest = re.sub("|".join(AT2_SIZES), "", lines[last], flags=re.IGNORECASE)
    if re.match(r"\s*ms", rest, re.IGNORECASE):
        raise InputError("an AT2 file gives DT in seconds, but this one has ms.")
    return Series(
        values,
        dt=float(numbers([dt], 1)[0]) if dt else None,
        units=tuple(re.findall(r"UNITS OF\s+(\S+?)[.,;]?(?:\s|$)", " ".join(header), re.I)),
        title=title,
        vertical=_is_vertical(component.partition("(")[0].strip().upper()),
        unread=[*(header if len(header) > 3 else []), rest.strip(", ")],
    )


def _is_vertical(component: str) -> bool | None:
    if re.fullmatch(VERTICAL, component):
        return True
    return False if re.fullmatch(HORIZONTAL, component) else None


def _esm(lines: list[str]) -> Series:
    """An ESM file, which has lines of ``KEY: value`` and then the accelerations."""
    first = next((i for i, line in enumerate(lines) if line.strip() and ":" not in line), None)
    pairs = (line.partition(":") for line in lines[:first])
    field = {key.strip().upper(): value.strip() for key, _, value in pairs}
    kind, count = field.get("DATA_TYPE") or "ACCELERATION", field.get("NDATA", "")
    if first is None or not count.isdecimal():
        raise InputError("this ESM file is cut short in its header, or does not state NDATA.")
    if kind.upper() != "ACCELERATION":
        raise InputError(f"it holds {kind.lower()}. The acceleration is in the ACC file.")
    step, stream = field.get("SAMPLING_INTERVAL_S", ""), field.get("STREAM", "").upper()
    if step and not re.fullmatch(NUMBER, step):
        raise InputError(f"its time step, {step!r}, is not a number.")
    about = (field.get(key) for key in ("EVENT_NAME", "EVENT_DATE_YYYYMMDD", "STATION_CODE"))
    return Series(
        _counted(lines, first, int(count), "NDATA"),
        dt=float(numbers([step], 1)[0]) if step else None,
        units=(field["UNITS"],) if field.get("UNITS") else (),
        title=", ".join(filter(None, [*about, stream])),
        vertical=_is_vertical(stream),
    )


def _counted(lines: list[str], first: int, count: int, name: str) -> NDArray[np.float64]:
    """The values from a line onward, which must be as many as the header says."""
    # In fields of a fixed width, a minus sign may take the place of the space.
    rows = [re.sub(r"(?<=[\d.])-", " -", line).split() for line in lines[first:]]
    words = [word for row in rows for word in row]
    if len(words) < count:
        raise InputError(f"it is cut short: {name} is {count}, and it has {len(words)} values.")
    if lines[-1][-1:].strip():
        refuse_cut_number(words)
    values = numbers(words, np.repeat(np.arange(len(rows)) + first + 1, [*map(len, rows)]))
    if values[count:].any():  # zeros may fill the last line
        raise InputError(f"{name} is {count}, but it has {len(words)} values. Are these two files?")
    return values[:count]


def _values_and_step(
    series: Series, dt: float | None, unit: str | None
) -> tuple[NDArray[np.float64], float]:
    """The values in m/s² and the time step. The file and the caller must agree on both."""
    stated = {size_of_unit(name): name for name in series.units}
    if unit is not None and stated and size_of_unit(unit) not in stated:
        raise InputError(f"it states its unit as {series.units[0]}, and not as {unit}.")
    if dt is not None and series.dt and not math.isclose(dt, series.dt, rel_tol=1e-3):
        raise InputError(f"it states its time step as {series.dt:g} s, and not as {dt:g} s.")
    missing = {}
    if unit is None and len(stated) != 1:
        both = f"unit is unclear ({' or '.join(stated.values())})"
        missing[both if stated else "unit is not stated"] = 'unit= (such as "g" or "cm/s2")'
    if dt is None and not series.dt:
        missing["time step is not stated"] = "dt= (in s)"
    if missing:
        raise InputError(f"its {' and its '.join(missing)}; give {' and '.join(missing.values())}.")
    return size_of_unit(unit or series.units[0]) * series.values, dt or series.dt or 0


def _refuse_implausible(values: NDArray[np.float64], dt: float) -> None:
    peak = np.abs(values).max(initial=0)
    if not STEPS[0] <= dt <= STEPS[1]:
        raise InputError(f"a time step of {dt:g} s is not plausible. Is it in ms, or a rate in Hz?")
    if peak > STRONGEST * G:
        raise InputError(
            f"a peak of {peak / G:.3g} g, at point {np.abs(values).argmax() + 1}, is not "
            "plausible. Is the unit wrong, are the values scaled, or is that point a count?"
        )
    ends_at_zero = np.abs(values[-1:]).sum() <= 1e-6 * peak  # as a one-sided pulse does
    if values.size > 20 and not ends_at_zero and not values.min() < 0 < values.max():
        raise InputError(
            "its values never change sign, as a ground's acceleration does. "
            "Are they a spectrum or times, or do they include gravity?"
        )
