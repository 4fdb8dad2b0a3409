"""What nbgrader and a master's kernel call by name.

Lecturers' marking folders name these functions by this path, so they stay here.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from betabook._checks import number
from betabook.errors import InputError, suggest
from betabook.teaching.marks.key import TOLERANCE, Key, within
from betabook.teaching.recording import value_of


def assess(notebook: Any, resources: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """All that ``nbgrader autograde`` does with a submission. None of its code runs."""
    from nbgrader.api import Gradebook

    from betabook.teaching.marks import gradebook, scoring
    from betabook.teaching.marks.course import Course

    submission = resources["nbgrader"]
    student = submission["student"]
    course = Course(Path.cwd(), submission["assignment"])
    marked = scoring.score(course, student)
    with Gradebook(submission["db_url"]) as book:
        gradebook.enter(book, course, student, marked)
    if marked.undecided:
        warnings.warn(
            f"{student} has answers that are not recorded. "
            "Mark them by hand, or by: betabook mark --run",
            stacklevel=1,
        )
    return marked.notebook, resources


def prepare(notebook: Any, resources: dict[str, Any]) -> None:
    """Stop ``nbgrader autograde`` in a marking folder that an earlier release wrote.

    The settings of such a folder call this function, and would then run the submission.
    """
    raise InputError(
        "these settings would run a student's code beside the key, so nothing was marked. "
        f'This command renews them, and marks: betabook mark "{Path.cwd().parent}" --run'
    )


def check(name: str, namespace: Mapping[str, Any]) -> None:
    """The hidden test in marking/source, for a notebook that is run in the marking folder.

    Marking makes the same comparison, with the recorded value.
    """
    given = value_of(namespace[name], name)
    folder = Path(namespace["get_ipython"]().starting_dir)  # marking/autograded/STUDENT/ASSIGNMENT
    if folder.parent.name == "source" and (folder.parents[1] / "nbgrader_config.py").is_file():
        return  # `nbgrader validate` runs the master, which has no row
    key = Key(folder.parents[3] / f"{folder.name}-key.csv", [name])
    if fault := key.of(folder.parent.name).fault(name, given):
        raise AssertionError(fault)


def tolerances_for_key(namespace: Mapping[str, Any]) -> dict[str, float]:
    """The master's tolerances, by the key's headings. It runs in the master's kernel."""
    answers, tolerances = namespace["answers"], namespace["tolerances"]
    if not (isinstance(answers, Mapping) and isinstance(tolerances, Mapping)):
        raise InputError('answers and tolerances must be dictionaries, such as {"beta": 0.02}.')
    for name, tolerance in tolerances.items():
        if name not in answers:
            raise InputError(f"{name!r} has a tolerance but no answer. {suggest(name, answers)}")
        if number(tolerance, f"the tolerance of {name}") < 0:
            raise InputError(f"the tolerance of {name} cannot be negative, as {tolerance:g} is.")
        answer = value_of(answers[name], name)
        if name in namespace and not within(value_of(namespace[name], name), answer, tolerance):
            raise InputError(
                f"answers[{name!r}] is not the variable {name}, so a right solution would fail."
            )
    return {TOLERANCE.format(name): tolerance for name, tolerance in tolerances.items()}
