"""Inspirals and the phase shifts that the secondary's spin causes."""

import functools
import math
import os
import warnings
from collections.abc import Mapping
from ctypes import memmove
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _structs
from ._arguments import file_name
from ._config import open_config
from ._forces import copy_of, has_function
from ._keywords import KEYS, Unpack, check, takes
from ._library import (
    OBSERVER,
    Array,
    BadInput,
    FileName,
    address,
    array,
    call_long,
    in_keywords,
    library,
    text,
    with_keywords,
)
from ._solving import Solved, solve, solve_at_once
from .sources import Source
from .tables import TablePath

YEAR_SECONDS = 31558149.763545595
_KEYS = {**KEYS, "step_seconds": "output.step_seconds"}
_NOT_SOUGHT, _PASSED_OVER = range(2)


@dataclass(frozen=True)
class Track:
    """The history of one body's orbit, with one row for each of its N samples.

    A shift is the spinning body's value less that of the reference, the body without spin, to first
    order in the spin. The shifts are on the track `reference`. They are 0 on the track `spinning`,
    and with `phase_shifts=False`.

    Attributes:
        t_seconds: The time since the given orbit, in seconds; negative in a backward run. Shape
            (N,).
        slow_time: The dimensionless time (mu/M) t/M, in which every mass ratio gives the same
            inspiral. Shape (N,).
        p: The semi-latus rectum, in units of M. Shape (N,).
        e: The eccentricity. Shape (N,).
        x: The cosine of the inclination. Shape (N,).
        separatrix: The p at which an orbit of this e and x would plunge, in units of M. Shape (N,).
        phase: The radial, polar and azimuthal phases, in rad. Shape (N, 3).
        frequency: The rates of the three phases, in rad/s. Shape (N, 3).
        phase_shift: The shifts of the three phases, comparing the bodies at the same time, in rad.
            Shape (N, 3).
        phase_shift_at_frequency: The shifts of the three phases, comparing the bodies when they
            have the same azimuthal frequency, in rad. They diverge where that frequency peaks.
            Shape (N, 3).
        harmonic_shift: The phase shift of the waves' harmonic (m, k, n) that the keyword `harmonic`
            chose, in rad. Shape (N,).
        parameter_shift: Multiply this by mu/M to get the shift of (p, e, x), with p in units of M.
            It depends on the gauge. Shape (N, 3).
        stop_reason: Why the run ended: "separatrix" at the plunge, "time" or "p" at a stop that you
            gave, or early with "table_edge" or "gauge_singular".
        stop_message: The reason for the stop, in a sentence.
        steps: How many steps the time integration took.
        polar_crossing_slow_time: The slow time at which the orbit passed x = 0 and so turned
            retrograde, or NaN if it did not.
        polar_crossing_phase_z: The polar phase when the orbit passed x = 0, in rad, or NaN.
    """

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
    """A place where the ratio of the radial to the polar frequency passes a simple fraction.

    The orbit takes a small jump there. `phase`, `jump` and `dephasing` are None unless the source
    has `jumps="estimate"` or `jumps="apply"`.

    Attributes:
        ratio: The two whole numbers of Omega_r : Omega_z, such as (2, 3).
        t_seconds: The time of the crossing, in seconds.
        slow_time: The time of the crossing as (mu/M) t/M.
        p: The semi-latus rectum at the crossing, in units of M.
        e: The eccentricity at the crossing.
        x: The cosine of the inclination at the crossing.
        phase: The resonant phase q, from 0 to 2 pi. For 2:3 it is 3 Phi_r - 2 Phi_z.
        jump: Multiply this by cos(q - pi/4) to get the jump in (p, e, x), with p in units of M.
            Shape (3,).
        dephasing: Multiply this by cos(q - pi/4) to get what the jump adds to the three final
            phases of the body without spin, in rad. Shape (3,).
        passed_over: True if the jump cannot change a phase by 1e-3 rad, so that it was not solved
            and counts as 0.
    """

    ratio: tuple[int, int]
    t_seconds: float
    slow_time: float
    p: float
    e: float
    x: float
    phase: float | None = None
    jump: Array | None = field(default=None, compare=False)
    dephasing: Array | None = field(default=None, compare=False)
    passed_over: bool = False


