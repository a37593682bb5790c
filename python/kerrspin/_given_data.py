"""A likelihood's data, from the forms that arrays of them may have."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, BadInput

_LARGEST_CHANNEL = 1e-6  # a first row with larger numbers holds the times


def columns_of(data: Mapping[str, ArrayLike] | ArrayLike) -> list[Array]:
    """A, E, and the times if there are any. They are copies, for a pickle to take later."""
    try:
        if hasattr(data, "keys"):
            named: Any = data
            rows = [named["A"], named["E"], *([named["t_seconds"]] if "t_seconds" in named else [])]
        else:
            table = np.asarray(data, np.float64)
            rows = list(table.T if table.ndim == 2 and table.shape[1] < 4 else table)
            if len(rows) == 3:
                timed = abs(rows[0][-1] - rows[0][0]) > _LARGEST_CHANNEL
                rows = [*rows[1:], rows[0]] if timed else rows[:2]
        columns = [np.array(row, np.float64, order="C") for row in rows]
    except (KeyError, TypeError, ValueError):
        columns = []
    if len(columns) not in (2, 3) or any(row.shape != (columns[0].size,) for row in columns):
        raise BadInput(
            "data must be the rows A and E, of one length; or a mapping with those and perhaps "
            "t_seconds; or the path of a file of `kerrspin waveform`"
        )
    return columns
