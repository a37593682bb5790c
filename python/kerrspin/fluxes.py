"""Teukolsky amplitudes and fluxes, with their parts that are linear in the small body's spin."""

from ctypes import byref, c_int
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs
from ._arguments import LARGEST_INT, real, real_array, reals, refusal, whole, word
from ._library import GAUGES, Array, BadInput, Gauge, address, array, call, call_long, text


@dataclass(frozen=True)
class Flux:
    """The result of `flux`: what gravitational waves carry away from one orbit.

    A flux is the rate -d(E, Lz, K)/dT at which a body of unit mass loses its constants of motion,
    in the slow time T = (mu/M) t/M and with M = 1. The energy flux so is the luminosity in units of
    (mu/M)^2. In each array, row 0 is the value without spin, and row 1 is its derivative in the
    specific spin s = chi mu/M.

    Attributes:
        infinity: The fluxes of (E, Lz, K) to infinity. Shape (2, 3).
        horizon: The fluxes of (E, Lz, K) into the horizon. Shape (2, 3).
        forcing: The rates f0 and f1 in d(p, e^2, x)/dT = f0 + s f1, always in the gauge "shifted".
            Shape (2, 3).
        error: The estimated relative error of the total fluxes.
        modes: How many modes were solved.
        last_l: The highest multipole l that was summed.
    """

    infinity: Array
    horizon: Array
    forcing: Array
    error: float
    modes: int
    last_l: int


@dataclass(frozen=True)
class ResonantFlux:
    """The result of `resonant_flux`: the fluxes of a body without spin on a resonant orbit.

    There the fluxes of (E, Lz, K) depend on the resonant phase q, as mean + 2 * first * cos(q).
    They have the units that `Flux` has.

    Attributes:
        p: The semi-latus rectum of the resonance, in units of M.
        mean: The fluxes averaged over q, to infinity and into the horizon together. Shape (3,).
        first: The fluxes' first harmonic in q, to infinity and into the horizon together. Shape
            (3,).
        first_infinity: The complex part of `first` that goes to infinity. Its imaginary part
            cancels that of `first_horizon`. Shape (3,).
        first_horizon: The complex part of `first` that goes into the horizon. Shape (3,).
        error: The estimated relative error of `first`.
        modes: How many modes were solved.
        last_l: The highest multipole l that was summed.
    """

    p: float
    mean: Array
    first: Array
    first_infinity: NDArray[np.complex128]
    first_horizon: NDArray[np.complex128]
    error: float
    modes: int
    last_l: int


@dataclass(frozen=True)
class Modes:
    """The result of `modes`: the Teukolsky amplitudes and fluxes of N modes, with a row for each.

    On the axis of length 2, index 0 is the value without spin, and index 1 is its derivative in the
    specific spin s = chi mu/M. A row does not include the mode's mirror image (l, -m, -n, -k),
    which carries as much flux again.

    Attributes:
        omega: The angular frequency m Omega_phi + n Omega_r + k Omega_z, in units of 1/M. Shape (N,
            2).
        amplitude_infinity: The complex amplitude C+ at infinity, with mu = M = 1. The mode's energy
            flux to infinity is |C+|^2 / (4 pi omega^2). Shape (N, 2).
        amplitude_horizon: The complex amplitude C- at the horizon, with mu = M = 1. The manual's
            page on the method defines both amplitudes. Shape (N, 2).
        infinity: The mode's fluxes of (E, Lz, K) to infinity, in the units that `Flux` has. Shape
            (N, 2, 3).
        horizon: The mode's fluxes of (E, Lz, K) into the horizon, in the units that `Flux` has.
            Shape (N, 2, 3).
        error: A bound on the relative error of the mode's amplitudes. Shape (N,).
    """

    omega: Array
    amplitude_infinity: NDArray[np.complex128]
    amplitude_horizon: NDArray[np.complex128]
    infinity: Array
    horizon: Array
    error: Array


def _gauge_number(gauge: Gauge) -> int:
    number = c_int()
    try:
        call("gauge_parse", text(word("gauge", gauge, GAUGES)), byref(number))
    except BadInput:
        raise refusal("gauge", gauge, f"one of {', '.join(GAUGES)}") from None
    return number.value


def _options(tolerance: float, threads: int, max_l: int, gauge: Gauge = "shifted") -> Any:
    counts = whole("threads", threads), whole("max_l", max_l)
    return _structs.FluxOptions(real("tolerance", tolerance), *counts, _gauge_number(gauge))


def _integers(name: str, value: Any, wanted: str) -> NDArray[np.intc]:
    given = real_array(name, value, wanted)
    if not np.all((np.abs(given) <= LARGEST_INT) & (given == np.round(given))):
        raise refusal(name, value, wanted)
    return given.astype(np.intc)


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
    """Sums the fluxes of energy, angular momentum and K over all the modes of one orbit.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        p: The semi-latus rectum, in units of M.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
        tolerance: The relative error allowed in each total flux, from 1e-12 to 1e-2.
        gauge: The three quantities that are held fixed in the derivative in the spin: "shifted",
            "constants", "turning_points", "frequencies" or "actions".
        threads: How many threads to use; 0 means every core.
        max_l: The last multipole l to solve, converged or not; 0 sums until the tolerance is met.
            From l = 4 on, the sum includes an extrapolation of the higher multipoles.
    """
    options = _options(tolerance, threads, max_l, gauge)
    found = _structs.Flux()
    call_long(
        "flux_solve", _structs.Elements(*reals(a=a, p=p, e=e, x=x)), byref(options), byref(found)
    )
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
    """Finds the orbit on a resonance, and how its fluxes depend on the resonant phase.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
        ratio: The two whole numbers of Omega_r : Omega_z at the resonance.
        tolerance: The relative error allowed in the result's `first`.
        threads: How many threads to use; 0 means every core.
        max_l: The last multipole l to solve, converged or not; 0 sums until the tolerance is met.
            `first` ends there, whereas `mean` includes an extrapolation as `flux` does.
    """
    wanted = "two whole numbers, such as (2, 3)"
    numbers = _integers("ratio", ratio, wanted)
    if numbers.shape != (2,):
        raise refusal("ratio", ratio, wanted)
    options, found = _options(tolerance, threads, max_l), _structs.ResonantFlux()
    given = *reals(a=a, e=e, x=x), (c_int * 2)(*map(int, numbers))
    call_long("resonant_flux_solve", *given, byref(options), byref(found))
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
    """Solves the Teukolsky equation for a list of modes of one orbit.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        p: The semi-latus rectum, in units of M.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
        indices: Each mode's multipole and its azimuthal, radial and polar numbers, (l, m, n, k).
            Shape (N, 4), or (4,) for one mode.
        tolerance: The relative error allowed in the amplitudes; 0 asks for full precision.
        gauge: The three quantities that are held fixed in the derivative in the spin: "shifted",
            "constants", "turning_points", "frequencies" or "actions".
    """
    wanted = "a list of modes, each of four whole numbers (l, m, n, k)"
    rows = np.atleast_2d(_integers("indices", indices, wanted))
    if rows.shape[1:] != (4,):
        raise refusal("indices", indices, wanted)
    found = np.empty(len(rows), np.dtype(_structs.Mode))
    (call_long if len(rows) > 20 else call)(  # a thread costs as much as ten modes
        "modes_solve",
        _structs.Elements(*reals(a=a, p=p, e=e, x=x)),
        _gauge_number(gauge),
        real("tolerance", tolerance),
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
