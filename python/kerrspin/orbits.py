"""Geodesics, and the parts of their properties that are linear in the secondary's spin."""

from ctypes import byref, c_double, c_int
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._library import GAUGES, Array, BadInput, Gauge, address, array, call, call_long


class Elements(NamedTuple):
    """An orbit, as `orbit(*elements)` and `inspiral(**elements._asdict(), ...)` take it."""

    a: float
    p: float
    e: float
    x: float


@dataclass(frozen=True)
class Orbit:
    """A geodesic, in units of the hole's mass M, and what a small spin does to it."""

    separatrix: float
    """The p below which an orbit of this a, e and x plunges."""
    constants: Array
    """(E, Lz, K), for a unit mass."""
    Q: float
    """The Carter constant."""
    frequencies: Array
    """(Omega_r, Omega_z, Omega_phi), in coordinate time."""
    actions: Array
    """(J_r, J_z, J_phi)."""
    mino_frequencies: Array
    """Of r, z, phi, t, tau and psi."""
    linear_parts: dict[Gauge, dict[Gauge, Array] | None]
    """d(quantity)/ds as `[gauge][quantity]`; None for a gauge that is singular here."""
    jacobians: dict[str, Array]
    """The derivatives of each triple with respect to another, such as "dOmega_dC"."""


@dataclass(frozen=True)
class Worldline:
    """One row for each Mino time; four-vectors are (t, r, z, phi)."""

    geodesic: Array
    """The position on the virtual geodesic."""
    geodesic_tau: Array
    """Its proper time."""
    body: Array
    """The position of the spinning body."""
    body_tau: Array
    """Its proper time."""
    psi: Array
    """The angle through which the spin has precessed."""
    velocity: Array
    """The body's four-velocity."""
    spin: Array
    """Its spin vector."""


def separatrix(a: float, e: float, x: float) -> float:
    """The p of the last stable orbit."""
    p = c_double()
    call("separatrix", a, e, x, byref(p))
    return p.value


def _elements(found: Any) -> Elements:
    return Elements(found.a, found.p, found.e, found.x)


def _converted(name: str, *numbers: float) -> Elements:
    found = _structs.Elements()
    call(f"elements_from_{name}", *numbers, byref(found))
    return _elements(found)


def from_constants(a: float, E: float, Lz: float, Q: float) -> Elements:
    """The orbit of this energy, angular momentum and Carter constant."""
    return _converted("constants", a, E, Lz, Q)


def from_turning_points(a: float, r_min: float, r_max: float, theta_min: float) -> Elements:
    """theta_min is in radians from the axis, and negative for a retrograde orbit."""
    return _converted("turning_points", a, r_min, r_max, theta_min)


def from_Y(a: float, p: float, e: float, Y: float) -> Elements:
    """Y = Lz / sqrt(Lz^2 + Q)."""
    return _converted("Y", a, p, e, Y)


def from_frequencies(a: float, Omega_r: float, Omega_z: float, Omega_phi: float) -> list[Elements]:
    """In units of 1/M. Near the separatrix two orbits can share them; the outer comes first."""
    found, count = (_structs.Elements * 2)(), c_int()
    frequencies = _structs.Triple(Omega_r, Omega_z, Omega_phi)
    call("elements_from_frequencies", a, frequencies, found, byref(count))
    return [_elements(each) for each in found[: count.value]]


def isofrequency(a: float, e: float, x: float) -> float | None:
    """The p where det dOmega/dC = 0, or None if doubles cannot tell it from the separatrix."""
    surface = _structs.Isofrequency()
    call("isofrequency_find", a, e, x, byref(surface))
    return float(surface.p) if surface.resolved else None


def orbit(a: float, p: float, e: float, x: float) -> Orbit:
    """The geodesic of semi-latus rectum p, eccentricity e and inclination arccos(x)."""
    found = _structs.Orbit()
    call("orbit_solve", _structs.Elements(a, p, e, x), byref(found))
    parts = zip(GAUGES, array(found.linear_parts), found.singular, strict=True)
    return Orbit(
        found.separatrix,
        array(found.constants),
        found.Q,
        array(found.frequencies),
        array(found.actions),
        array(found.mino_frequencies),
        {
            gauge: None if bad else dict(zip(GAUGES, rows, strict=True))
            for gauge, rows, bad in parts
        },
        {name: array(getattr(found, name)) for name in ["dC_dy", "dpex_dC", "dOmega_dC", "dJ_dC"]},
    )


def worldline(
    a: float,
    p: float,
    e: float,
    x: float,
    mino_times: ArrayLike,
    *,
    spin: float = 0,
    spin_perpendicular: float = 0,
    psi: float = 0,
    phases: ArrayLike = (0, 0, 0),
) -> Worldline:
    """The path of a body through spacetime. Spins are s = chi mu / M.

    At Mino time 0, `phases` are the radial and the polar phase and the azimuth. With zeros the
    body is at periapsis and at its northern turning point.
    """
    times, start = array(mino_times).ravel(), array(phases).ravel()
    if start.size != 3:
        raise BadInput("phases must be three numbers: radial, polar and azimuthal")
    events = np.empty(times.size, np.dtype(_structs.Event))
    call_long(
        "worldline_sample_from",
        _structs.Elements(a, p, e, x),
        _structs.Spin(spin, spin_perpendicular, psi),
        address(start),
        times.size,
        address(times),
        address(events),
    )
    return Worldline(**{name: events[name] for name, _ in _structs.Event._fields_})
