"""The variables and correlations that the modes of a system share."""

from collections.abc import Mapping
from copy import copy
from itertools import combinations
from typing import Any

from betabook.errors import InputError
from betabook.reliability.problem import Problem
from betabook.reliability.standard_space import StandardSpace
from betabook.reliability.systems.linear_modes import UnsharedNormal
from betabook.reliability.variables.nataf import Pairs, as_pairs, pearson_matrix
from betabook.reliability.variables.variable import Variable

Correlations = dict[tuple[str, str], float]  # the names of each pair are in alphabetical order


def shared_variables(modes: Mapping[str, Problem]) -> dict[str, Variable]:
    """All the modes' variables. One name must mean one variable."""
    variables: dict[str, Variable] = {}
    for label, mode in modes.items():
        for name, variable in mode.variables.items():
            earlier = variables.setdefault(name, variable)
            if earlier == variable:
                continue
            if isinstance(variable, UnsharedNormal):
                raise InputError(
                    f"mode {label} comes from another call of bb.linear_modes, so its correlation "
                    "with the rest is unknown. Make them in one call or, if they are independent, "
                    "give this call a name= of its own."
                )
            raise InputError(
                f"{name} is {variable} in mode {label}, but {earlier} in an earlier one. "
                "If it is one quantity, give both the same object; if not, rename one of them."
            )
    return variables


def read_correlation(correlation: Any, variables: Mapping[str, Variable]) -> Correlations:
    """The ``correlation=`` of a system, as pairs. A DataFrame's zeros are kept, as stated zeros."""
    if correlation is None:
        return {}
    if isinstance(correlation, Mapping):
        pearson_matrix(correlation, variables, [])  # raises if a name or a number is wrong
        return _ordered(correlation)
    labels = [name for name in getattr(correlation, "columns", ()) if isinstance(name, str)]
    if not labels:
        raise InputError(
            "a system's variables have no order, so give their correlation by name, as in "
            '{("R", "S"): 0.3}, or as a labelled DataFrame. For a correlation of the modes '
            "themselves, use bb.linear_modes."
        )
    given = as_pairs(correlation, variables)
    random = sorted(name for name in labels if variables[name]._varies)
    zeros = dict.fromkeys(combinations(random, 2), 0.0)
    return zeros | _ordered(given)


def merge_correlations(sources: Mapping[str, Pairs]) -> Correlations:
    """The correlations of several sources together. They must not contradict each other.

    Each key names its source for a message, as in "in mode 2".
    """
    merged: Correlations = {}
    first_source: dict[tuple[str, str], str] = {}
    for source, pairs in sources.items():
        for pair, rho in _ordered(pairs).items():
            first_source.setdefault(pair, source)
            if merged.setdefault(pair, rho) != rho:
                raise InputError(
                    f"the correlation between {pair[0]} and {pair[1]} is {rho:g} {source}, but "
                    f"{merged[pair]:g} {first_source[pair]}. Give it once, to the system."
                )
    return merged


def with_correlations(
    label: str, mode: Problem, all_pairs: Correlations, of_system: Correlations
) -> Problem:
    """The mode, or a copy of it that has the system's correlations between its own variables.

    A pair that only another mode correlates is refused: this mode has it as independent, and we
    cannot know which of the two is meant.
    """
    own = _ordered(mode.correlation)
    axes = set(mode.axes)
    added = {}
    for (a, b), rho in all_pairs.items():
        if a not in axes or b not in axes or (a, b) in own:
            continue
        if (a, b) not in of_system:
            raise InputError(
                f"the correlation between {a} and {b} is 0 in mode {label}, but {rho:g} elsewhere "
                "in the system. If it holds for all the modes, give it to the system, as "
                f"correlation={{({a!r}, {b!r}): {rho:g}}}."
            )
        added[a, b] = rho
    if not added:
        return mode
    correlated = copy(mode)  # a new Problem would call g again, and g may be slow
    correlated._space = StandardSpace(mode._space.variables, own | added)
    return correlated


def _ordered(pairs: Pairs) -> Correlations:
    return {(min(pair), max(pair)): rho for pair, rho in pairs.items()}
