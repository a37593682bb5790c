"""Inspirals and the phase shifts that the secondary's spin causes."""

import functools
import os
import warnings
from collections.abc import Mapping, Sequence
from ctypes import byref, c_bool, c_void_p, memmove
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._library import (
    OBSERVER,
    Array,
    BadInput,
    FileName,
    Gauge,
    address,
    array,
    call,
    doubles,
    gauge_number,
    library,
    open_config,
    text,
    whole,
)
from .tables import Table

YEAR_SECONDS = 31558149.763545595


@dataclass(frozen=True)
class Track:
    """One row for each sample. Phases and shifts are in rad, and frequencies in rad/s."""

    t_seconds: Array
    slow_time: Array
    p: Array
    e: Array
    x: Array
    separatrix: Array
    phase: Array
    frequency: Array
    phase_shift: Array
    phase_shift_at_frequency: Array
    harmonic_shift: Array
    parameter_shift: Array
    stop_reason: str
    stop_message: str
    steps: int
    polar_crossing_slow_time: float
    polar_crossing_phase_z: float


@dataclass(frozen=True)
class Inspiral:
    reference: Track
    """The body without spin, with the shifts that the spin causes."""
    spinning: Track | None
    p0: float
    phase_error: Array
    phase_shift_error: Array
    terms: str
    table: str

    @property
    def phase_shift(self) -> Array:
        """At the reference's final time."""
        return array(self.reference.phase_shift[-1])

    @property
    def stop_reason(self) -> str:
        return self.reference.stop_reason


_SAMPLE = np.dtype(_structs.Sample)


def _track(found: Any) -> Track:
    samples = np.empty(found.count, _SAMPLE)
    memmove(address(samples), found.samples, samples.nbytes)
    reason = library.kerrspin_stop_name(found.stop).decode()
    if reason in ("table_edge", "gauge_singular"):
        warnings.warn(f"the inspiral stopped early: {found.stop_message.decode()}", stacklevel=4)
    return Track(
        **{name: samples[name] for name, _ in _structs.Sample._fields_},
        stop_reason=reason,
        stop_message=found.stop_message.decode(),
        steps=found.steps,
        polar_crossing_slow_time=found.polar_crossing_slow_time,
        polar_crossing_phase_z=found.polar_crossing_phase_z,
    )


def _inspiral(found: Any, table: c_void_p) -> Inspiral:
    return Inspiral(
        _track(found.reference),
        _track(found.spinning) if found.spinning.count else None,
        found.p0,
        array(found.phase_error),
        array(found.phase_shift_error),
        library.kerrspin_inspiral_terms(byref(found)).decode(),
        os.fsdecode(library.kerrspin_table_describe(table).contents.path),
    )


@functools.cache
def _catalog(tolerance: float) -> c_void_p:
    """Kept for good, so that each table is loaded once."""
    catalog = c_void_p()
    call("catalog_open", byref(_structs.CatalogOptions(tolerance)), OBSERVER, byref(catalog))
    return catalog


def _positive(name: str, value: float | None, unit: float = 1) -> float:
    """The library takes 0 for a value that is not given."""
    if value is not None and not value > 0:
        raise BadInput(f"{name} = {value} must be positive")
    return 0 if value is None else value * unit


def inspiral(
    *,
    M: float,
    mu: float,
    a: float,
    chi: float = 0,
    p: float | None = None,
    e: float = 0,
    x: float = 1,
    years_to_plunge: float | None = None,
    phases: Sequence[float] = (0, 0, 0),
    backward: bool = False,
    match: Gauge = "frequencies",
    gauge: Gauge = "shifted",
    years: float | None = None,
    slow_time: float | None = None,
    stop_p: float | None = None,
    separatrix_gap: float = 0.05,
    table: Table | FileName = "auto",
    tolerance: float = 1e-6,
    rtol: float = 1e-11,
    samples: int = 1000,
    step_seconds: float | None = None,
    times_seconds: ArrayLike | None = None,
    harmonic: Sequence[int] = (2, 0, 0),
    phase_shifts: bool = True,
    spinning: bool = True,
    error_estimate: bool = True,
    self_force: bool = True,
) -> Inspiral:
    """Evolves one inspiral. The arguments are the keys of a config file: see docs/config.md.

    With 0 samples the output is at the solver's own steps. Turning off `phase_shifts`, `spinning`
    or `error_estimate` saves the time that each takes.
    """
    if (p is None) == (years_to_plunge is None):
        raise BadInput("give either p or years_to_plunge")
    if len(phases) != 3 or len(harmonic) != 3:
        raise BadInput("phases and harmonic must each be three numbers")
    second = 1 / (library.kerrspin_slow_time_seconds(*doubles(M, mu)) or np.nan)
    stops = [_positive("years", years, YEAR_SECONDS * second), _positive("slow_time", slow_time)]
    times = array([] if times_seconds is None else times_seconds).ravel() * second

    problem = library.kerrspin_problem_default()
    problem.M, problem.mu, problem.a, problem.chi = M, mu, a, chi
    problem.p, problem.e, problem.x, problem.phase[:] = p or 0, e, x, phases
    problem.match, problem.gauge = gauge_number(match), gauge_number(gauge)
    problem.backward, problem.rtol, problem.separatrix_gap = backward, rtol, separatrix_gap
    problem.plunge_slow_time = _positive("years_to_plunge", years_to_plunge, YEAR_SECONDS * second)
    problem.stop_slow_time = min(filter(None, stops), default=0)
    problem.stop_p = _positive("stop_p", stop_p)
    problem.times, problem.time_count = address(times), times.size
    problem.step, problem.samples = _positive("step_seconds", step_seconds, second), whole(samples)
    problem.harmonic[:] = [whole(number) for number in harmonic]
    problem.phase_shifts, problem.spinning = phase_shifts, spinning
    problem.error_estimate, problem.self_force = error_estimate, self_force

    found, used = _structs.Inspiral(), c_void_p()
    try:
        if table == "auto":
            catalog = _catalog(tolerance)
            call("catalog_solve", catalog, byref(problem), c_bool(True), byref(found), byref(used))
        else:
            table = table if isinstance(table, Table) else Table(table)
            used = table._handle
            call("inspiral_solve", used, byref(problem), byref(found))
        return _inspiral(found, used)
    finally:
        library.kerrspin_inspiral_free(byref(found))


def run(
    config: FileName, settings: Mapping[str, Any] | None = None, output: FileName | None = None
) -> Inspiral:
    """Runs a config file, with overrides such as {"orbit.e": 0.2}. Only `output` is written."""
    found = _structs.Run()
    with open_config(config, settings or {}) as handle:
        try:
            call("run_solve", handle, OBSERVER, byref(found))
            if output is not None:
                call("run_write", byref(found), handle, text(output))
            return _inspiral(found.inspiral, c_void_p(found.table))
        finally:
            library.kerrspin_run_free(byref(found))
