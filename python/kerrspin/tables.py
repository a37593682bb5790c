"""Tables of forcing functions."""

import math
import os
from collections.abc import Mapping
from ctypes import byref, c_double, c_int, sizeof
from dataclasses import dataclass
from typing import Any

from . import _structs
from ._arguments import file_name, real, reals, refusal, whole, word
from ._config import open_config
from ._library import (
    GAUGES,
    OBSERVER,
    Array,
    BadInput,
    FileName,
    Gauge,
    Handle,
    array,
    call,
    call_long,
    library,
    text,
)


@dataclass(frozen=True)
class Forcing:
    """The result of `Table.forcing`: the rates d(p, e, x)/dT = f0 + s f1 at one orbit.

    T = (mu/M) t/M is the slow time, s = chi mu/M is the small body's specific spin, and p is in
    units of M. The gauge is "shifted".

    Attributes:
        f0: The rates of (p, e, x) for a body without spin. Shape (3,).
        f1: The derivatives of those rates in s, or zeros if the table lacks them. Shape (3,).
        f0_gradient: The entry [i, j] is the derivative of `f0[i]` in the j-th of (p, e, x). Shape
            (3, 3).
        f1_gradient: The entry [i, j] is the derivative of `f1[i]` in the j-th of (p, e, x). Shape
            (3, 3).
    """

    f0: Array
    f1: Array
    f0_gradient: Array
    f1_gradient: Array


class TablePath(str):
    """The path of the table that a run used. `Table` opens it at that run's a."""

    a: float | None = None


def _at_spin(table: Handle, a: float) -> Handle:
    reduced = Handle("table")
    call("table_at_spin", table, real("a", a), byref(reduced))
    return reduced


