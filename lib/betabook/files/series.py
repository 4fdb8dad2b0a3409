"""What the readers of accelerograms share: numbers, units, and what a file has stated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betabook.errors import InputError
from betabook.structures.dynamics.ground_motion import G

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
NAMED_UNITS = {"g": G, "gal": 0.01, "gals": 0.01, "mg": G / 1000, "%g": G / 100}  # in m/s²
PER_SECOND_SQUARED = (
    rf"({'|'.join(LENGTHS)})\s*"
    r"(?:/\s*s(?:ec)?\s*(?:\^?2|²|\*\*2|/\s*s(?:ec)?)|[\s.·*]s(?:\^?-2|⁻²))"
)


@dataclass(frozen=True)
class Series:
    """A file's values as written, and what it says of them."""

    values: NDArray[np.float64]
    dt: float | None
    units: tuple[str, ...]
    title: str = ""
    vertical: bool | None = None
    unread: Sequence[str] = ()
    """The lines that were passed over as titles."""


def size_of_unit(name: str) -> float:
    """A unit of acceleration, in m/s²."""
    word = str(name).strip().lower()
    if word in NAMED_UNITS:
        return NAMED_UNITS[word]
    if match := re.fullmatch(PER_SECOND_SQUARED, word):
        return LENGTHS[match[1]]
    raise InputError(
        f"{name!r} is not a known unit of acceleration. "
        "These are: g, mg, %g, gal, m/s2, cm/s2, mm/s2, in/s2 and ft/s2."
    )


def numbers(words: Sequence[str], lines: ArrayLike) -> NDArray[np.float64]:
    """The words as finite numbers. ``lines`` has the line of each, for the message."""
    is_number = re.compile(NUMBER).fullmatch
    values = np.array(
        [w.lower().replace("d", "e") if is_number(w) else "nan" for w in words], float
    )
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        line = np.broadcast_to(lines, values.shape)[bad[0]]
        raise InputError(f"line {line} has {words[bad[0]][:40]!r} where a number should be.")
    return values


def refuse_cut_number(words: Sequence[str]) -> None:
    """For a file that ends with no line end: .51E-04 cut to .51E-0 would read as a great peak."""
    if len(words) < 6:
        return
    *earlier, last = (word.lower().partition(".")[2] for word in words[-50:])  # after the point
    lengths = {len(digits) for digits in earlier}
    lost_digits = len(lengths) == 1 and len(last) < len(earlier[0])
    have_exponents = all("e-" in digits for digits in earlier[-5:])
    lost_exponent = have_exponents and not re.search("e-0*[1-9]", last)
    is_zero = re.fullmatch(r"[+-]?0(\.0*)?", words[-1])
    if lost_digits or (lost_exponent and not is_zero) or not re.fullmatch(NUMBER, words[-1]):
        raise InputError(
            f"it seems cut short in its last number, {words[-1][:40]!r}. "
            "If that is whole, end the line."
        )
