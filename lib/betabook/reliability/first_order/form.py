"""The first-order reliability method, FORM (Lesson 4). In standard normal space::

    β = min |u|  where  g(u) = 0,        pf ≈ Φ(-β)

The iteration that finds this nearest point is in hlrf.py. It runs once (single_search.py), or from
many starts (multistart.py), or for arrays of variants (variants.py).

Reference:
    Hasofer, A. M. and Lind, N. C. (1974). Exact and invariant second-moment code format.
    *Journal of the Engineering Mechanics Division* 100(1), 111–121.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from scipy.special import ndtr

from betabook._checks import Numbers
from betabook._table import Table
from betabook.errors import ConvergenceError, InputError
from betabook.reliability.evaluator import Evaluator, OutOfBudget
from betabook.reliability.first_order.hlrf import tangent_plane
from betabook.reliability.first_order.iteration_table import iteration_table, iterations
from betabook.reliability.first_order.multistart import search_everywhere
from betabook.reliability.first_order.search_result import Search, shape_warnings
from betabook.reliability.first_order.single_search import search_once
from betabook.reliability.first_order.variants import Variants
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Estimate, Result, show, underflow

if TYPE_CHECKING:
    import pandas as pd

Start: TypeAlias = Literal["means"] | Mapping[str, float] | None


@dataclass(frozen=True, repr=False, kw_only=True)
class FormResult(Result):
    """The result of :func:`~betabook.form`. For variants, ``result[i]`` is that of one variant."""

    design_point: dict[str, Numbers]
    """By name, the values at the nearest point of failure, in the variables' own units."""
    alpha: dict[str, Numbers]
    """The sensitivity factors, positive for a resistance and negative for a load. With correlation,
    they belong to the variables themselves, and so differ from the direction of the design point
    in standard normal space, which depends on the order of the variables."""
    others: tuple["FormResult", ...] = ()
    """The farther design points that were found. For variants, see ``result[i].others``."""
    iterates: dict[str, list[float]] = field(default_factory=dict)
    """By name, the values that the search took, from its start to the design point."""
    standard_iterates: list[list[float]] = field(default_factory=list)
    """The same points in standard normal space, one to a row, with a column for each of the
    problem's ``axes``."""
    missed_nearer_point: bool = False
    """Whether the checks found a failure that is nearer than this point, in any variant."""
    _found: Search | Variants | None = field(default=None, compare=False)

    @property
    def importance(self) -> dict[str, Numbers]:
        """The squares of ``alpha``, which sum to 1."""
        return {name: value**2 for name, value in self.alpha.items()}

    @property
    def design_points(self) -> tuple["FormResult", ...]:
        """A result for each design point found, nearest first. The first is this one."""
        return (self, *self.others)

    def iteration_table(self) -> Table:
        """The search for this point, as a textbook sets it out. It does not evaluate g again.

        Each iteration has the point x, the mean and sd of each variable's equivalent normal there,
        g, and the α and β of the tangent plane. Notes say how it differs from a hand calculation.
        """
        search = self._search()
        return iteration_table(search.problem._space, search.points[0])

    def __getitem__(self, index: Any) -> "FormResult":
        """The result of one variant. It does not evaluate g again."""
        if not isinstance(self._found, Variants):
            self._search()  # raises its own error if the result was pickled
            raise InputError("this result has no variants. Its design points are in design_points.")
        number = np.arange(self.beta.size).reshape(self.beta.shape)[index]
        if np.ndim(number):
            raise InputError(
                f"the variants have the shape {self.beta.shape}; give one whole number for each "
                "of those axes. For several variants, index an array, as in result.beta[:5]."
            )
        return result_of(self._found.search_of(int(number)))

    def __getstate__(self) -> dict[str, Any]:
        """Pickling keeps the numbers. It leaves out the problem, whose g may be a lambda."""
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"_found": None}

    def _search(self) -> Search:
        """The search of a single problem, for the methods that need it, such as SORM."""
        if self._found is None:
            raise InputError(
                "this result was pickled or copied, which keeps only its numbers. "
                "Call bb.form again."
            )
        if isinstance(self._found, Variants):
            raise InputError("this result has arrays of variants. Take one, as in result[0].")
        return self._found

    def _details(self) -> list[tuple[str, ...]]:
        rows = [
            (name, show(self.design_point[name]), show(alpha, "+z.2f"), show(alpha**2, ".1%"))
            for name, alpha in self.alpha.items()
        ]
        return [("variable", "design point", "alpha", "importance"), *rows]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each variable, with its design point, α and importance, and then β and pf.

        With variants it has a row for each variant, and columns such as ``alpha_R``.
        """
        tables = {
            "design_point": self.design_point,
            "alpha": self.alpha,
            "importance": self.importance,
        }
        if np.ndim(self.beta):
            columns: dict[str, Any] = {}
            for heading, table in tables.items():
                columns |= {f"{heading}_{name}": values for name, values in table.items()}
            return self._frame(columns)
        names = list(self.alpha)
        columns = {heading: [table[name] for name in names] for heading, table in tables.items()}
        return self._frame(columns, {"variable": names})


@reliability_method
def form(
    problem: Problem, start: Start = None, *, max_evaluations: int | None = None
) -> FormResult:
    """The first-order reliability method of Lesson 4. In standard normal space::

        β = min |u|  where  g(u) = 0,        pf ≈ Φ(-β)

    The nearest point is the design point, and the HL-RF iteration finds it. ``beta`` is negative
    if g is negative at the medians. A problem with arrays of variants is solved in one call.

    The result warns if the surface is curved or has a corner at the design point, if another
    failure mode adds to ``pf``, or if a check finds a nearer failure. If g is rounded or noisy,
    the search widens its differences and says so.

    Args:
        problem: The limit state and its variables.
        start: By default, search from many places, the same ones every time, and return the
            nearest design point with the others in ``design_points``. ``"means"`` makes a single
            search from the mean values, as textbooks do. A mapping such as ``{"R": 120}`` makes a
            single search from those values, with the other variables at their means.
        max_evaluations: A budget, for a slow g. The default search makes as many of its checks as
            the budget allows. A single search spends as little as it can, and stops at the design
            point. Either way, a warning names the checks that were left out. Variants share the
            budget, and get all their checks.

    Raises:
        ConvergenceError: If no search reaches a design point within the budget.

    References:
        Hasofer, A. M. and Lind, N. C. (1974). Exact and invariant second-moment code format.
        *Journal of the Engineering Mechanics Division* 100(1), 111–121.

        Rackwitz, R. and Fiessler, B. (1978). Structural reliability under combined random load
        sequences. *Computers & Structures* 9(5), 489–494.

    Example:
        >>> import betabook as bb
        >>> R, S = bb.Normal(10, sd=1), bb.Normal(5, sd=0.75)
        >>> result = bb.form(bb.Problem(lambda R, S: R - S, {"R": R, "S": S}))
        >>> round(result.beta, 3), round(result.design_point["R"], 3)  # 5 / 1.25, 10 - 0.8 β
        (4.0, 6.8)
    """
    evaluator = Evaluator(problem, max_evaluations, variants=True)
    if problem.shape:
        return _form_of_variants(evaluator, start)
    return result_of(search_within_budget(evaluator, start, slow=max_evaluations is not None))


def result_of(search: Search, *, number: int = 0) -> FormResult:
    """The result for one of a search's design points. That of the nearest holds the others."""
    point = search.points[number]
    space = search.problem._space
    warnings = search.problem._limit_state.warnings + search.noise_warnings + underflow(point.beta)
    if number == 0:
        warnings += search.warnings()
        others = tuple(result_of(search, number=k) for k in range(1, len(search.points)))
    else:
        search = Search(search.problem, [point], search.evaluations, search.noise_warnings)
        others = ()

    # The design point takes the place of the last iterate, which is within the tolerance of it.
    earlier = iterations(point)[:-1]
    path = np.array([*(iteration.u for iteration in earlier), point.u])
    history = [Estimate(each.evaluations, float(tangent_plane(each)[1])) for each in earlier]
    iterates = dict(zip(space.variables, space.values(path.T).tolist(), strict=True))
    return FormResult(
        method="FORM",
        beta=float(point.beta),
        pf=float(ndtr(-point.beta)),
        evaluations=search.evaluations,
        warnings=warnings + shape_warnings(point),
        design_point={name: values[-1] for name, values in iterates.items()},
        alpha=space.alpha(point.normal),
        history=(*history, Estimate(search.evaluations, float(point.beta))),
        others=others,
        iterates=iterates,
        standard_iterates=path.tolist(),
        missed_nearer_point=bool(search.missed_nearer_point),
        _found=search,
    )