class Table:
    """Opens a table of fluxes, which gives the rates at which orbits decay.

    Give it to `inspiral` and the like as `table`, or evaluate it yourself. To evaluate a table that
    covers a range of the black hole's spin, first choose one spin, with `a` or `at_spin`. Threads
    can share a table.

    Args:
        path: The path of the table's HDF5 file.
        order: The order of the splines, from 2 to 14, where 4 is cubic; 0 takes the table's own.
        a: The black hole's spin a/M at which to take the table.

    Attributes:
        path: The path of the table's file.
        identity: A checksum of the table's contents, which result files record.
        coverage: The orbits that the table holds, in words.
        a: The black hole's spin a/M, or NaN if the table covers a range of spins.
        a_range: The least and the greatest spin that the table covers.
        tolerance: The relative tolerance to which the table's fluxes were solved.
        order: The order of the splines in use.
        gap: The least and the greatest distance of p from the separatrix anywhere in the table, in
            units of M.
        has_spin: Whether the table has the terms that are linear in the small body's spin. Without
            them it serves only chi = 0.
        has_self_force: Whether the table has terms of the self-force.
    """

    def __init__(self, path: FileName, order: int = 0, a: float | None = None) -> None:
        handle = Handle("table")
        call("table_open", text(file_name("path", path)), whole("order", order), byref(handle))
        a = path.a if a is None and isinstance(path, TablePath) else a
        self._take(handle if a is None else _at_spin(handle, a))

    def _take(self, handle: Handle) -> None:
        self._handle = handle
        info = library.kerrspin_table_describe(self._handle).contents
        self.path: str = os.fsdecode(info.path)
        self.identity: str = os.fsdecode(info.identity)
        self.coverage: str = os.fsdecode(info.coverage)
        self.a: float = info.a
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

    def _at_one_spin(self) -> Handle:
        if math.isnan(self.a):
            low, high = self.a_range
            raise BadInput(
                f"the table {self.path} covers spins from a = {low:g} to {high:g}; choose one "
                "first, with at_spin(a)"
            )
        return self._handle

    def at_spin(self, a: float) -> "Table":
        """Gives the table at one spin of the black hole.

        Args:
            a: The spin a/M, within `a_range`.
        """
        table = Table.__new__(Table)
        table._take(_at_spin(self._handle, a))
        return table

    def margin(self, p: float, e: float, x: float) -> float:
        """Gives a number that is positive inside the table, 0 on its edge and negative outside.

        Args:
            p: The semi-latus rectum, in units of M.
            e: The eccentricity.
            x: The cosine of the inclination, negative for a retrograde orbit.
        """
        return float(library.kerrspin_table_margin(self._at_one_spin(), *reals(p=p, e=e, x=x)))

    def p_range(self, e: float, x: float) -> tuple[float, float]:
        """Gives the least and greatest p, in units of M, that the table holds at this e and x.

        Args:
            e: The eccentricity.
            x: The cosine of the inclination, negative for a retrograde orbit.
        """
        p = _structs.Pair()
        call("table_p_range", self._at_one_spin(), *reals(e=e, x=x), p)
        return p[0], p[1]

    def ranges(self, gap: float) -> tuple[Array, Array]:
        """Gives the ranges of e and x that the table holds at one distance from the separatrix.

        Args:
            gap: p less the separatrix, in units of M.

        Returns:
            The arrays [least e, greatest e] and [least x, greatest x].
        """
        e, x = _structs.Pair(), _structs.Pair()
        if math.isnan(gap := real("gap", gap)):
            raise refusal("gap", gap, "a number")
        library.kerrspin_table_ranges(self._handle, gap, e, x)
        return array(e), array(x)

    def forcing(self, p: float, e: float, x: float) -> Forcing:
        """Gives the rates at which one orbit decays, and their gradients.

        Args:
            p: The semi-latus rectum, in units of M.
            e: The eccentricity.
            x: The cosine of the inclination, negative for a retrograde orbit.
        """
        found = _structs.Forcing()
        call("table_evaluate", self._at_one_spin(), *reals(p=p, e=e, x=x), byref(found))
        return Forcing(*(array(getattr(found, name)) for name, _ in found._fields_))

    def rates(self, p: float, e: float, x: float, s: float = 0, mass_ratio: float = 0) -> Array:
        """Gives the right-hand side of the inspiral's equations, for an integrator of your own.

        Args:
            p: The semi-latus rectum, in units of M.
            e: The eccentricity.
            x: The cosine of the inclination, negative for a retrograde orbit.
            s: The small body's specific spin, chi mu/M.
            mass_ratio: mu/M, which multiplies the table's self-force terms, if it has any.

        Returns:
            d(p, e, x)/dT in the slow time T = (mu/M) t/M and the gauge "shifted", followed by
                (Omega_r, Omega_z, Omega_phi) in units of 1/M. Shape (6,).
        """
        rates = (c_double * 6)()
        given = reals(p=p, e=e, x=x, s=s, mass_ratio=mass_ratio)
        call("table_rates_1pa", self._at_one_spin(), *given, rates)
        return array(rates)


def build_table(
    path: FileName, config: FileName | None = None, settings: Mapping[str, Any] | None = None
) -> Table:
    """Solves the fluxes on a grid of orbits, writes them as a table, and opens that table.

    The config keys `table.*` describe the grid. If a build is stopped, the same call resumes it.

    Args:
        path: The path of the HDF5 file to write.
        config: The path of a config file, if `settings` do not hold every key.
        settings: Config keys and their values, such as {"table.a": 0.2, "table.gap": [1, 9]}, which
            override those of the file.
    """
    path = file_name("path", path)
    threads, build, keys = c_int(), Handle("build"), open_config(config, settings)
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
    """Makes a table from a file of someone else's fluxes, and opens that table.

    Args:
        source: The path of the fluxes, in S. A. Hughes's columns or as CSV with named columns.
        path: The path of the HDF5 file to write.
        gauge: The `Gauge` of the file's terms in the small body's spin, if it has such terms and
            does not name their gauge.
        tolerance: The relative accuracy of the fluxes, which the estimates of the phases' errors
            will assume.
    """
    source, path = file_name("source", source), file_name("path", path)
    name = None if gauge is None else text(word("gauge", gauge, GAUGES)) or None
    options = _structs.ImportOptions(None, name, real("tolerance", tolerance), 0)
    call_long("table_import", text(source), byref(options), text(path))
    return Table(path)
