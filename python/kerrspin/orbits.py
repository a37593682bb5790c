"""Geodesics, and the parts of their properties that are linear in the secondary's spin."""

from ctypes import byref, c_double, c_int
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._arguments import real_array, reals, refusal
from ._library import GAUGES, Array, Gauge, address, array, call, call_long


class Elements(NamedTuple):
    """The four numbers that name an orbit, as a named tuple.

    Use them as in `orbit(*elements)` or `inspiral(**elements._asdict(), M=1e6, mu=10)`.

    Attributes:
        a: The black hole's spin a/M, from 0 to 0.999.
        p: The semi-latus rectum, in units of M.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
    """

    a: float
    p: float
    e: float
    x: float


@dataclass(frozen=True)
class Orbit:
    """The result of `orbit`: a geodesic, and how a small spin changes it. Units are M = 1.

    The small body's specific spin is s = chi mu/M.

    Attributes:
        separatrix: The p below which an orbit of this a, e and x plunges, in units of M.
        constants: The energy E, the angular momentum Lz and the constant K = Q + (Lz - a E)^2 of a
            body of unit mass, in units of 1, M and M^2. Shape (3,).
        Q: The Carter constant of a body of unit mass, in units of M^2.
        frequencies: The angular frequencies (Omega_r, Omega_z, Omega_phi) in coordinate time, in
            units of 1/M. Shape (3,).
        actions: The actions (J_r, J_z, J_phi) of a body of unit mass, in units of M. Shape (3,).
        mino_frequencies: The mean rates in Mino time of the radial, polar and azimuthal phases, of
            t, of the proper time tau, and of the spin's precession angle psi. Those of t and tau
            are in units of M^2, and the others in units of M. Shape (6,).
        linear_parts: `linear_parts[held][varied]` is the derivative d/ds of the three quantities
            `varied`, while the three `held` stay fixed. Both are names of a `Gauge`, and each
            derivative has the shape (3,). `linear_parts[held]` is None where that gauge is
            singular.
        jacobians: The geodesic's Jacobians "dC_dy", "dpex_dC", "dOmega_dC" and "dJ_dC", where C is
            `constants`, y is (p, e^2, x), pex is (p, e, x), Omega is `frequencies` and J is
            `actions`. In "dA_dB", the entry [i, j] is dA_i/dB_j. Each has the shape (3, 3).
    """

    separatrix: float
    constants: Array
    Q: float
    frequencies: Array
    actions: Array
    mino_frequencies: Array
    linear_parts: dict[Gauge, dict[Gauge, Array] | None]
    jacobians: dict[str, Array]


@dataclass(frozen=True)
class Worldline:
    """The result of `worldline`: a spinning body's path, with a row for each of N Mino times.

    The body follows a geodesic, called the virtual geodesic, apart from a small displacement that
    its spin causes. Positions and vectors have the Boyer-Lindquist components (t, r, z, phi), where
    z = cos(theta), t and r are in units of M, and phi is in rad.

    Attributes:
        geodesic: The position on the virtual geodesic. Shape (N, 4).
        geodesic_tau: The proper time along the virtual geodesic, in units of M. Shape (N,).
        body: The position of the spinning body. Shape (N, 4).
        body_tau: The proper time of the spinning body, in units of M. Shape (N,).
        psi: The angle of the spin's precession, in rad. Shape (N,).
        velocity: The four-velocity d(t, r, z, phi)/dtau of the virtual geodesic. Shape (N, 4).
        spin: The contravariant components of the specific spin vector, whose length is in units of
            M. Shape (N, 4).
    """

    geodesic: Array
    geodesic_tau: Array
    body: Array
    body_tau: Array
    psi: Array
    velocity: Array
    spin: Array


def separatrix(a: float, e: float, x: float) -> float:
    """Gives the p of the last stable orbit, in units of M. Below it the body plunges.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
    """
    p = c_double()
    call("separatrix", *reals(a=a, e=e, x=x), byref(p))
    return p.value


def _elements(found: Any) -> Elements:
    return Elements(found.a, found.p, found.e, found.x)


def _converted(name: str, **numbers: float) -> Elements:
    found = _structs.Elements()
    call(f"elements_from_{name}", *reals(**numbers), byref(found))
    return _elements(found)


