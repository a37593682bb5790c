"""From the forms that a likelihood's data may have to columns, which the library then reads."""

import math
import numbers
import os
from collections import Counter
from collections.abc import Mapping
from ctypes import c_char_p, c_void_p, sizeof
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._arguments import refusal, shown
from ._library import Array, BadInput, FileName, address, text, warn

Data = FileName | Mapping[str, ArrayLike] | ArrayLike
Clock = Literal["auto", "source", "mission"]

# Rows without names are under their places. None stands for what is no list of real numbers.
Columns = dict[Any, Array | None]

_MOST_ROWS = 4  # the times and three channels
_TIMES = {"t_seconds", "t", "time", "times"}


def _numbers(values: Any) -> Array | None:
    """A copy, for a pickle to take later, with NaN for what is masked."""
    try:
        given = np.asanyarray(values)
        if given.dtype.kind == "m":
            given = given / np.timedelta64(1, "s")
        if given.dtype.kind in "cMV" or given.ndim == 0 or given.size not in given.shape:
            return None
        column = np.array(given, np.float64, order="C")
    except (TypeError, ValueError):
        return None
    if isinstance(given, np.ma.MaskedArray):
        column[given.mask] = np.nan
    return column.reshape(-1)


def _index_of(frame: Any) -> Columns:
    """A DataFrame's index, if it may be more than a count of the rows."""
    index = frame.index
    if index.name is not None:
        return {} if index.name in frame else {index.name: _numbers(index)}
    timed = any(name != "T" and str(name).lower() in _TIMES for name in frame)
    counts = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return {} if timed or counts else {"index": None}


def _rows_of(data: Any) -> list[Any]:
    if isinstance(data, list | tuple) and len(data) <= _MOST_ROWS:
        return list(data)  # one by one, so that each keeps its mask
    try:
        table = np.asanyarray(data)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or min(table.shape) > _MOST_ROWS:
        found = f"has the shape {table.shape}" if table.size > 1 else f"is {shown(data)}"
        raise BadInput(
            "data must be two to four rows or columns, of one length; or records or a mapping "
            f"with the channels' names; or the path of a file. What was given {found}"
        )
    return list(table.T if table.shape[1] < table.shape[0] else table)


def _columns_of(data: Any) -> Columns:
    if getattr(getattr(data, "dtype", None), "names", None):
        return {name: _numbers(data[name]) for name in data.dtype.names}
    if not hasattr(data, "keys"):
        return dict(enumerate(map(_numbers, _rows_of(data))))
    # The challenge's own tools give an xarray.Dataset, whose times are not among its keys.
    names = [*data.keys(), *getattr(data, "coords", ())]
    columns = {name: _numbers(data[name]) for name in names}
    if hasattr(data, "iloc") and data.ndim == 2:
        index = _index_of(data)
        if index and not _has_names(columns):
            raise BadInput("a DataFrame with an index of its own needs names for its channels")
        columns |= index
    return columns


def _has_names(columns: Columns) -> bool:
    return not columns or list(columns) != list(range(len(columns)))


def _in_file(data: Any) -> tuple[str, str] | None:
    """The path and the name of an object of h5py, if the library can read its file too."""
    if not type(data).__module__.startswith("h5py."):
        return None
    if not data:
        raise BadInput("the data's HDF5 file has been closed")
    file = data.file
    if file.mode == "r" and file.driver == "sec2" and os.path.isfile(file.filename):
        return file.filename, data.name
    if data.name != "/" or file.attrs:
        warn(
            "the data's HDF5 file is open for writing or is in memory, so its step, TDI generation "
            "and other attributes are not read; give its path, or open it with 'r'"
        )
    return None


class GivenData:
    """The library's options for some data, with the arrays that they point to."""

    def __init__(
        self,
        data: Data | None,
        dataset: str | None,
        window: ArrayLike | None,
        laser_frequency: float | None,
        clock: Clock | None,
    ) -> None:
        self.options = _structs.LikelihoodOptions(sizeof(_structs.LikelihoodOptions))
        if place := _in_file(data):
            data, dataset = place[0], place[1] if dataset is None else f"{place[1]}/{dataset}"
        kept: str | Columns | None = None
        if isinstance(data, str | os.PathLike):
            self.options.file, kept = text(data), os.path.abspath(data)
        elif data is not None:
            kept = _columns_of(data)
            self._point_to(kept)
        self.window = None if window is None else _numbers(window)
        if self.window is not None:
            self.options.window = address(self.window)
            self.options.window_samples = self.window.size
        elif window is not None:
            raise refusal("window", window, "a list of numbers, one for each sample of the data")
        described = {"dataset": dataset, "laser_frequency": laser_frequency, "clock": clock}
        self._describe(dataset, laser_frequency, "auto" if clock is None else clock)
        self.arguments = {"data": kept, **{k: v for k, v in described.items() if v is not None}}
        """With `window`, they make the same options again."""

    def _point_to(self, columns: Columns) -> None:
        """A column of another length than most counts as one without numbers."""
        sizes = Counter(column.size for column in columns.values() if column is not None)
        self.options.samples = max(sizes, key=lambda size: (sizes[size], size), default=0)
        values = [
            address(column) if column is not None and column.size == self.options.samples else None
            for column in columns.values()
        ]
        self.options.columns = len(values)
        self.options.values = (c_void_p * (len(values) + 1))(*values)
        if _has_names(columns):
            names = [name if isinstance(name, bytes) else text(str(name)) for name in columns]
            self.options.names = (c_char_p * (len(names) + 1))(*(name.strip() for name in names))

    def _describe(self, dataset: str | None, laser_frequency: float | None, clock: Clock) -> None:
        if not isinstance(clock, str) or clock not in get_args(Clock):
            raise refusal("clock", clock, '"source" or "mission"')
        self.options.clock = get_args(Clock).index(clock)
        if dataset is not None:
            if not isinstance(dataset, str):
                raise refusal("dataset", dataset, "the name of a group or dataset in the HDF5 file")
            self.options.dataset = text(dataset)
        if laser_frequency is not None:
            if not isinstance(laser_frequency, numbers.Real) or not 0 < laser_frequency < math.inf:
                raise refusal("laser_frequency", laser_frequency, "a frequency in Hz, above 0")
            self.options.laser_frequency = laser_frequency