@dataclass(frozen=True)
class Inspiral:
    """The result of `inspiral` or `run`: the tracks of two bodies, and their phase shifts.

    The reference is the body without spin, whose orbit you gave. The spinning body starts from an
    orbit that the keyword `match` chooses.

    Attributes:
        reference: The track of the body without spin. It also holds the shifts that the spin
            causes.
        spinning: The track of the body with its spin at full size, or None with `spinning=False`.
        p0: The reference's semi-latus rectum at t = 0, as given or solved for, in units of M.
        phase_error: The estimated numerical errors of the reference's three final phases, in rad;
            NaN with `error_estimate=False`. Shape (3,).
        phase_shift_error: The estimated numerical errors of `phase_shift`, in rad; NaN with
            `error_estimate=False`. Shape (3,).
        terms: The physics that is included, such as "adiabatic, secondary_spin".
        table: The path of the table of fluxes that was used. `Table(result.table)` opens the table
            at this run's a.
        mu: The small body's mass, as given or solved for, in solar masses.
        resonance_shift: The two bodies take different jumps at resonances, and this is what that
            adds to their final difference in phase, in rad. It is not part of `phase_shift`, and is
            None without the keyword `jumps`. Shape (3,).
        resonance_shift_bound: The largest that `resonance_shift` could be for any resonant phases,
            in rad, or None without `jumps`. Shape (3,).
        force_shift: For each of `forces`, by its name, the shifts of the three final phases that
            are linear in its amplitude, in rad. Each has the shape (3,).
        force_shift_at_frequency: As `force_shift`, but comparing the runs at equal azimuthal
            frequency rather than at equal time.
        force_shift_t_seconds: The time of `force_shift`, in seconds. It is the reference's last, or
            the last of the run without forces if that ends sooner. NaN without forces.
    """

    reference: Track
    spinning: Track | None
    p0: float
    phase_error: Array
    phase_shift_error: Array
    terms: str
    table: str
    mu: float = math.nan
    _start: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    resonance_shift: Array | None = None
    resonance_shift_bound: Array | None = None
    force_shift: dict[str, Array] = field(default_factory=dict)
    force_shift_at_frequency: dict[str, Array] = field(default_factory=dict)
    force_shift_t_seconds: float = math.nan

    @functools.cached_property
    def resonances(self) -> list[Resonance]:
        """The resonances that the reference crosses, in order. They are found on first use."""
        with in_keywords(KEYS):
            return [] if self._start is None else _resonances(solve(self._start, KEYS, lean=True))

    @property
    def phase_shift(self) -> Array:
        """The spin's shifts of the radial, polar and azimuthal phases at the end, in rad.

        The shape is (3,). `reference.phase_shift` has the shifts at every sample.
        """
        return array(self.reference.phase_shift[-1])

    @property
    def stop_reason(self) -> str:
        """Why the reference's run ended, such as "separatrix"; see `Track`."""
        return self.reference.stop_reason


_SAMPLE = np.dtype(_structs.Sample)


def _track(found: Any) -> Track:
    samples = np.empty(found.count, _SAMPLE)
    memmove(address(samples), found.samples, samples.nbytes)
    reason = library.kerrspin_stop_name(found.stop).decode()
    message = with_keywords(found.stop_message.decode())
    if reason in ("table_edge", "gauge_singular"):
        warnings.warn(f"the inspiral stopped early: {message}", stacklevel=4)
    return Track(
        **{name: samples[name] for name, _ in _structs.Sample._fields_},
        stop_reason=reason,
        stop_message=message,
        steps=found.steps,
        polar_crossing_slow_time=found.polar_crossing_slow_time,
        polar_crossing_phase_z=found.polar_crossing_phase_z,
    )