def from_constants(a: float, E: float, Lz: float, Q: float) -> Elements:
    """Gives the (a, p, e, x) of the stable orbit with these constants of motion.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        E: The energy of a body of unit mass.
        Lz: That body's angular momentum about the black hole's axis, in units of M.
        Q: That body's Carter constant, in units of M^2.
    """
    return _converted("constants", a=a, E=E, Lz=Lz, Q=Q)


def from_turning_points(a: float, r_min: float, r_max: float, theta_min: float) -> Elements:
    """Gives the (a, p, e, x) of the orbit with these turning points.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        r_min: The periapsis, in units of M.
        r_max: The apoapsis, in units of M.
        theta_min: The orbit's least angle from the black hole's axis, in rad; negative for a
            retrograde orbit.
    """
    return _converted("turning_points", a=a, r_min=r_min, r_max=r_max, theta_min=theta_min)


def from_Y(a: float, p: float, e: float, Y: float) -> Elements:
    """Gives the (a, p, e, x) of the orbit whose inclination is given as Y rather than as x.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        p: The semi-latus rectum, in units of M.
        e: The eccentricity.
        Y: Lz / sqrt(Lz^2 + Q), from -1 to 1.
    """
    return _converted("Y", a=a, p=p, e=e, Y=Y)


def from_frequencies(a: float, Omega_r: float, Omega_z: float, Omega_phi: float) -> list[Elements]:
    """Gives the (a, p, e, x) of each orbit that has these three angular frequencies.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        Omega_r: The radial frequency, in units of 1/M.
        Omega_z: The polar frequency, in units of 1/M.
        Omega_phi: The azimuthal frequency, in units of 1/M; negative for a retrograde orbit.

    Returns:
        A list of one orbit or two. Near the separatrix two orbits can share their frequencies, and
            the outer one then comes first.
    """
    found, count = (_structs.Elements * 2)(), c_int()
    frequencies = _structs.Triple(*reals(Omega_r=Omega_r, Omega_z=Omega_z, Omega_phi=Omega_phi))
    call("elements_from_frequencies", *reals(a=a), frequencies, found, byref(count))
    return [_elements(each) for each in found[: count.value]]


def isofrequency(a: float, e: float, x: float) -> float | None:
    """Gives the p of the isofrequency surface, where the gauge "frequencies" is singular.

    Neighbouring orbits there have the same three frequencies, so det(dOmega/dC) = 0.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.

    Returns:
        p in units of M, or None if it is too near the separatrix for double precision to tell the
            two apart.
    """
    surface = _structs.Isofrequency()
    call("isofrequency_find", *reals(a=a, e=e, x=x), byref(surface))
    return float(surface.p) if surface.resolved else None


def orbit(a: float, p: float, e: float, x: float) -> Orbit:
    """Gives a geodesic's constants, frequencies and actions, and how a small spin changes them.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        p: The semi-latus rectum, in units of M.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
    """
    found = _structs.Orbit()
    call("orbit_solve", _structs.Elements(*reals(a=a, p=p, e=e, x=x)), byref(found))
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
    """Gives the path of a spinning body through spacetime, on an orbit that does not decay.

    Args:
        a: The black hole's spin a/M, from 0 to 0.999.
        p: The semi-latus rectum, in units of M.
        e: The eccentricity.
        x: The cosine of the inclination, negative for a retrograde orbit.
        mino_times: The N Mino times at which to give the path, in units of 1/M. Mino time is
            defined by d(tau) = (r^2 + a^2 z^2) d(Mino time).
        spin: The specific spin s = chi mu/M along the orbital angular momentum.
        spin_perpendicular: The specific spin across the orbital angular momentum.
        psi: The angle of the spin's precession at Mino time 0, in rad.
        phases: The radial phase, the polar phase and the azimuth at Mino time 0, in rad. With zeros
            the body is at periapsis and at its northern turning point.
    """
    times = real_array("mino_times", mino_times, "a list of Mino times").ravel()
    wanted = "three numbers: radial, polar and azimuthal"
    start = real_array("phases", phases, wanted).ravel()
    if start.size != 3:
        raise refusal("phases", phases, wanted)
    events = np.empty(times.size, np.dtype(_structs.Event))
    call_long(
        "worldline_sample_from",
        _structs.Elements(*reals(a=a, p=p, e=e, x=x)),
        _structs.Spin(*reals(spin=spin, spin_perpendicular=spin_perpendicular, psi=psi)),
        address(start),
        times.size,
        address(times),
        address(events),
    )
    return Worldline(**{name: events[name] for name, _ in _structs.Event._fields_})
