"""Many sources at once. docs/scans.md says what a scan can vary and measure."""

import functools
import os
import sys
import time
from collections.abc import Mapping, Sequence
from ctypes import byref, c_void_p, cast, sizeof
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._arguments import file_name, flag, real_array
from ._config import open_config
from ._forces import copy_of
from ._keywords import checked, configure, refuse_unknown, takes
from ._library import (
    BadInput,
    Error,
    FileName,
    Handle,
    address,
    call,
    call_long,
    in_keywords,
    library,
    log_note,
    text,
)
from ._solving import NOISE_KEYWORDS
from .measurements import FISHER_KEYS
from .noise import open_noise
from .sources import Measure, ObservedSource
from .tables import Table
from .waveforms import STEP_KEY

_KEYS = {
    **FISHER_KEYS,
    **STEP_KEY,
    "file": "scan.file",
    "measure": "scan.measure",
    "max_builds": "scan.max_builds",
}
_LISTS = ("phases", "harmonic", "noise", "modes", "weights", "channels")  # each is a list by itself
_OF_TRACKS = ("samples", "times_seconds", "phase_shifts", "spinning", "error_estimate")
_QUIET_SECONDS = 2


class Columns(dict[str, NDArray[Any]]):
    """The result of `scan`: a dict from each column's name to an array with an entry per point.

    A scanned column has the name of its keyword, or its config key if a result has that name. The
    other columns are results, such as "phase_shift_phi" or "sigma_chi", and "error" says why a
    point failed. The manual's page on file formats lists them all.

    Attributes:
        units: The units of each column of numbers, by its name, such as "rad"; "1" for a pure
            number.
    """

    units: dict[str, str]


class _Progress:
    """A terminal or a notebook gets one line that is rewritten; a log, one every ten seconds."""

    def __init__(self) -> None:
        self._due, self._shown = time.monotonic() + _QUIET_SECONDS, False
        self._in_place = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def __call__(self, _context: int, done: int, total: int, seconds_left: float) -> None:
        if time.monotonic() < self._due and not (done == total and self._shown):
            return
        self._due, self._shown = time.monotonic() + (0.5 if self._in_place else 10), True
        minutes, seconds = divmod(round(seconds_left), 60)
        left = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        start, end = ("\r", "\n" if done == total else "  ") if self._in_place else ("", "\n")
        line = f"{start}kerrspin: {done} of {total} done, about {left} left"
        print(line, end=end, file=sys.stderr, flush=True)


def _is_list(name: str, value: Any) -> bool:
    several = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return several and name not in _LISTS and not isinstance(value, str | bytes)


def _give_axis(config: Handle, name: str, values: Any) -> None:
    numbers = real_array(name, values, "a single value, since only numbers can be scanned")
    if numbers.ndim != 1:
        raise BadInput(f"{name} must be one list of numbers, and has the shape {numbers.shape}")
    key = b"scan." + text(_KEYS.get(name, name))
    call("config_give", config, key, None, numbers.size, address(numbers))


def _take_axes(given: dict[str, Any]) -> dict[str, Any]:
    """Removes the lists, in their order. Those of a force go by their config keys."""
    axes = {}
    for name in list(given):
        if name == "forces":
            given[name] = copy_of(given[name])
            for own, force in given[name].items():
                for field in [field for field in force if _is_list(field, force[field])]:
                    axes[f"forces.{own}.{field}"] = force.pop(field)
        elif _is_list(name, given[name]):
            axes[name] = given.pop(name)
    return axes


def _columns(solved: Handle) -> Columns:
    info = library.kerrspin_scan_describe(solved).contents
    count, failure = info.summary.points, os.fsdecode(info.summary.first_failure)
    if info.summary.failed == count:
        raise Error(f"all {count} points failed; the first: {failure}")
    found = [library.kerrspin_scan_column(solved, i).contents for i in range(info.columns)]
    if any(column.name == b"binary.mu" for column in found):
        found = [column for column in found if column.name != b"mu"]  # it would say the same
    taken = {column.name.decode() for column in found}
    keywords = {key: name for name, key in _KEYS.items() if name not in taken}
    columns = Columns()
    columns.units = {}
    for column in sorted(found, key=lambda column: bool(column.name != b"name")):
        name = keywords.get(column.name.decode(), column.name.decode())
        if column.numbers:
            columns[name] = np.ctypeslib.as_array(column.numbers, (count,)).copy()
            columns.units[name] = column.units.decode()
        else:
            texts = [entry.decode(errors="replace") for entry in column.texts[:count]]
            columns[name] = np.array(texts, dtype=object)
    return columns


