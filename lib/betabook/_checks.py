"""Checks on arguments: single numbers, and arrays of samples or of variants."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from betabook.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None
Numbers: TypeAlias = Any  # a float, or an array with one for each variant


def number(value: Any, what: str) -> float:
    """One finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} must be one finite number, not {value!r}.")
    return float(value)


def positive(value: Any, what: str) -> float:
    """One number above zero."""
    result = number(value, what)
    if result <= 0:
        raise InputError(f"{what} must be above zero, not {result:g}.")
    return result


def finite(value: Any, what: str) -> Array:
    """A number or an array of finite numbers, as a new array of floats."""
    if np.ma.is_masked(value):
        raise InputError(f"{what} has masked values; drop them, or fill them.")
    try:
        array = np.array(value)
    except ValueError:  # a ragged list
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{what} must be a number or an array of numbers, not {value!r}.")
    require(np.isfinite(array), array, f"{what} must be finite")
    return array.astype(float, copy=False)


def all_positive(value: Any, what: str) -> Array:
    """As :func:`finite`, and above zero."""
    array = finite(value, what)
    require(array > 0, array, f"{what} must be above zero")
    return array


def non_negative(value: Any, what: str) -> Array:
    """As :func:`finite`, and not below zero."""
    array = finite(value, what)
    require(array >= 0, array, f"{what} cannot be negative")
    return array


def numbers(value: Any, what: str, *, above_zero: bool = False) -> Numbers:
    """A parameter of a problem: one float, or a read-only array with one for each variant."""
    if isinstance(value, float | int | str) or not hasattr(value, "__len__"):
        return positive(value, what) if above_zero else number(value, what)
    array = all_positive(value, what) if above_zero else finite(value, what)
    if not array.size:
        raise InputError(f"{what} must be a number or an array of numbers, not {value!r}.")
    return plain(array)


def plain(value: Any) -> Numbers:
    """A Python float in place of a numpy one; an array is made read-only."""
    if isinstance(value, np.ndarray) and value.ndim:
        value.flags.writeable = False
        return value
    return float(value)


def anywhere(holds: Any) -> bool:
    """Like ``np.any``, but much faster for a single number. FORM calls it at every step."""
    return bool(np.count_nonzero(holds) if isinstance(holds, np.ndarray) else holds)


def require(holds: Any, values: Numbers, rule: str) -> None:
    """Raise an InputError that names the first bad value, unless the rule holds for every value."""
    if np.asarray(holds).all():
        return
    faults = ~np.asarray(holds)
    value = np.broadcast_to(values, faults.shape)[faults].flat[0]
    place = f" at index {np.argwhere(faults)[0].tolist()}" if faults.ndim else ""
    raise InputError(f"{rule}; got {value:g}{place}.")


def which(marked: Any) -> str:
    """Words that name the marked variants in a message; none if there are no variants."""
    if np.ndim(marked) == 0:
        return ""
    first, *rest = np.argwhere(marked).tolist()
    if rest:
        return f" in variant {first} and {len(rest):,} more"
    return f" in variant {first}"


def common_shape(values: Mapping[str, Any]) -> tuple[int, ...]:
    """The shape of the samples, or of the variants, that these named values make together."""
    shapes = {
        name: np.shape(value)
        for name, value in values.items()
        if not isinstance(value, float) and np.ndim(value) > 0
    }
    if not shapes:
        return ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        sizes = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise InputError(f"the arrays do not match: {sizes}.") from None


def ratio(value: Any, what: str) -> float:
    """One number between 0 and 1."""
    result = positive(value, what)
    if result >= 1:
        raise InputError(f"{what} is a plain ratio, such as 0.05 for 5%, not {result:g}.")
    return result


def count(value: Any, what: str) -> int:
    """A whole number above zero. It may be written as a float, such as 1e6."""
    result = positive(value, what)
    if not result.is_integer():
        raise InputError(f"{what} must be a whole number, not {result!r}; round it first.")
    return int(result)


def generator(seed: Seed) -> np.random.Generator:
    """The random generator for a seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"seed must be a whole number of 0 or more, or a numpy Generator, not {seed!r}."
        ) from error
