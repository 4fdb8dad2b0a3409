"""Dividing a budget of evaluations among the steps of a method."""

from collections.abc import Iterator
from contextlib import contextmanager

from betabook.reliability.evaluator import Evaluator


@contextmanager
def spending_at_most(evaluator: Evaluator, evaluations: float) -> Iterator[None]:
    """Within this block, the evaluator allows only this number of further evaluations."""
    whole_budget = evaluator.budget
    evaluator.budget = min(whole_budget, evaluator.evaluations + int(evaluations))
    try:
        yield
    finally:
        evaluator.budget = whole_budget
