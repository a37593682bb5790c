"""Our forcing functions as a trajectory model of FastEMRIWaveforms (FEW) 2.

    trajectory = EMRIInspiral(func=SpinningSecondary)
    t, p, e, x, Phi_phi, Phi_theta, Phi_r = trajectory(m1, m2, a, p0, e0, x0, chi, T=4)

The result is kerrspin's spinning body with M = m1, mu = m2 and match = "shifted".
"""

import functools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from few.trajectory.ode.base import ODEBase

from ._arguments import file_name
from ._library import Array, BadInput, Error, FileName, OutsideTable
from .inspirals import Inspiral, inspiral
from .orbits import separatrix
from .tables import Table

# FEW finds its stop at a gap of 0.05 by stepping past it, so the table must reach a little further.
_TABLE_GAP = 0.047
_EDGE_MARGIN = 0.002
_FAR_P = 150.0
_NEAR_POLAR = 1e-6  # FEW's search for the separatrix fails for a smaller |x|


class SpinningSecondary(ODEBase):  # type: ignore[misc]
    """A trajectory model for FastEMRIWaveforms (FEW) 2, which must be installed to import it.

    Use it as `EMRIInspiral(func=SpinningSecondary)`, and call the result with (m1, m2, a, p0, e0,
    x0, chi), where chi is the small body's dimensionless spin. The trajectory is kerrspin's
    spinning body, with M = m1, mu = m2 and `match="shifted"`. The methods are for FEW to call.

    Args:
        *args: Passed on to FEW's `ODEBase`.
        table: The path of a table of fluxes, or "auto" for the table that `inspiral` would take.
        **kwargs: Passed on to FEW's `ODEBase`.
    """

    def __init__(self, *args: Any, table: FileName = "auto", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._choice = file_name("table", table, 'the path of a table, or "auto"')
        self._start = (np.nan, np.nan, np.nan)
        self._last_p = self._last_x = np.nan

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(type(self), table=self._choice), ()

    @property
    def background(self) -> str:
        # For the plain name "Kerr", FEW replaces every a below 1e-6, negative ones too, by 1e-6.
        return "Kerr, of any spin"

    def isvalid_pex(
        self, p: float = 20, e: float = 0, x: float = 1, a: float = 0, **_: Any
    ) -> None:
        """FEW calls this first, and nowhere else tells the model where it starts."""
        if a < 0 and abs(x) != 1:  # FEW's own separatrix is wrong there, so it would not stop
            raise BadInput(
                f"FEW takes a < 0 only in the equator; the same orbit is a = {-a}, x = {-x}"
            )
        self._start = (p, e, -x if a < 0 else x)

    def add_fixed_parameters(
        self, m1: float, m2: float, a: float, additional_args: Sequence[float] | None = None
    ) -> None:
        super().add_fixed_parameters(m1, m2, a, additional_args)
        chi = float(additional_args[0]) if additional_args is not None else 0.0
        self._mass_ratio, self._schwarzschild = m2 / m1, a == 0
        self._spin = chi * self._mass_ratio
        self._sense = -1.0 if a < 0 else 1.0  # (a, x) is the orbit (-a, -x), seen upside down
        # FEW's time is nu t / (m1 + m2) and its phases are times nu, the symmetric mass ratio.
        self._phase_scale = (m1 + m2) / m1
        self._orbit_scale = self._phase_scale * (m2 / m1) / self.massratio
        if self._choice != "auto":
            self._table = _open(self._choice, abs(a))
            return
        p, e, x = self._start
        self._table = _open(_trial(abs(a), p, e, x, self.integrate_backwards, True).table, abs(a))

    def _p_range(self, e: float, x: float, a: float) -> tuple[float, float]:
        """The starts whose whole inspirals are at hand, with no fluxes to solve."""
        a, x = abs(a), -x if a < 0 else x
        floor = separatrix(a, e, x) + self.separatrix_buffer_dist
        if self._choice != "auto":
            low, high = _open(self._choice, a).p_range(e, x)
            return max(low, floor), high * (1 - _EDGE_MARGIN)
        try:
            low, high = _open(_shipped(), a).p_range(e, x)
        except OutsideTable:  # then every start has its fluxes solved, and a wide search is slow
            return floor, _FAR_P
        low, high = max(low, floor), high * (1 - _EDGE_MARGIN)
        if _plunges(a, low, e, x):
            return low, high
        inside = high
        for _ in range(20):
            middle = 0.5 * (low + inside)
            low, inside = (low, middle) if _plunges(a, middle, e, x) else (middle, inside)
        return inside, high

    def min_p(self, e: float = 0, x: float = 1, a: float = 0, *_: Any, **__: Any) -> float:
        return self._p_range(e, x, a)[0]

    def max_p(self, e: float = 0, x: float = 1, a: float = 0, *_: Any, **__: Any) -> float:
        return self._p_range(e, x, a)[1]

    def _check_crossing(self, p: float, x: float) -> None:
        """At x = 0 Omega_phi jumps by twice Omega_theta, and FEW's solver cannot step over that."""
        start = self._start[2]
        if self._schwarzschild or (-x if start < 0 else x) >= min(_NEAR_POLAR, abs(start) / 2):
            return
        if abs(p - self._last_p) < 1e-3 and abs(self._last_x) < 10 * _NEAR_POLAR:
            raise Error(
                f"the orbit crosses x = 0 at p = {p:.6g}, where the azimuthal frequency jumps, and "
                "FEW's solver cannot pass that; shorten T, or use kerrspin.inspiral(), which can"
            )
        raise ValueError("the step passes x = 0")  # FEW then halves it

    def evaluate_rhs(self, y: Array) -> list[float]:
        self._check_crossing(y[0], self._sense * y[2])
        try:
            rates = self._table.rates(y[0], y[1], self._sense * y[2], self._spin, self._mass_ratio)
        except OutsideTable as cause:
            # After a ValueError FEW halves its step, and would creep toward an edge for ever.
            if abs(y[0] - self._last_p) < 1e-6:
                raise Error(f"the inspiral reached the table's edge: {cause}") from cause
            raise
        self._last_p, self._last_x = y[0], y[2]
        dp, de, dx = self._orbit_scale * rates[:3]
        radial, polar, azimuthal = self._phase_scale * rates[3:]
        return [dp, de, self._sense * dx, self._sense * azimuthal, polar, radial]

    def distance_to_outer_boundary(self, y: Array) -> float:
        return self._table.margin(y[0], y[1], self._sense * y[2]) - _EDGE_MARGIN


def _trial(a: float, p: float, e: float, x: float, backward: bool, build: bool) -> Inspiral:
    """A quick run, for its table. In slow time the masses do not matter."""
    with warnings.catch_warnings():
        if backward or not build:  # then it may well end at the table's edge
            warnings.filterwarnings("ignore", "the inspiral stopped early")
        return inspiral(
            M=1e6,
            mu=10,
            a=a,
            p=p,
            e=e,
            x=x,
            backward=backward,
            separatrix_gap=_TABLE_GAP,
            build=build,
            rtol=1e-6,
            samples=2,
            spinning=False,
            error_estimate=False,
        )


def _plunges(a: float, p: float, e: float, x: float) -> bool:
    try:
        return _trial(a, p, e, x, False, False).stop_reason == "separatrix"
    except OutsideTable:
        return False


@functools.cache
def _shipped() -> str:
    return str(_trial(0.5, 10, 0, 1, False, False).table)


@functools.lru_cache(maxsize=4)
def _whole(path: str) -> Table:
    return Table(path)


def _open(path: str, a: float) -> Table:
    return _whole(str(path)).at_spin(a)
