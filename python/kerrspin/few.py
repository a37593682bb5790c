"""Our forcing functions as a trajectory model of FastEMRIWaveforms (FEW) 2.

    trajectory = EMRIInspiral(func=SpinningSecondary)
    t, p, e, x, Phi_phi, Phi_theta, Phi_r = trajectory(m1, m2, a, p0, e0, x0, chi, T=4)

The result is kerrspin's spinning body with M = m1, mu = m2 and match = "shifted".
"""

import functools
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from few.trajectory.ode.base import ODEBase

from ._library import Array, BadInput, Error, FileName, OutsideTable
from .inspirals import inspiral
from .orbits import separatrix
from .tables import Table

# FEW finds a stop by stepping past it, so the table must reach a little further.
_TABLE_GAP = 0.03
_EDGE_MARGIN = 0.002


class SpinningSecondary(ODEBase):  # type: ignore[misc]
    """Generic orbits, with chi as the extra argument. `table` is a path or "auto"."""

    def __init__(self, *args: Any, table: FileName = "auto", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._choice = os.fspath(table)
        self._start = (np.nan, np.nan, np.nan)
        self._last_p = np.nan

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
        self._spin = chi * m2 / m1
        self._sense = -1.0 if a < 0 else 1.0  # (a, x) is the orbit (-a, -x), seen upside down
        # FEW's time is nu t / (m1 + m2) and its phases are times nu, the symmetric mass ratio.
        self._phase_scale = (m1 + m2) / m1
        self._orbit_scale = self._phase_scale * (m2 / m1) / self.massratio
        if self._choice != "auto":
            self._table = _open(self._choice, abs(a))
            return
        p, e, x = self._start
        with warnings.catch_warnings():
            if self.integrate_backwards:  # then the edge of the table is where it should end
                warnings.filterwarnings("ignore", "the inspiral stopped early")
            trial = inspiral(
                M=m1,
                mu=m2,
                a=abs(a),
                p=p,
                e=e,
                x=x,
                backward=self.integrate_backwards,
                separatrix_gap=_TABLE_GAP,
                rtol=1e-6,
                samples=2,
                spinning=False,
                error_estimate=False,
            )
        self._table = _open(trial.table, abs(a))

    def evaluate_rhs(self, y: Array) -> list[float]:
        try:
            rates = self._table.rates(y[0], y[1], self._sense * y[2], self._spin)
        except OutsideTable as cause:
            # After a ValueError FEW halves its step, and would creep toward an edge for ever.
            if abs(y[0] - self._last_p) < 1e-6:
                raise Error(f"the inspiral reached the table's edge: {cause}") from cause
            raise
        self._last_p = y[0]
        dp, de, dx = self._orbit_scale * rates[:3]
        radial, polar, azimuthal = self._phase_scale * rates[3:]
        return [dp, de, self._sense * dx, self._sense * azimuthal, polar, radial]

    def distance_to_outer_boundary(self, y: Array) -> float:
        p, e, x = y[0], y[1], self._sense * y[2]
        gap = p - separatrix(self._table.a, e, x)
        e_range, x_range = self._table.ranges(gap)
        distances = [1 - gap / self._table.gap[1]]
        if e > 0:
            distances.append(1 - e / e_range[1])
        if x_range[1] < 1 and x > -1:
            distances.append(x_range[1] - x)
        return float(min(distances)) - _EDGE_MARGIN


@functools.lru_cache(maxsize=16)
def _open(path: str, a: float) -> Table:
    table = Table(path)
    if table.a != a:
        raise ValueError(
            f"a = {a} is outside the table {table.path}, which covers {table.coverage}"
        )
    return table
