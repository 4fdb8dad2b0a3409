"""Calling the user's function g on many points, and saying clearly when that goes wrong."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any

import numpy as np

from betabook._checks import Array
from betabook.errors import BetabookError, InputError, suggest
from betabook.reliability.standard_space import StandardSpace


class EvaluationError(BetabookError, RuntimeError):
    """A :func:`pointwise` function failed, or a surrogate was asked for what it cannot know.

    The method stops at once. It does not skip the point, and it does not try the point again.
    """


class SlowFunction(ABC):
    """A g that is known to take arrays. It is too slow to be called only to test that."""

    @abstractmethod
    def prepare(self, names: list[str]) -> None:
        """Raise an InputError if g cannot run on these variables. This does not call g."""


@dataclass
class LimitState:
    """g, called once for all points if it can take arrays, and point by point if it cannot.

    An array ``x`` has a row for each of the ``variables``, and a column for each point.
    """

    g: Callable[..., Any]
    variables: list[str]
    taken: list[tuple[str, int]]  # the name and the row of each variable that g takes
    vectorised: bool = True
    warnings: tuple[str, ...] = ()

    def evaluate(self, x: Array, strict: bool) -> Array:
        """g at each point. Where it has no value: an error if ``strict``, otherwise NaN."""
        if not x.size:
            return np.empty(x.shape[1:])
        if x.ndim != 2:
            return self.evaluate(x.reshape(len(x), -1), strict).reshape(x.shape[1:])
        values = self._in_halves(x, strict) if self.vectorised else self._one_by_one(x, strict)
        if strict and np.isnan(values).any():
            point = x[:, np.isnan(values).argmax()]
            raise InputError(
                f"g is NaN at {self.describe(point)}. Guard the formula, or "
                "choose distributions that cannot go there (Lognormal, or .truncated)."
            )
        return values

    def describe(self, point: Array) -> str:
        return ", ".join(f"{k} = {v:z.4g}" for k, v in zip(self.variables, point, strict=True))

    def _call(self, x: Array) -> Array:
        copy = x.copy()  # g is free to overwrite its arguments
        returned = self.g(**{name: copy[row] for name, row in self.taken})
        values = np.asarray(returned)
        if values.dtype.kind not in "fiu":
            raise TypeError(f"it must return a real margin, such as R - S, not {returned!r}")
        if isinstance(returned, np.ma.MaskedArray):  # g has no value at a masked point
            values = np.where(returned.mask, np.nan, values)
        return np.asarray(values, float)

    def _in_halves(self, x: Array, strict: bool) -> Array:
        """Call g once. If it raises an error, try each half of the points, to find the bad ones."""
        try:
            return self._call(x).reshape(x.shape[1])
        except EvaluationError:
            raise
        except Exception as error:
            if isinstance(self.g, SlowFunction):  # the fault is in its cache, and not at a point
                raise EvaluationError(str(error)) from error
            if x.shape[1] == 1:
                return np.array([self._no_value(x[:, 0], error, strict)])
        halves = np.split(x, [x.shape[1] // 2], axis=1)
        return np.concatenate([self._in_halves(half, strict) for half in halves])

    def _one_by_one(self, x: Array, strict: bool) -> Array:
        values = np.empty(x.shape[1])
        for i, point in enumerate(x.T):
            try:
                value = self._call(point)
                if value.size != 1:
                    raise TypeError(
                        f"it gave {value.size} values for one point. Pass an array of variants "
                        "among the variables, and several modes to bb.series"
                    )
                values[i] = value.item()
            except EvaluationError:
                raise
            except Exception as error:
                values[i] = self._no_value(point, error, strict)
        return values

    def _no_value(self, point: Array, error: Exception, strict: bool) -> float:
        if strict:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"g failed at {self.describe(point)}, with {cause}") from error
        return np.nan


def inspect_g(g: Callable[..., Any], variables: list[str], trial: Array) -> LimitState:
    """Find out which variables g takes, and whether it works on arrays.

    ``trial`` holds the points for that test, as columns. Its last two points are extreme.
    """
    taken = names_taken(g, variables)
    rows = [(name, i) for i, name in enumerate(variables) if name in taken]
    limit_state = LimitState(g, variables, rows)
    unused = [name for name in variables if name not in taken]
    if unused:
        limit_state.warnings += (f"g does not take {', '.join(unused)}.",)
    if isinstance(g, SlowFunction):
        g.prepare(taken)
    elif not _takes_arrays(limit_state, trial):
        limit_state.vectorised = False
        limit_state.warnings += (
            "g does not work on arrays, so it was called point by point, which is slower. "
            "Use np.sqrt, np.where and np.maximum in place of math.sqrt, if and max.",
        )
    return limit_state


def refuse_mixed_variants(g: LimitState, space: StandardSpace) -> None:
    """Refuse a g that treats an array of variants as one vector, as ``c.min()`` does.

    Such a g does not work on arrays. Called point by point, it would see one element of its
    vector at a time, and we would silently solve another problem than the one that was meant.
    """
    # Give each variant its own values, and pass arrays only for the variables that have variants.
    u = np.random.default_rng(0).standard_normal((len(space.random), 1, *space.shape))
    arrays = [bool(np.ndim(variable.mean)) for variable in space.variables.values()]
    x = space.values(3 * u)[:, 0]
    for row in np.flatnonzero(np.logical_not(arrays)):
        x[row] = x[row].flat[0]
    arguments = {name: x[row].copy() if arrays[row] else x[row].flat[0] for name, row in g.taken}
    try:
        together = np.asarray(g.g(**arguments), dtype=float)
    except EvaluationError:
        raise
    except Exception:
        return  # g takes single numbers only, and so it cannot mix variants

    size = math.prod(space.shape)
    some = np.unique(np.linspace(0, size - 1, 8).astype(int))
    apart = g.evaluate(x.reshape(len(x), size)[:, some], strict=False)
    with suppress(ValueError):  # the shapes do not match
        if _agree(np.broadcast_to(together, space.shape).reshape(size)[some], apart):
            return
    names = ", ".join(name for name, row in g.taken if arrays[row])
    raise InputError(
        f"g mixes the variants of {names}. An array of means makes separate problems, one for each "
        "element, so g must work element by element. For a vector of random values, give each "
        "its own variable, as in c1, c2 and c3. If g uses an array that is not one of its "
        'arguments, pass that array among the variables, as in {"L": lengths}.'
    )


def _agree(a: Array, b: Array) -> bool:
    """Whether two sets of values of g are equal, apart from the rounding error of a float."""
    ordinary = np.abs(a[:2])  # the last values may be extreme
    error = 1e-9 * ordinary.max(where=np.isfinite(ordinary), initial=0)
    return bool(np.allclose(a, b, rtol=1e-9, atol=error, equal_nan=True))


def _takes_arrays(g: LimitState, trial: Array) -> bool:
    """Whether g gives the same values for points together as for each point alone.

    It is not enough that g raises no error: R - np.max([S, T]) runs on arrays, but mixes up the
    points. A branch on np.any(S > 150) mixes them up only if an extreme point is among them.
    """
    for x in (trial, trial[:, :-2]):
        try:
            together = g._call(x).reshape(x.shape[1])
        except EvaluationError:
            raise
        except Exception:
            continue  # g may only be refusing the extreme points
        try:
            apart = [g._call(x[:, i : i + 1]).item() for i in range(x.shape[1])]
        except Exception:
            return False
        return _agree(together, np.array(apart))
    return False


def parameters_of(g: Callable[..., Any]) -> Mapping[str, Parameter]:
    """The parameters of g. It is an error if they cannot be passed by name."""
    if not callable(g):
        raise InputError(f"g must be a function, such as lambda R, S: R - S, not {g!r}.")
    try:
        parameters = signature(g).parameters
    except ValueError:  # compiled functions may have no signature
        return {"variables": Parameter("variables", Parameter.VAR_KEYWORD)}
    kinds = {parameter.kind for parameter in parameters.values()}
    if Parameter.POSITIONAL_ONLY in kinds or kinds == {Parameter.VAR_POSITIONAL}:
        raise InputError("g must take its variables by name, as lambda R, S: R - S does.")
    return parameters


def names_taken(g: Callable[..., Any], names: list[str]) -> list[str]:
    """Those of the names that g takes. It is an error if g needs any other argument."""
    parameters = parameters_of(g)
    for name, parameter in parameters.items():
        starred = parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        if name not in names and not starred and parameter.default is Parameter.empty:
            raise InputError(f"g takes {name!r}, which has no variable. {suggest(name, names)}")
    if any(parameter.kind is Parameter.VAR_KEYWORD for parameter in parameters.values()):
        return names
    return [name for name in names if name in parameters]