def search_within_budget(evaluator: Evaluator, start: Start, *, slow: bool) -> Search:
    """The default search or the single one, for a problem without variants."""
    evaluator.need_continuous("FORM")
    values = _starting_values(start)
    with _explaining_budget(evaluator):
        if values is None:
            return search_everywhere(evaluator, slow=slow)
        u = evaluator.space.to_standard(values) if values else evaluator.space.means
        return search_once(evaluator, u, slow=slow)


def _form_of_variants(evaluator: Evaluator, start: Start) -> FormResult:
    evaluator.need_continuous("FORM")
    values = _starting_values(start)
    if values:
        evaluator.space.to_standard(values)  # names a variant whose start is impossible
    with _explaining_budget(evaluator):
        found = Variants(evaluator, values)

    shape = evaluator.problem.shape
    beta = found.beta.reshape(shape)
    return FormResult(
        method="FORM",
        beta=beta,
        pf=ndtr(-beta),
        evaluations=evaluator.evaluations,
        warnings=evaluator.warnings + found.noise_warnings + underflow(beta) + found.warnings(),
        design_point={name: x.reshape(shape) for name, x in found.design_point.items()},
        alpha={name: alpha.reshape(shape) for name, alpha in found.alpha.items()},
        missed_nearer_point=found.missed_nearer_point,
        _found=found,
    )


def _starting_values(start: Start) -> Mapping[str, float] | None:
    """The values at which a single search starts. A variable left out starts at its mean."""
    if start is None or isinstance(start, Mapping):
        return start
    if isinstance(start, str) and start == "means":
        return {}
    raise InputError(f'start must be "means" or values such as {{"R": 120}}, not {start!r}.')


@contextmanager
def _explaining_budget(evaluator: Evaluator) -> Iterator[None]:
    """If the budget ends during a search, raise an error that says what to try."""
    try:
        yield
    except OutOfBudget:
        raise ConvergenceError(
            f"the budget of {evaluator.budget:,} evaluations ran out before a design point was "
            f"found. Each step takes {2 * evaluator.dimension + 1}, and a smooth g needs about ten "
            "steps. If g is rounded, give it more digits. Otherwise raise max_evaluations, or try "
            "bb.active_learning."
        ) from None
