"""Teukolsky amplitudes and fluxes. Each has an axis of two: the value, then its spin part d/ds."""

from ctypes import byref
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs
from ._library import Array, BadInput, Gauge, address, array, call, call_long, gauge_number, whole


@dataclass(frozen=True)
class Flux:
    infinity: Array
    """Losses of (E, Lz, K) in units of the mass ratio squared, of shape (2, 3)."""
    horizon: Array
    forcing: Array
    """f0 and f1: d(p, e^2, x)/dT at fixed shifted constants."""
    error: float
    modes: int
    last_l: int


@dataclass(frozen=True)
class Modes:
    """One row for each mode, without its mirror image."""

    omega: Array
    amplitude_infinity: NDArray[np.complex128]
    amplitude_horizon: NDArray[np.complex128]
    infinity: Array
    horizon: Array
    error: Array


def flux(
    a: float,
    p: float,
    e: float,
    x: float,
    *,
    tolerance: float = 1e-8,
    gauge: Gauge = "shifted",
    threads: int = 0,
    max_l: int = 0,
) -> Flux:
    """The sum over all modes, to a relative tolerance. 0 threads means every core."""
    options = _structs.FluxOptions(tolerance, whole(threads), whole(max_l), gauge_number(gauge))
    found = _structs.Flux()
    call_long("flux_solve", _structs.Elements(a, p, e, x), byref(options), byref(found))
    return Flux(
        array(found.infinity),
        array(found.horizon),
        array(found.forcing),
        found.error,
        found.modes,
        found.last_l,
    )


def modes(
    a: float,
    p: float,
    e: float,
    x: float,
    indices: ArrayLike,
    *,
    tolerance: float = 0,
    gauge: Gauge = "shifted",
) -> Modes:
    """The modes with the rows (l, m, n, k). A tolerance of 0 asks for full precision."""
    given = np.atleast_2d(array(indices))
    if given.shape[1:] != (4,) or not np.all((np.abs(given) < 2**31) & (given == np.round(given))):
        raise BadInput("each mode must be four whole numbers (l, m, n, k)")
    rows = np.ascontiguousarray(given, dtype=np.intc)
    found = np.empty(len(rows), np.dtype(_structs.Mode))
    (call_long if len(rows) > 20 else call)(  # a thread costs as much as ten modes
        "modes_solve",
        _structs.Elements(a, p, e, x),
        gauge_number(gauge),
        tolerance,
        len(rows),
        address(rows),
        address(found),
    )
    return Modes(
        found["omega"],
        found["amplitude_infinity"].copy().view(np.complex128),
        found["amplitude_horizon"].copy().view(np.complex128),
        found["infinity"],
        found["horizon"],
        found["error"],
    )
