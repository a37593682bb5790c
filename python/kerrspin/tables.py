"""Tables of forcing functions."""

import math
import os
from collections.abc import Mapping
from ctypes import byref, c_double, c_int, sizeof
from dataclasses import dataclass
from typing import Any

from . import _structs
from ._library import (
    OBSERVER,
    Array,
    FileName,
    Gauge,
    Handle,
    array,
    call,
    call_long,
    library,
    open_config,
    text,
    whole,
)


@dataclass(frozen=True)
class Forcing:
    """d(p, e, x)/dT = f0 + s f1, with gradients as `[component][variable]`."""

    f0: Array
    f1: Array
    f0_gradient: Array
    f1_gradient: Array


class TablePath(str):
    """The path of the table that a run used. `Table` opens it at that run's a."""

    a: float | None = None


def _at_spin(table: Handle, a: float) -> Handle:
    reduced = Handle("table")
    call("table_at_spin", table, a, byref(reduced))
    return reduced


class Table:
    """An open table, which threads can share. `order` overrides that of its splines.

    A table over a range of spins is evaluated at one of them: give `a`, or call `at_spin`.
    """

    def __init__(self, path: FileName, order: int = 0, a: float | None = None) -> None:
        handle = Handle("table")
        call("table_open", text(path), whole(order), byref(handle))
        a = path.a if a is None and isinstance(path, TablePath) else a
        self._take(handle if a is None else _at_spin(handle, a))

    def _take(self, handle: Handle) -> None:
        self._handle = handle
        info = library.kerrspin_table_describe(self._handle).contents
        self.path = os.fsdecode(info.path)
        self.identity = os.fsdecode(info.identity)
        self.coverage = os.fsdecode(info.coverage)
        self.a: float = info.a
        """NaN over a range of spins."""
        self.a_range: tuple[float, float] = (info.a_range[0], info.a_range[1])
        self.tolerance: float = info.tolerance
        self.order: int = info.order
        self.gap: tuple[float, float] = (info.gap[0], info.gap[1])
        self.has_spin: bool = info.has_spin
        self.has_self_force: bool = info.has_self_force

    def __repr__(self) -> str:
        return f"Table({self.path!r}, order={self.order})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.path, self.order, None if math.isnan(self.a) else self.a)

    def at_spin(self, a: float) -> "Table":
        """The table at one spin of the hole."""
        table = Table.__new__(Table)
        table._take(_at_spin(self._handle, a))
        return table

    def margin(self, p: float, e: float, x: float) -> float:
        """Positive within the table, and falling through 0 at its edges."""
        return float(library.kerrspin_table_margin(self._handle, p, e, x))

    def p_range(self, e: float, x: float) -> tuple[float, float]:
        """The least and greatest p at which the table holds this e and x."""
        p = _structs.Pair()
        call("table_p_range", self._handle, e, x, p)
        return p[0], p[1]

    def ranges(self, gap: float) -> tuple[Array, Array]:
        """The ranges of e and of x at a distance `gap` from the separatrix."""
        e, x = _structs.Pair(), _structs.Pair()
        library.kerrspin_table_ranges(self._handle, gap, e, x)
        return array(e), array(x)

    def forcing(self, p: float, e: float, x: float) -> Forcing:
        """The forcing functions at one orbit, with their gradients."""
        found = _structs.Forcing()
        call("table_evaluate", self._handle, p, e, x, byref(found))
        return Forcing(*(array(getattr(found, name)) for name, _ in found._fields_))

    def rates(self, p: float, e: float, x: float, s: float = 0, mass_ratio: float = 0) -> Array:
        """d(p, e, x)/dT and the frequencies (r, z, phi) of a body of specific spin s.

        The table's other 1PA terms, if it has any, enter times `mass_ratio`.
        """
        rates = (c_double * 6)()
        call("table_rates_1pa", self._handle, p, e, x, s, mass_ratio, rates)
        return array(rates)


def build_table(
    path: FileName, config: FileName | None = None, settings: Mapping[str, Any] | None = None
) -> Table:
    """Builds, or resumes, the grid of a config's `table` group. Settings are as for `run`."""
    threads, build, keys = c_int(), Handle("build"), open_config(config, settings or {})
    try:
        if library.kerrspin_config_has_spin_grid(keys):
            spins = _structs.SpinGrid(sizeof(_structs.SpinGrid))
            call("config_spin_grid", keys, byref(spins), byref(threads))
            call_long("build_open_spins", byref(spins), text(path), OBSERVER, byref(build))
        else:
            grid = _structs.Grid()
            call("config_grid", keys, byref(grid), byref(threads))
            call_long("build_open", byref(grid), text(path), OBSERVER, byref(build))
        call_long("build_run", build, threads)
        call_long("build_finish", build)
    finally:
        build.close()  # it holds the checkpoint's lock, which a traceback would keep
    return Table(path)


def import_table(
    source: FileName, path: FileName, *, gauge: Gauge | None = None, tolerance: float = 1e-5
) -> Table:
    """Makes a table from a Hughes or CSV flux file; `gauge` is that of its spin parts."""
    options = _structs.ImportOptions(None, text(gauge) if gauge else None, tolerance, 0)
    call_long("table_import", text(source), byref(options), text(path))
    return Table(path)
