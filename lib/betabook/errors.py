"""The errors that betabook raises, and the help that their messages share."""

import difflib
import re
import sys
from collections.abc import Iterable
from importlib import metadata
from importlib.util import find_spec


class BetabookError(Exception):
    """The base class of betabook's own errors."""


class InputError(BetabookError, ValueError):
    """An argument or a data file is not valid."""


class ConvergenceError(BetabookError, RuntimeError):
    """A search ended without an answer."""


class LedgerError(BetabookError):
    """A ledger is incomplete, or it differs from the paper in other rows than its known gaps."""


class BookError(BetabookError):
    """A notebook did not run, or the site was not built."""


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or else lists them."""
    names = list(known)
    by_lower_case = {other.lower(): other for other in names}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return f"Choose from: {listed}." if names else "There are none to choose from."


def require_extra(what: str, modules: Iterable[str], extra: str = "book") -> None:
    """If any of these optional modules is missing, raise an error that says what to install.

    The command names the missing packages, and not ``betabook[book]``. This project is not on PyPI,
    so pip might fetch another project of that name.
    """
    missing = [name for name in dict.fromkeys(modules) if find_spec(name) is None]
    if not missing:
        return
    raise InputError(
        f"{what} needs {', '.join(missing)}. Install what is missing with:\n"
        + install_command(_lacking(extra) or missing)
    )


def install_command(requirements: Iterable[str]) -> str:
    """The command that installs into the Python that is running."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install " + " ".join(f'"{each}"' for each in requirements)


def _lacking(extra: str) -> list[str]:
    """The requirements of an extra that are not installed, with their limits on versions."""
    try:
        declared = metadata.requires("betabook") or []
    except metadata.PackageNotFoundError:  # it runs from its source, without being installed
        return []
    lacking = []
    for line in declared:  # such as: name>=1.0; sys_platform == "win32" and extra == "book"
        requirement, _, condition = line.replace('"', "'").partition(";")
        platform, _, of_extra = condition.strip().rpartition("extra == ")
        if of_extra != f"'{extra}'":
            continue
        name = re.split(r"[^\w.-]", requirement)[0]
        if not any(metadata.distributions(name=name)):
            platform = platform.removesuffix(" and ")  # pip decides whether it applies here
            lacking.append(f"{requirement}; {platform}" if platform else requirement.strip())
    return lacking
