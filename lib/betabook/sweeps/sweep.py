"""The sweep as a function. It loads pandas and papermill only when it is called."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from betabook.errors import require_extra

if TYPE_CHECKING:
    import pandas as pd

    Grid: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]] | pd.DataFrame | str | Path

NEEDS = ("papermill", "ipykernel", "joblib", "pandas", "psutil", "tqdm")


def sweep(
    notebook: str | Path,
    grid: "Grid | None" = None,
    *,
    sample: int | None = None,
    seed: int = 1,
    out: str | Path | None = None,
    record: str | Sequence[str] = (),
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float = 120,
    fresh: bool = False,
    progress: bool = True,
) -> "pd.DataFrame":
    """Run a notebook through papermill at each point of a grid. Returns a row for each.

    A point that fails has its ``error`` and no ``beta``, and a warning counts such points.

    Args:
        notebook: The name of a paper, or the path of a notebook that sets ``beta``.
        grid: Lists of values by parameter, to be combined in every way; or the points
            themselves, as a list of dictionaries, a DataFrame or the path of a table.
        sample: A number of quasi-random points, which draw the paper's assumed inputs together over
            their ranges. With a grid, they draw the other inputs, at each point of the grid.
        seed: The seed of that sample.
        out: A CSV file for the rows. With it, the same call resumes after an interruption.
        record: More of the notebook's variables to report beside ``beta``.
        workers: How many points run at once; by default, one for each core.
        executor: Any ``concurrent.futures`` executor, in place of ``workers``. It is left open.
        timeout: The seconds after which a point counts as hung.
        fresh: Run every point, even those that ``out`` has finished.
        progress: Show a progress bar.

    Raises:
        InputError: Before anything runs, for a wrong name or value or too many points.
    """
    require_extra("sweep", NEEDS)
    import pandas as pd

    from betabook.running.scheduler import Workers
    from betabook.running.swept_notebook import SweptNotebook
    from betabook.sweeps.grid import crossed, from_python
    from betabook.sweeps.runner import fill_table
    from betabook.sweeps.sample import compared, draw

    swept = SweptNotebook.named(notebook)
    names = [record] if isinstance(record, str) else list(record)
    points = [{}] if grid is None and sample is not None else from_python(swept, grid)
    if sample is not None:
        points = crossed([points, draw(swept, sample, seed, points[0])])
        names = [*compared(swept), *names]
    pool = Workers(workers, executor, timeout, progress)
    results = fill_table(swept, points, None if out is None else Path(out), pool, names, fresh)
    if failures := results.failures:
        count = f"{len(failures)} of {len(results.rows)} points failed"
        warnings.warn(f"{count}; see the column 'error'. The first: {failures[0]}", stacklevel=2)
    frame = pd.DataFrame(results.rows, columns=results.header)
    return frame.astype(dict.fromkeys(["beta", *names], float))
