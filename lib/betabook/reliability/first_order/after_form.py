"""What SORM, the sensitivities and the partial factors share: each needs a FORM search."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from betabook.errors import ConvergenceError, InputError
from betabook.reliability.evaluator import Evaluator, OutOfBudget
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.form import FormResult, Start, search_within_budget
from betabook.reliability.first_order.point_checks import CROSSING
from betabook.reliability.first_order.search_result import Search
from betabook.reliability.problem import Problem


def problem_of(given: Problem | FormResult) -> Problem:
    """The problem itself, or the problem that a result of ``form`` came from."""
    if isinstance(given, FormResult):
        return given._search().problem
    return Evaluator(given).problem  # which refuses variants, and anything but a Problem


def finished_search(
    given: Problem | FormResult,
    start: Start,
    max_evaluations: int | None,
    reserve: Callable[[Problem], int] = lambda problem: 0,
) -> tuple[Search, Evaluator]:
    """A FORM search, and an evaluator for the work that follows it.

    A result of ``form`` gives its own search, which is not made again. A new search leaves
    ``reserve(problem)`` evaluations of the budget for that further work.
    """
    evaluator = Evaluator(problem_of(given), max_evaluations)
    if isinstance(given, FormResult):
        if start is not None:
            raise InputError(
                "start= has no effect on a FORM search that has finished. "
                "Leave it out, or pass the problem in place of the result."
            )
        return given._search(), evaluator

    whole_budget = evaluator.budget
    evaluator.budget -= min(reserve(given), whole_budget - 1)
    search = search_within_budget(evaluator, start, slow=max_evaluations is not None)
    evaluator.budget = whole_budget
    return search, evaluator


@contextmanager
def budget_for(work: str, evaluator: Evaluator) -> Iterator[None]:
    """If the budget ends during this work, raise an error that says so."""
    try:
        yield
    except OutOfBudget as error:
        raise ConvergenceError(
            f"the budget of {evaluator.budget:,} evaluations is too small for {work}. "
            f"Raise max_evaluations to {error.needed:,} or more."
        ) from None


def require_same_g(point: DesignPoint, g: float) -> None:
    """Raise an error unless ``g``, the present value at the design point, is still about 0."""
    allowed = 5 * CROSSING + point.step / 2  # a noisy g has a wide step, and a rough design point
    if abs(g) > allowed * point.slope:
        raise InputError(
            f"g is {g:.4g} at the design point, where FORM found 0. The model seems to have "
            "changed since that search. Call bb.form again."
        )
