"""Inspirals and the phase shifts that the secondary's spin causes."""

import functools
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from ctypes import byref, c_void_p, memmove, sizeof
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._library import (
    GAUGES,
    OBSERVER,
    Array,
    BadInput,
    FileName,
    Gauge,
    address,
    array,
    call,
    gauge_number,
    library,
    open_config,
    text,
    whole,
)
from ._sources import Source
from .orbits import from_Y
from .tables import Table, TablePath

YEAR_SECONDS = 31558149.763545595
DEFAULT = library.kerrspin_problem_default()
DEFAULT_PHASES, DEFAULT_HARMONIC = tuple(DEFAULT.phase), tuple(DEFAULT.harmonic)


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
class Resonance:
    """Where Omega_r : Omega_z passes a ratio. The jump that it causes is not modelled."""

    ratio: tuple[int, int]
    t_seconds: float
    slow_time: float
    p: float
    e: float
    x: float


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
    mu: float = math.nan
    _source: Source | None = field(default=None, repr=False, compare=False)

    @functools.cached_property
    def resonances(self) -> list[Resonance]:
        """Those that the reference crosses; they are found on first use."""
        if self._source is None:
            return []
        found = _structs.Resonances()
        problem, table = self._source.solved()
        call("resonances_find", table._handle, byref(problem), byref(found))
        return [
            Resonance((at.ratio[0], at.ratio[1]), at.t_seconds, at.slow_time, at.p, at.e, at.x)
            for at in found.crossed[: found.count]
        ]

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


def _inspiral(found: Any, table: c_void_p, source: Source) -> Inspiral:
    info = library.kerrspin_table_describe(table).contents
    path = TablePath(os.fsdecode(info.path))
    path.a = info.a
    return Inspiral(
        _track(found.reference),
        _track(found.spinning) if found.spinning.count else None,
        found.p0,
        array(found.phase_error),
        array(found.phase_shift_error),
        library.kerrspin_inspiral_terms(byref(found)).decode(),
        path,
        source.problem.mu,
        source.settled(found.p0, path, info.order),
    )


def _positive(name: str, value: float | None, unit: float = 1) -> float:
    """The library takes 0 for a value that is not given."""
    if value is not None and not value > 0:
        raise BadInput(f"{name} = {value} must be positive")
    return 0 if value is None else value * unit


def _complete(table: Table | FileName, settings: Mapping[str, Any]) -> tuple[float, float]:
    """mu and x, from the settings that take an inspiral to turn into them."""
    given = {key: value for key, value in settings.items() if value is not None}
    given["forcing.table"] = table.path if isinstance(table, Table) else table
    if isinstance(table, Table):
        given["forcing.order"] = table.order
    found = _structs.Run()
    with open_config(None, {**given, "output.samples": 2}) as handle:
        try:
            call("run_solve", handle, None, byref(found))
            problem = library.kerrspin_run_problem(byref(found)).contents
            return problem.mu, problem.x
        finally:
            library.kerrspin_run_free(byref(found))


def inspiral(
    *,
    M: float,
    mu: float | None = None,
    a: float,
    chi: float = DEFAULT.chi,
    p: float | None = None,
    e: float = DEFAULT.e,
    x: float | None = None,
    Y: float | None = None,
    years_to_plunge: float | None = None,
    phases: Sequence[float] = DEFAULT_PHASES,
    backward: bool = False,
    match: Gauge = GAUGES[DEFAULT.match],
    gauge: Gauge = GAUGES[DEFAULT.gauge],
    years: float | None = None,
    slow_time: float | None = None,
    stop_p: float | None = None,
    separatrix_gap: float = DEFAULT.separatrix_gap,
    table: Table | FileName = "auto",
    tolerance: float | None = None,
    phase_tolerance: float | None = None,
    build: bool = True,
    threads: int = 0,
    rtol: float = DEFAULT.rtol,
    samples: int = DEFAULT.samples,
    step_seconds: float | None = None,
    times_seconds: ArrayLike | None = None,
    harmonic: Sequence[int] = DEFAULT_HARMONIC,
    phase_shifts: bool = True,
    spinning: bool = True,
    error_estimate: bool = True,
    self_force: bool = True,
) -> Inspiral:
    """Evolves one inspiral. The arguments are the keys of a config file: see docs/config.md.

    Without `mu`, it is solved for from `p` and `years_to_plunge`. Without `x` or `Y`, x is 1.
    With 0 samples the output is at the solver's own steps. Turning off `phase_shifts`, `spinning`
    or `error_estimate` saves the time that each takes.
    """
    if (p is None) + (years_to_plunge is None) + (mu is None) != 1:
        raise BadInput("give either p or years_to_plunge, or both without mu")
    if x is not None and Y is not None:
        raise BadInput("give either x or Y")
    if Y is not None and p is not None:
        x, Y = from_Y(a, p, e, Y).x, None
    if mu is None or Y is not None:
        binary = {"binary.M": M, "binary.mu": mu, "binary.a": a}
        orbit = {"p": p, "years_to_plunge": years_to_plunge, "e": e, "x": x, "Y": Y}
        forcing = {"tolerance": tolerance, "build": build, "self_force": self_force}
        mu, x = _complete(
            table,
            {
                **binary,
                **{f"orbit.{key}": value for key, value in {**orbit, "backward": backward}.items()},
                **{f"forcing.{key}": value for key, value in forcing.items()},
                "stop.separatrix_gap": separatrix_gap,
                "solver.threads": threads,
            },
        )
        years_to_plunge = years_to_plunge if p is None else None
    if len(phases) != 3 or len(harmonic) != 3:
        raise BadInput("phases and harmonic must each be three numbers")
    second = 1 / (library.kerrspin_slow_time_seconds(M, mu) or np.nan)
    stops = [_positive("years", years, YEAR_SECONDS * second), _positive("slow_time", slow_time)]
    times = array([] if times_seconds is None else times_seconds).ravel() * second

    problem = library.kerrspin_problem_default()
    problem.M, problem.mu, problem.a, problem.chi = M, mu, a, chi
    problem.p, problem.e, problem.x, problem.phase[:] = (
        p or 0,
        e,
        DEFAULT.x if x is None else x,
        phases,
    )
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

    options = _structs.SolveOptions(
        sizeof(_structs.SolveOptions),
        build,
        _positive("phase_tolerance", phase_tolerance),
        whole(threads),
    )
    source = Source(problem, table, tolerance or 0, options)
    with source.solve() as (found, used):
        library.kerrspin_inspiral_warn(byref(found), byref(problem), OBSERVER)
        return _inspiral(found, used, source)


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
            problem = _structs.Problem.from_buffer_copy(
                library.kerrspin_run_problem(byref(found)).contents
            )
            return _inspiral(found.inspiral, c_void_p(found.table), Source(problem))
        finally:
            library.kerrspin_run_free(byref(found))
