"""What a detector can measure of a source. docs/fisher.md has the method and its limits."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import POINTER, byref, c_uint, c_void_p, sizeof
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._library import OBSERVER, Array, BadInput, FileName, array, call, library, text, whole
from .waveforms import DEFAULT_MISMATCH, follow, view

PARAMETERS: tuple[str, ...] = tuple(
    library.kerrspin_parameter_name(i).decode() for i in range(_structs.PARAMETERS)
)


@dataclass(frozen=True)
class Fisher:
    snr: float
    distance_gpc: float
    parameters: list[str]
    """The free ones, in the order of the two matrices."""
    fisher: Array
    covariance: Array
    value: dict[str, float]
    sigma: dict[str, float]
    sigma_chi_error: float
    left_out: list[str]
    """Those of which the signal says next to nothing."""
    unconstrained: list[str]
    """Free, but with an error wider than their whole range."""
    mismatch: float
    """Between the waveforms with and without the spin."""
    bias: dict[str, float]
    """Fitted less true, from a fit that leaves the spin out."""
    residual_mismatch: float
    bias_is_linear: bool
    duration_seconds: float
    stop_reason: str


@contextmanager
def _open_noise(noise: FileName, foreground_years: float) -> Iterator[c_void_p]:
    handle = c_void_p()
    if isinstance(noise, str) and noise.lower() == "lisa":
        call("noise_lisa", foreground_years, byref(handle))
    else:
        call("noise_read", text(noise), byref(handle))
    try:
        yield handle
    finally:
        library.kerrspin_noise_free(handle)


def noise_density(
    frequency: ArrayLike, noise: FileName = "lisa", foreground_years: float = 4
) -> Array:
    """S_n in 1/Hz at frequencies in Hz; infinite outside the noise's range."""
    frequencies = array(frequency)
    with _open_noise(noise, foreground_years) as handle:
        values = [library.kerrspin_noise_density(handle, f) for f in frequencies.flat]
    return array(values).reshape(frequencies.shape)


def _names(members: int) -> list[str]:
    return [name for i, name in enumerate(PARAMETERS) if members >> i & 1]


def _fisher(found: Any) -> Fisher:
    free = [PARAMETERS.index(name) for name in _names(found.free)]

    def by_name(values: Sequence[float]) -> dict[str, float]:
        return {n: v for n, v in zip(PARAMETERS, values, strict=True) if not math.isnan(v)}

    return Fisher(
        found.snr,
        found.distance_gpc,
        _names(found.free),
        array(found.fisher)[np.ix_(free, free)],
        array(found.covariance)[np.ix_(free, free)],
        by_name(found.value),
        by_name(found.sigma),
        found.sigma_chi_error,
        _names(found.left_out),
        _names(found.unconstrained),
        found.mismatch,
        by_name(found.bias),
        found.residual_mismatch,
        found.bias_is_linear,
        found.duration_seconds,
        library.kerrspin_stop_name(found.stop).decode(),
    )


def fisher(
    *,
    noise: FileName = "lisa",
    foreground_years: float = 4,
    snr: float | None = None,
    fixed: Sequence[str] = (),
    tolerance: float = DEFAULT_MISMATCH,
    max_l: int | None = None,
    **source: Any,
) -> Fisher:
    """The errors of a source's parameters, and the cost of leaving out its spin.

    It takes the source and the observer as waveform() does. `noise` is "lisa" or a file of f and
    S_n; `snr` sets the distance; `fixed` names the parameters that are taken as known.
    """
    if snr is not None and not snr > 0:
        raise BadInput(f"snr = {snr} must be positive")
    known = c_uint()
    call(
        "parameters_parse", text(fixed if isinstance(fixed, str) else ",".join(fixed)), byref(known)
    )
    options = _structs.FisherOptions(
        sizeof(_structs.FisherOptions),
        tolerance,
        whole(max_l or 0),
        whole(source.get("threads", 0)),
        known,
        snr or 0,
        source.get("build", True),
    )
    found = POINTER(_structs.Fisher)()
    with _open_noise(noise, foreground_years) as handle:
        _, problem, table, observer = follow(source)
        arguments = view(**observer), handle, byref(options), OBSERVER
        call("fisher_solve", table._handle, byref(problem), *arguments, byref(found))
    try:
        return _fisher(found.contents)
    finally:
        library.kerrspin_fisher_free(found)
