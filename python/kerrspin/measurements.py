"""What a detector can measure of a source. docs/fisher.md has the method and its limits."""

import math
from collections.abc import Iterable, Sequence
from ctypes import byref
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._keywords import KEYS, Unpack, check, takes
from ._library import OBSERVER, Array, Handle, array, call_long, in_keywords, library, warn
from ._solving import solve
from .inspirals import inspiral_of
from .sources import ObservedSource
from .waveforms import SUM_KEYS, as_signal

FISHER_KEYS = {**KEYS, **SUM_KEYS, "fixed": "fisher.fixed"}
_MEASURED, _UNCONSTRAINED, _LEFT_OUT, _FIXED = range(4)
_REASONS = {
    _LEFT_OUT: "it was left out, since this signal says next to nothing of it (see left_out)",
    _FIXED: "it was taken as known (see the argument fixed)",
}


class _ByParameter(dict[str, float]):
    """A dict that says why a parameter is missing."""

    roles: dict[str, int]
    omitted = "the spin"

    def __missing__(self, name: str) -> float:
        roles = getattr(self, "roles", {})
        if name not in roles:
            raise KeyError(f"{name} is no parameter; the parameters are {', '.join(roles)}")
        reason = _REASONS.get(roles[name], f"the fit without {self.omitted} leaves it at 0")
        raise KeyError(f"{name} has no value here: {reason}")


@dataclass(frozen=True)
class Fisher:
    """The result of `fisher`: how well each parameter of a source can be measured.

    The parameters are "ln_M", "ln_mu", "a", "p", "e", "x", "chi", "phase_r", "phase_z",
    "phase_phi", "theta" and "ln_distance", and each force's amplitude under the force's name. With
    `response="tdi"`, "qS", "phiS", "qK" and "phiK" replace "theta". The logarithms are of the
    masses that the detector sees, in solar masses, and of the distance in Gpc. The orbit is that at
    t = 0, with p in units of M, and the angles and phases are in rad. Errors and biases have their
    parameter's units.

    Attributes:
        snr: The signal-to-noise ratio.
        distance_gpc: The luminosity distance at which the source has that `snr`, in Gpc.
        parameters: The names of the N free parameters, in the order of `fisher` and `covariance`.
        fisher: The Fisher matrix, including the prior of each force that has a `sigma`. Shape (N,
            N).
        covariance: The inverse of the Fisher matrix. Shape (N, N).
        value: The true value of every parameter, free or not, by its name.
        sigma: The one-sigma error of each free parameter, by its name.
        sigma_chi_error: An estimate of the numerical error of `sigma["chi"]`.
        left_out: The parameters that are not in the matrices because the signal says next to
            nothing of them, such as "phase_r" at e = 0.
        unconstrained: The free parameters whose error is wider than their whole range.
        mismatch: One less the overlap of the waveforms with and without the spin. It is not
            maximised over time or phase, and runs from 0 to 2.
        bias: How far each parameter would be off, fitted less true, in a fit that leaves out the
            spin; by its name.
        residual_mismatch: The mismatch that remains after the fit without the spin.
        bias_is_linear: False if `bias` and `residual_mismatch` are too large for a Fisher matrix to
            estimate.
        duration_seconds: How long the signal lasts, in seconds.
        stop_reason: Why the signal ends, such as "separatrix"; see `Track`.
        sky_area_deg2: The area of sky that holds the source with 90% probability, in square
            degrees. NaN unless `response="tdi"` and both "qS" and "phiS" are free.
        jump_bias: As `bias`, for a fit that leaves out the jumps at resonances. It is empty without
            the keyword `jumps`.
        jump_residual_mismatch: The mismatch that remains after the fit without the jumps, or NaN.
        jump_bias_is_linear: As `bias_is_linear`, for the fit without the jumps.
        force_bias: `force_bias[force][parameter]` is the parameter's bias in a fit that leaves out
            that force.
        force_residual_mismatch: For each force, the mismatch that remains after the fit without it.
        force_bias_is_linear: For each force, as `bias_is_linear` for the fit without it.
        amplitude_range: For each force, the amplitude at which it would drive the inspiral as
            strongly as the gravitational waves do. An error above this counts as unconstrained.
    """

    snr: float
    distance_gpc: float
    parameters: list[str]
    fisher: Array
    covariance: Array
    value: dict[str, float]
    sigma: dict[str, float]
    sigma_chi_error: float
    left_out: list[str]
    unconstrained: list[str]
    mismatch: float
    bias: dict[str, float]
    residual_mismatch: float
    bias_is_linear: bool
    duration_seconds: float
    stop_reason: str
    sky_area_deg2: float = math.nan
    jump_bias: dict[str, float] = field(default_factory=dict)
    jump_residual_mismatch: float = math.nan
    jump_bias_is_linear: bool = False
    force_bias: dict[str, dict[str, float]] = field(default_factory=dict)
    force_residual_mismatch: dict[str, float] = field(default_factory=dict)
    force_bias_is_linear: dict[str, bool] = field(default_factory=dict)
    amplitude_range: dict[str, float] = field(default_factory=dict)


