"""Geodesics, and the parts of their properties that are linear in the secondary's spin."""

from ctypes import byref, c_double, c_size_t
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._library import GAUGES, Array, Gauge, address, array, call, doubles


@dataclass(frozen=True)
class Orbit:
    separatrix: float
    constants: Array
    Q: float
    frequencies: Array
    actions: Array
    mino_frequencies: Array
    """Of r, z, phi, t, tau and psi."""
    linear_parts: dict[Gauge, dict[Gauge, Array] | None]
    """d(quantity)/ds as [gauge][quantity]; None for a gauge that is singular here."""
    jacobians: dict[str, Array]


@dataclass(frozen=True)
class Worldline:
    """One row for each Mino time; four-vectors are (t, r, z, phi)."""

    geodesic: Array
    geodesic_tau: Array
    body: Array
    body_tau: Array
    psi: Array
    velocity: Array
    spin: Array


def separatrix(a: float, e: float, x: float) -> float:
    p = c_double()
    call("separatrix", *doubles(a, e, x), byref(p))
    return p.value


def isofrequency(a: float, e: float, x: float) -> float | None:
    """The p where det dOmega/dC = 0, or None if doubles cannot tell it from the separatrix."""
    surface = _structs.Isofrequency()
    call("isofrequency_find", *doubles(a, e, x), byref(surface))
    return float(surface.p) if surface.resolved else None


def orbit(a: float, p: float, e: float, x: float) -> Orbit:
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
) -> Worldline:
    """Mino time 0 is at periapsis and the northern turning point. Spins are s = chi mu / M."""
    times = array(mino_times).ravel()
    events = np.empty(times.size, np.dtype(_structs.Event))
    call(
        "worldline_sample",
        _structs.Elements(a, p, e, x),
        _structs.Spin(spin, spin_perpendicular, psi),
        c_size_t(times.size),
        address(times),
        address(events),
    )
    return Worldline(**{name: events[name] for name, _ in _structs.Event._fields_})
