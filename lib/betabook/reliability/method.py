"""What happens around every call of a reliability method, such as ``form`` or ``solve``.

A slow g remembers its results, so that a method does not pay twice for one point. But the user
may change the model between two calls of a method. So that memory belongs to the call, and this
module is the one place where it begins and ends.

If g is a surrogate from active learning, the result also gets that surrogate's warnings here.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from betabook.errors import ConvergenceError, InputError
from betabook.reliability.results import AnyResult, with_history
from betabook.reliability.slow_models.memory import Memory

Arguments = ParamSpec("Arguments")


@dataclass
class MethodCall:
    """One call of a method, with a memory for each slow function that it has used."""

    memories: dict[object, Memory] = field(default_factory=dict)
    from_cache: int = 0  # the number of values of g that were read from a cache
    # For each surrogate that was used, a function that returns the surrogate's warnings.
    # Its arguments are the method, and the problem or the result that the method was given.
    reviews: dict[object, Callable[[Any, Any], tuple[str, ...]]] = field(default_factory=dict)

    def verify(self) -> None:
        """Raise an error if a stored result that was used is not that of the present model."""
        for memory in self.memories.values():
            memory.verify()


_current: ContextVar[MethodCall | None] = ContextVar("method_call", default=None)


def reliability_method(function: Callable[Arguments, AnyResult]) -> Callable[Arguments, AnyResult]:
    """Mark a public method.

    A method evaluates g at extreme points, and deals with infinite and undefined values itself.
    So numpy's warnings about such values are turned off while the method runs.
    """

    @wraps(function)
    def method(*args: Arguments.args, **kwargs: Arguments.kwargs) -> AnyResult:
        with np.errstate(all="ignore"), _new_call() as call:
            result = function(*args, **kwargs)
        if result.history and result.history[-1] != result._estimate():
            # A check after the last stage has added evaluations, or has widened the interval.
            result = with_history(result, result.history[:-1])
        if _current.get() is None:  # an inner method leaves this to the outer one
            first_argument = args[0] if args else next(iter(kwargs.values()), None)
            given = kwargs.get("problem", first_argument)
            result = _with_surrogate_warnings(result, call, function, given)
        if not call.from_cache:
            return result
        # One evaluation of a system may read a stored result for each of its modes.
        return replace(result, from_cache=min(call.from_cache, result.evaluations))

    return method


class SurrogateWarning(str):
    """A warning about a surrogate. A result passes it on, as in ``sorm(form(surrogate))``."""


@np.errstate(all="ignore")
def _with_surrogate_warnings(
    result: AnyResult, call: MethodCall, function: Any, given: Any
) -> AnyResult:
    """The result, with the warnings of every surrogate that it depends on."""
    earlier = getattr(given, "warnings", ())
    doubts = [text for text in earlier if isinstance(text, SurrogateWarning)]
    for review in call.reviews.values():
        doubts += map(SurrogateWarning, review(function, given))
    if not doubts:
        return result
    each_once = dict.fromkeys([*result.warnings, *doubts])
    return replace(result, warnings=tuple(each_once))


@contextmanager
def current_call() -> Iterator[MethodCall]:
    """The call of the method that is running. Outside any method, it lasts for this block."""
    call = _current.get()
    if call is not None:
        yield call
    else:
        with _new_call() as call:
            yield call


@contextmanager
def _new_call() -> Iterator[MethodCall]:
    """Begin with no memory, and end by verifying what was read from a cache.

    A method inside another also ends the memory of the outer one. This is because ``design_for``
    runs the user's own code between two searches, and that code may change the model.
    """
    outer = _current.get()
    if outer is not None:
        outer.verify()
        outer.memories.clear()
    call = MethodCall()
    token = _current.set(call)
    try:
        yield call
    except (ConvergenceError, InputError):
        call.verify()  # the results of an earlier model may be the true cause
        raise
    else:
        call.verify()
    finally:
        _current.reset(token)
        if outer is not None:
            outer.from_cache += call.from_cache
            outer.reviews |= call.reviews
