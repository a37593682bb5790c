"""A source that the library has solved, from keywords or from a config file."""

import functools
import math
from collections.abc import Mapping
from contextlib import suppress
from ctypes import byref, c_void_p, sizeof
from typing import Any

import numpy as np

from . import _structs
from ._forces import has_function
from ._keywords import configure
from ._library import OBSERVER, Handle, OutsideTable, call, call_long, library, notes_put_off
from .noise import open_noise
from .tables import Table

_USUAL_TOLERANCE = 1e-6
_MAY_TAKE_LONG = ("phase_tolerance", "forcing_tolerance", "step_seconds", "times_seconds")
_BRIEF_SAMPLES = 100_000
NOISE_KEYWORDS = ("noise", "noise_kind", "foreground_years")
"""They open a curve, and so are not for the config."""


@functools.cache
def _catalog(tolerance: float, order: int) -> c_void_p:
    """Kept for good, so that each table is loaded once."""
    catalog, options = c_void_p(), _structs.CatalogOptions(tolerance, order)
    call("catalog_open", byref(options), OBSERVER, byref(catalog))
    return catalog


class Solved:
    """Holds the library's source, and all that it points to."""

    def __init__(
        self, config: Handle, options: Any = None, noise: Handle | None = None, observer: Any = None
    ) -> None:
        """With an observer of its own, the call is taken to be brief."""
        self._config, self._noise, self.handle = config, noise, Handle("source")
        (call if observer else call_long)(
            "source_solve", config, options, observer or OBSERVER, byref(self.handle)
        )
        self.info = library.kerrspin_source_describe(self.handle).contents


def solve(
    source: Mapping[str, Any],
    keys: Mapping[str, str],
    *,
    with_noise: bool = False,
    lean: bool = False,
    observer: Any = None,
) -> Solved:
    """With `with_noise` it has a noise curve. With `lean`, only its resonances are found."""
    values = {name: value for name, value in source.items() if name not in NOISE_KEYWORDS}
    options = _structs.SourceOptions(sizeof(_structs.SourceOptions), chi_factor=1)
    options.resonances = lean or has_function(source)  # a result keeps no function to do it later
    for name in ("phase_shifts", "spinning", "error_estimate"):
        setattr(options, name, bool(values.get(name, True)) and not lean)
    chi = values.get("chi", 0)
    if 1 < abs(chi) < math.inf:  # a config refuses it, but differences need it
        values["chi"], options.chi_factor = math.copysign(1, chi), abs(chi)
    if np.size(values.get("times_seconds", 0)) == 0:
        del values["times_seconds"]
    if values.get("forcing_tolerance") == 0:
        del values["forcing_tolerance"]
    if values.get("samples") == 0:
        del values["samples"]
        options.solver_steps = True
    if isinstance(values.get("table"), Table):
        options.table = values.pop("table")._handle
    config = configure(values, keys)
    tolerance = float(values.get("forcing_tolerance", _USUAL_TOLERANCE))
    options.catalog = _catalog(tolerance, int(values.get("order", 0)))
    noise = (
        open_noise(*map(source.get, NOISE_KEYWORDS), tdi_generation=source.get("tdi_generation"))
        if with_noise
        else None
    )
    options.noise = noise
    return Solved(config, byref(options), noise, observer)


def solve_at_once(source: Mapping[str, Any], keys: Mapping[str, str]) -> Solved | None:
    """If a table at hand serves, which takes milliseconds. A thread would add a third to that."""
    samples = source.get("samples", 0)
    if (
        any(source.get(name) is not None for name in _MAY_TAKE_LONG)
        or source.get("jumps", "none") != "none"
        or has_function(source)  # on this thread, Ctrl-C would pass for its own failure
        or not (isinstance(samples, int) and samples < _BRIEF_SAMPLES)
    ):
        return None
    with suppress(OutsideTable), notes_put_off() as (observer, notes):
        solved = solve({**source, "build": False}, keys, observer=observer)
        found = solved.info.inspiral.contents
        stops = [library.kerrspin_stop_name(run.stop) for run in (found.reference, found.spinning)]
        if b"table_edge" not in stops:
            return solved
        notes.clear()
    return None
