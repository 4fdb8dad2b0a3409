"""Which constant of a problem is the year, for ``lifetime`` (Lesson 13).

A mistake here gives a wrong β with no other sign: a thickness would grow with the years, or a
structure would never age. So only two things make a constant the year: ``year="name"``, and the
convention ``"t": 0``. If g has neither, any fixed number that it takes might be the year, whatever
its name and its value. Such a problem is refused, and the user says which number is the year.
"""

import re
from inspect import Parameter
from numbers import Real
from typing import Any

from betabook.errors import InputError, suggest
from betabook.reliability.limit_state import parameters_of
from betabook.reliability.problem import Problem

# Beside "t": 0, a second 0 with one of these words in its name is refused. Either may be the year.
WORDS_FOR_TIME = {"time", "age", "year", "years", "yr", "yrs"}


def name_of_year(problem: Problem, year: Any) -> str | None:
    """The constant to set to 1, 2, …, or None if g is the same in every year."""
    modes = list(getattr(problem, "modes", {"g": problem}).values())
    if year is False:
        return None
    if year is not None:
        _check_named_year(problem, modes, year)
        return str(year)

    if "t" in problem.axes:
        raise InputError(
            't is random, so it cannot be the year. For the year, give "t": 0. If t is something '
            'else, pass year="name" for the constant that is the year, or year=False if none is.'
        )
    for mode in modes:
        _refuse_other_years(mode)
    t = problem.variables.get("t")
    return "t" if t is not None and t.mean == 0 else None


def _check_named_year(problem: Problem, modes: list[Problem], year: Any) -> None:
    if not isinstance(year, str):
        raise InputError(
            f'year takes the name of a constant, as in year="t", or False, not {year!r}. '
            "The length of the life is years."
        )
    if any(year in _defaults(mode) for mode in modes):
        raise InputError(
            f"{year} is only a default argument of g, which cannot be changed. "
            f'Put "{year}": 0 among the variables of each problem whose g takes it.'
        )
    if year not in problem.variables:
        raise InputError(f"year: no variable {year!r}. {suggest(year, problem.variables)}")
    if year in problem.axes:
        raise InputError(f'{year} is the year, so it cannot be random. Give "{year}": 0.')
    if not any(year in _constants(mode) for mode in modes):
        raise InputError(f"g does not take {year}. If g is the same every year, pass year=False.")


def _refuse_other_years(mode: Problem) -> None:
    """Raise if g takes a fixed number, other than ``"t": 0``, that might be the year."""
    constants = _constants(mode)
    defaults = _defaults(mode)
    has_year = constants.get("t") == 0
    if has_year:
        del constants["t"]

    for name, value in (constants | defaults).items():
        if not _might_be_year(name, value, has_year):
            continue
        if_it_is = f'pass year="{name}"'
        if name in defaults:
            if_it_is = f'put "{name}": 0 among the variables and {if_it_is}'
        raise InputError(
            f"lifetime cannot tell whether {name} = {value!r} is the year. If it is, {if_it_is}. "
            "If it is not, give year= the name of the constant that is, or pass year=False if g "
            "is the same in every year."
        )


def _might_be_year(name: str, value: Any, has_year: bool) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if has_year:  # "age": 30 beside "t": 0 is the age today
        return is_number and value == 0 and _suggests_time(name)
    return is_number or _suggests_time(name)


def _suggests_time(name: str) -> bool:
    """True for t, T, age, n_years and serviceYear, and False for t_flange and damage."""
    words = {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", name)}
    return name.lower() == "t" or bool(words & WORDS_FOR_TIME)


def _constants(mode: Problem) -> dict[str, Any]:
    """The values of the problem's constants that g takes."""
    parameters = parameters_of(mode.g)
    takes_all = any(each.kind is Parameter.VAR_KEYWORD for each in parameters.values())
    return {
        name: variable.mean
        for name, variable in mode.variables.items()
        if name not in mode.axes and (takes_all or name in parameters)
    }


def _defaults(mode: Problem) -> dict[str, Any]:
    """The default arguments of g that no variable replaces."""
    return {
        name: parameter.default
        for name, parameter in parameters_of(mode.g).items()
        if name not in mode.variables and parameter.default is not Parameter.empty
    }
