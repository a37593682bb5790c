"""Tables of forcing functions."""

import os
import weakref
from collections.abc import Mapping
from ctypes import byref, c_double, c_int, c_void_p
from dataclasses import dataclass
from typing import Any

from . import _structs
from ._library import (
    OBSERVER,
    Array,
    FileName,
    Gauge,
    array,
    call,
    doubles,
    library,
    open_config,
    text,
    whole,
)


@dataclass(frozen=True)
class Forcing:
    """d(p, e, x)/dT = f0 + s f1, with gradients as [component][variable]."""

    f0: Array
    f1: Array
    f0_gradient: Array
    f1_gradient: Array


class Table:
    """An open table, which threads can share. `order` overrides that of its splines."""

    def __init__(self, path: FileName, order: int = 0) -> None:
        self._handle = c_void_p()
        call("table_open", text(path), whole(order), byref(self._handle))
        weakref.finalize(self, library.kerrspin_table_free, self._handle)
        info = library.kerrspin_table_describe(self._handle).contents
        self.path = os.fsdecode(info.path)
        self.identity = os.fsdecode(info.identity)
        self.coverage = os.fsdecode(info.coverage)
        self.a: float = info.a
        self.tolerance: float = info.tolerance
        self.order: int = info.order
        self.gap: tuple[float, float] = (info.gap[0], info.gap[1])
        self.has_spin: bool = info.has_spin
        self.has_self_force: bool = info.has_self_force

    def __repr__(self) -> str:
        return f"Table({self.path!r}, order={self.order})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.path, self.order)

    def ranges(self, gap: float) -> tuple[Array, Array]:
        """The ranges of e and of x at a distance `gap` from the separatrix."""
        e, x = _structs.Pair(), _structs.Pair()
        library.kerrspin_table_ranges(self._handle, c_double(gap), e, x)
        return array(e), array(x)

    def forcing(self, p: float, e: float, x: float) -> Forcing:
        found = _structs.Forcing()
        call("table_evaluate", self._handle, *doubles(p, e, x), byref(found))
        return Forcing(*(array(getattr(found, name)) for name, _ in found._fields_))

    def rates(self, p: float, e: float, x: float, s: float = 0) -> Array:
        """d(p, e, x)/dT and the frequencies (r, z, phi) of a body of specific spin s."""
        rates = (c_double * 6)()
        call("table_rates", self._handle, *doubles(p, e, x, s), rates)
        return array(rates)


def build_table(
    path: FileName, config: FileName | None = None, settings: Mapping[str, Any] | None = None
) -> Table:
    """Builds, or resumes, the grid of a config's `table` group. Settings are as for `run`."""
    grid, threads, build = _structs.Grid(), c_int(), c_void_p()
    with open_config(config, settings or {}) as handle:
        call("config_grid", handle, byref(grid), byref(threads))
    call("build_open", byref(grid), text(path), OBSERVER, byref(build))
    try:
        call("build_run", build, threads)
        call("build_finish", build)
    finally:
        library.kerrspin_build_free(build)
    return Table(path)


def import_table(
    source: FileName, path: FileName, *, gauge: Gauge | None = None, tolerance: float = 1e-5
) -> Table:
    """Makes a table from a Hughes or CSV flux file; `gauge` is that of its spin parts."""
    options = _structs.ImportOptions(None, text(gauge) if gauge else None, tolerance, 0)
    call("table_import", text(source), byref(options), text(path))
    return Table(path)
