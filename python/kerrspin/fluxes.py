"""Teukolsky amplitudes and fluxes. Each has an axis of two: the value, then its spin part d/ds."""

from ctypes import byref, c_int
from dataclasses import dataclass
from numbers import Integral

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
class ResonantFlux:
    """On a resonant orbit the losses of (E, Lz, K) are mean + 2 first cos q."""

    p: float
    mean: Array
    first: Array
    first_infinity: NDArray[np.complex128]
    """The part of `first` at infinity. Its imaginary part cancels against the horizon's."""
    first_horizon: NDArray[np.complex128]
    error: float
    """The estimated relative error of `first`."""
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


def resonant_flux(
    a: float,
    e: float,
    x: float,
    ratio: tuple[int, int] = (2, 3),
    *,
    tolerance: float = 1e-4,
    threads: int = 0,
    max_l: int = 0,
) -> ResonantFlux:
    """The orbit whose Omega_r : Omega_z is `ratio`, and its fluxes. The tolerance is of `first`."""
    if np.shape(ratio) != (2,) or not all(isinstance(n, Integral) for n in ratio):
        raise BadInput(f"ratio = {ratio!r} must be two whole numbers, such as (2, 3)")
    options = _structs.FluxOptions(tolerance, whole(threads), whole(max_l))
    found, numbers = _structs.ResonantFlux(), (c_int * 2)(*map(whole, ratio))
    call_long("resonant_flux_solve", a, e, x, numbers, byref(options), byref(found))
    return ResonantFlux(
        found.p,
        array(found.mean),
        array(found.first),
        array(found.first_infinity).ravel().view(np.complex128),
        array(found.first_horizon).ravel().view(np.complex128),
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
