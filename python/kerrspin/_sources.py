"""A problem together with where its forcing functions come from."""

import functools
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_void_p
from dataclasses import dataclass
from typing import Any

from . import _structs
from ._library import OBSERVER, FileName, call, library
from .tables import Table, TablePath


@functools.cache
def _catalog(tolerance: float) -> c_void_p:
    """Kept for good, so that each table is loaded once."""
    catalog = c_void_p()
    call("catalog_open", byref(_structs.CatalogOptions(tolerance)), OBSERVER, byref(catalog))
    return catalog


@functools.lru_cache(maxsize=4)
def _reopen(path: str, order: int, _changed: float) -> Table:
    return Table(path, order)


@dataclass(frozen=True)
class Source:
    problem: Any
    table: Table | FileName = "auto"
    tolerance: float = 0
    options: Any = None
    order: int = 0

    def __reduce__(self) -> tuple[Any, ...]:
        """Of a settled source; ctypes will not pickle a struct that has a pointer."""
        return _settled, (bytes(self.problem), self.table, self.order)

    @contextmanager
    def solve(self) -> Iterator[tuple[Any, c_void_p]]:
        """The inspiral and its table, which last as long as the context."""
        found, used = _structs.Inspiral(), c_void_p()
        try:
            if self.table == "auto":
                problem, options = byref(self.problem), byref(self.options)
                catalog = _catalog(self.tolerance)
                call("catalog_solve_with", catalog, problem, options, byref(found), byref(used))
            else:
                table = self.table if isinstance(self.table, Table) else Table(self.table)
                call("table_at_spin", table._handle, self.problem.a, byref(used))
                call("inspiral_solve", used, byref(self.problem), byref(found))
            wanted = self.options.phase_tolerance
            if 0 < wanted < max(found.phase_error) and not (
                self.table == "auto" and self.options.may_build
            ):
                logging.getLogger("kerrspin").warning(
                    "warning: the phases are good to %.2g rad; to reach phase_tolerance takes "
                    'table="auto" and build=True',
                    max(found.phase_error),
                )
            yield found, used
        finally:
            library.kerrspin_inspiral_free(byref(found))
            library.kerrspin_table_free(used)

    def settled(self, p: float, path: TablePath, order: int) -> "Source":
        """The same with its start and its table known. It keeps no table open."""
        problem = _structs.Problem.from_buffer_copy(self.problem)
        problem.p, problem.plunge_slow_time, problem.times, problem.time_count = p, 0, None, 0
        return Source(problem, os.path.abspath(path), order=order)

    def solved(self) -> tuple[Any, Table]:
        """The problem and the table of a settled source."""
        path = str(self.table)
        return self.problem, _reopen(path, self.order, os.path.getmtime(path))


def _settled(problem: bytes, table: str, order: int) -> Source:
    return Source(_structs.Problem.from_buffer_copy(problem), table, order=order)