def fisher_of(measurement: Handle | int) -> Fisher:
    info = library.kerrspin_measurement_describe(measurement).contents
    count = info.parameters
    rows = [library.kerrspin_measurement_parameter(measurement, i).contents for i in range(count)]
    roles = {row.name.decode(): row.role for row in rows}
    free = [i for i, row in enumerate(rows) if row.role not in _REASONS]
    first_force = count - info.forces
    forces = list(roles)[first_force:]

    def names(*wanted: int) -> list[str]:
        return [name for name, role in roles.items() if role in wanted]

    def known(column: Iterable[float], omitted: str = "the spin") -> dict[str, float]:
        pairs = zip(roles, column, strict=True)
        values = _ByParameter({name: value for name, value in pairs if not math.isnan(value)})
        values.roles, values.omitted = roles, omitted
        return values

    def by_name(member: str) -> dict[str, float]:
        return known(getattr(row, member) for row in rows)

    def matrix(member: str) -> Any:
        return array([getattr(row, member)[:count] for row in rows])[np.ix_(free, free)]

    return Fisher(
        info.snr,
        info.distance_gpc,
        names(_MEASURED, _UNCONSTRAINED),
        matrix("fisher"),
        matrix("covariance"),
        by_name("value"),
        by_name("sigma"),
        info.sigma_chi_error,
        names(_LEFT_OUT),
        names(_UNCONSTRAINED),
        info.mismatch,
        by_name("bias"),
        info.residual_mismatch,
        info.bias_is_linear,
        info.duration_seconds,
        library.kerrspin_stop_name(info.stop).decode(),
        info.sky_area_deg2,
        {} if math.isnan(info.jump_residual_mismatch) else by_name("jump_bias"),
        info.jump_residual_mismatch,
        info.jump_bias_is_linear,
        {name: known([row.force_bias[k] for row in rows], name) for k, name in enumerate(forces)},
        {name: info.force_residual_mismatch[k] for k, name in enumerate(forces)},
        {name: info.force_bias_is_linear[k] for k, name in enumerate(forces)},
        {name: rows[first_force + k].range for k, name in enumerate(forces)},
    )


@takes(ObservedSource)
def fisher(
    *,
    fixed: Sequence[str] | None = (),
    tolerance: float | None = None,
    max_l: int | None = None,
    step_seconds: float | None = None,
    **source: Unpack[ObservedSource],
) -> Fisher:
    """Forecasts the errors of a source's parameters, and the biases of a fit without its spin.

    Args:
        fixed: The names of the parameters that are taken as known, such as ["a", "chi"]; none by
            default.
        tolerance: Sets how many modes are summed; 1e-5 by default. Those that are left out hold up
            to 20 times this share of the signal's power.
        max_l: Leave out the modes above this multipole l.
        step_seconds: Has no effect, since a Fisher matrix needs no samples. It is accepted so that
            a source with a step serves `waveform` and `fisher` alike.
        **source: The keywords of `Source`, `Observer` and `ObservedSource`, of which `M` and `a`
            are required. The other arguments of `waveform`, such as `modes` and `plan`, are
            refused.
    """
    own = {"fixed": fixed, "tolerance": tolerance, "max_l": max_l, "step_seconds": step_seconds}
    given = as_signal(check("fisher", ObservedSource, source, **own))
    given.pop("step_seconds", None)
    if given.get("response", "averaged") == "averaged":
        for name in ("channels", "start_seconds", "orbits", "tdi_generation"):
            if given.get(name) not in (None, "AE", 0, "equal", 2):
                warn(f'{name} has no effect without response="tdi"')
    measurement = Handle("measurement")
    with in_keywords(FISHER_KEYS):
        solved = solve(given, FISHER_KEYS, with_noise=True)
        inspiral_of(solved, None)  # for its warning of an early stop
        call_long("source_measure", solved.handle, OBSERVER, byref(measurement))
    return fisher_of(measurement)