@takes(ObservedSource, without=_OF_TRACKS, also=["tolerance", "max_l", "step_seconds"])
def scan(
    *,
    file: FileName | None = None,
    measure: Measure | None = None,
    output: FileName | None = None,
    progress: bool = True,
    max_builds: int | None = None,
    config: FileName | None = None,
    settings: Mapping[str, Any] | None = None,
    fixed: Sequence[str] | None = None,
    **source: Any,
) -> Columns:
    """Runs a grid or a list of sources on every core, and gives a table with a row for each.

    Give a list in place of a number to scan that keyword, or a force's amplitude, power or sigma.
    Every combination of the lists is run, and the last list changes fastest. A point that fails
    keeps its row, with NaN for its results and the reason in the column "error". `pandas.DataFrame`
    takes the result as it is.

    Args:
        file: The path of a CSV file with a source in each row. Its column "name" is kept.
        measure: What to find at each point: "inspiral" (the default) for the phase shifts, "fisher"
            for the parameters' errors, "orbit" for the frequencies, "mode" for one mode's
            amplitude, or "isofrequency".
        output: The path of a result file to write too. The points are then saved as they finish,
            and the same call resumes a scan that was stopped.
        progress: Whether a scan that takes over two seconds shows its progress on standard error.
        max_builds: The most points that may solve fresh fluxes because they lie outside the table,
            which is slow; 12 by default.
        config: The path of a config file to start from.
        settings: Config keys and their values, such as {"mode.l": 2} or {"scan.mode.n": [0, 1, 2]},
            which override those of the file.
        fixed: With `measure="fisher"`, the names of the parameters that are taken as known.
        **source: The keywords of `Source`, `Observer` and `ObservedSource`, and the `tolerance` and
            `max_l` of `fisher`. A scan keeps only the end of each inspiral, so it refuses
            `samples`, `times_seconds`, `phase_shifts`, `spinning` and `error_estimate`.
    """
    given = {name: value for name, value in source.items() if value is not None}
    refuse_unknown("scan", [*_KEYS, *_OF_TRACKS, "forces"], source)
    for name in given.keys() & _OF_TRACKS:
        raise BadInput(f"a scan takes no {name}, since it keeps only the end of each inspiral")
    axes = _take_axes(given)
    given = checked({**given, "measure": measure, "max_builds": max_builds, "fixed": fixed})
    given["file"] = None if file is None else file_name("file", file, "the path of a CSV file")
    if isinstance(table := given.get("table"), Table):
        given["table"] = table.path
        if "order" not in axes:
            given.setdefault("order", table.order)
    keys = open_config(config, settings)
    if not (axes or file or config or settings):
        raise BadInput("there is nothing to scan: give a keyword as a list, or a file of sources")

    options = _structs.ScanOptions(sizeof(_structs.ScanOptions))
    options.path = None if output is None else text(file_name("output", output))
    reporter = _structs.Progress(_Progress())
    note = _structs.Note(functools.partial(log_note, keys=_KEYS))  # it may come from any thread
    observer = _structs.Observer(
        note, cast(reporter, c_void_p) if flag("progress", progress) else None
    )
    solved = Handle("scan")
    with in_keywords(_KEYS):
        noise = [given.pop(name, None) for name in NOISE_KEYWORDS]
        curve = (
            open_noise(*noise, tdi_generation=given.get("tdi_generation"))
            if any(part is not None for part in noise)
            else None
        )
        options.noise = curve
        configure(given, _KEYS, keys)
        for name, values in axes.items():
            _give_axis(keys, name, values)
        call_long("scan_solve", keys, byref(options), byref(observer), byref(solved))
        return _columns(solved)