def _resonance(at: Any) -> Resonance:
    where = (at.ratio[0], at.ratio[1]), at.t_seconds, at.slow_time, at.p, at.e, at.x
    if at.state == _NOT_SOUGHT:
        return Resonance(*where)
    return Resonance(
        *where, at.phase, array(at.jump), array(at.dephasing), at.state == _PASSED_OVER
    )


def _resonances(solved: Solved) -> list[Resonance]:
    return [
        _resonance(library.kerrspin_source_resonance(solved.handle, i).contents)
        for i in range(solved.info.resonances)
    ]


def inspiral_of(solved: Solved, source: Mapping[str, Any] | None) -> Inspiral:
    """Copies the result. It keeps no table open, but enough of the source to solve it again."""
    info, found = solved.info, solved.info.inspiral.contents
    table = library.kerrspin_table_describe(info.table).contents
    path = TablePath(os.fsdecode(table.path))
    path.a = table.a
    start = None
    if source is not None and not has_function(source):
        kept = "redshift backward years slow_time stop_p separatrix_gap self_force rtol"
        start = {name: source[name] for name in kept.split() if name in source}
        start.update({name: getattr(info, name) for name in ("M", "mu", "a", "p", "e", "x")})
        start.update(table=os.path.abspath(path), order=table.order, samples=2)
        start["forces"] = copy_of(source.get("forces", {}))
    jumps = not math.isnan(info.resonance_shift[0])
    forces = [library.kerrspin_source_force(solved.handle, i)[0] for i in range(info.forces)]
    forces = [force for force in forces if not math.isnan(force.t_seconds)]
    result = Inspiral(
        _track(found.reference),
        _track(found.spinning) if found.spinning.count else None,
        found.p0,
        array(found.phase_error),
        array(found.phase_shift_error),
        info.terms.decode(),
        path,
        info.mu,
        start,
        array(info.resonance_shift) if jumps else None,
        array(info.resonance_shift_bound) if jumps else None,
        {force.name.decode(): array(force.phase_shift) for force in forces},
        {force.name.decode(): array(force.phase_shift_at_frequency) for force in forces},
        forces[0].t_seconds if forces else math.nan,
    )
    if jumps or info.resonances:
        vars(result)["resonances"] = _resonances(solved)
    return result


@takes(Source)
def inspiral(
    *, step_seconds: float | None = None, tolerance: float | None = None, **source: Unpack[Source]
) -> Inspiral:
    """Evolves one inspiral with and without the small body's spin, and finds the phase shift.

    Args:
        step_seconds: The time between the tracks' samples, in seconds. Without it, `samples` or
            `times_seconds`, the tracks have 1000 even samples.
        tolerance: Another name for `forcing_tolerance`. In `waveform` this name means a mismatch
            instead.
        **source: The keywords of `Source`, of which `M` and `a` are required. Those of an observer
            or a detector, such as `distance_gpc`, are refused.
    """
    given = check("inspiral", Source, source, step_seconds=step_seconds, tolerance=tolerance)
    if tolerance := given.pop("tolerance", None):
        if "forcing_tolerance" in given:
            raise BadInput("give either tolerance or forcing_tolerance, which mean the same here")
        given["forcing_tolerance"] = tolerance
    with in_keywords({**_KEYS, "tolerance": KEYS["forcing_tolerance"]} if tolerance else _KEYS):
        return inspiral_of(solve_at_once(given, _KEYS) or solve(given, _KEYS), given)


def run(
    config: FileName, settings: Mapping[str, Any] | None = None, output: FileName | None = None
) -> Inspiral:
    """Evolves the inspiral that a config file describes, as the command `kerrspin run` does.

    Args:
        config: The path of the config file.
        settings: Config keys and their values, such as {"orbit.e": 0.2}, which override those of
            the file.
        output: The path of a result file to write. Without it no file is written, even if the
            config has `output.file`.
    """
    path = None if output is None else text(file_name("output", output))
    solved = Solved(open_config(config, settings))
    if path is not None:
        call_long("source_write", solved.handle, path, OBSERVER)
    return inspiral_of(solved, None)
