"""Arrays of results as a pandas DataFrame. pandas is loaded only when a frame is made."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from betabook.errors import require_extra

if TYPE_CHECKING:
    import pandas as pd


def frame(
    columns: Mapping[str, Any], along: Mapping[str, Any] | None = None, each: str = "sample"
) -> "pd.DataFrame":
    """A row for each element of the columns, which broadcast as in numpy.

    Args:
        columns: By heading, a value or an array.
        along: The name and the labels of each of the arrays' last axes.
        each: The name of the axes before those. They are numbered from 0, as in ``result[i]``.
    """
    require_extra("to_frame", ["pandas"])
    import pandas as pd

    along = along or {}
    arrays = np.broadcast_arrays(*columns.values())
    leading = arrays[0].shape[: arrays[0].ndim - len(along)]
    names = [each] if len(leading) == 1 else [f"{each}_{axis}" for axis in range(len(leading))]
    axes: dict[str, Any] = {name: range(size) for name, size in zip(names, leading, strict=True)}
    axes.update(along)

    data = {heading: array.ravel() for heading, array in zip(columns, arrays, strict=True)}
    if not axes:
        return pd.DataFrame(data)
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame(data, index=index if len(axes) > 1 else index.get_level_values(0))
