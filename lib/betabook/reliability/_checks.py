"""Checks on single arguments."""

import math
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from betabook.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None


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


def count(value: Any, what: str) -> int:
    """A whole number above zero; 1e6 will do."""
    result = positive(value, what)
    if not result.is_integer():
        raise InputError(f"{what} must be a whole number, not {result:g}.")
    return int(result)


def generator(seed: Seed) -> np.random.Generator:
    """The random generator for a seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"seed must be a whole number of 0 or more, or a numpy Generator, not {seed!r}."
        ) from error
