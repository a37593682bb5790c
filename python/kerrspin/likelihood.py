"""The likelihood of LISA's data near a known source. docs/posterior.md has its limits."""

import math
import os
import uuid
import weakref
from collections.abc import Mapping, Sequence
from ctypes import byref, c_double, sizeof
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._keywords import Unpack, check, in_keywords, takes
from ._library import (
    OBSERVER,
    Array,
    BadInput,
    FileName,
    Handle,
    address,
    array,
    call,
    call_long,
    library,
    text,
)
from ._solving import solve
from .inspirals import inspiral_of
from .measurements import FISHER_KEYS, Fisher, fisher_of
from .sources import ObservedSource
from .waveforms import as_signal

Data = FileName | Mapping[str, ArrayLike] | ArrayLike
Point = Mapping[str, float] | ArrayLike
Method = Literal["fast", "exact", "rough", "none"]

_KEYS = {**FISHER_KEYS, "step_seconds": "waveform.step_seconds"}
_METHODS = np.array(get_args(Method))
_LARGEST_CHANNEL = 1e-6  # a first row with larger numbers holds the times

# What a point replaces, or what would give it another waveform than the likelihood's.
_REPLACED = (
    "redshift gap years_to_plunge slow_time_to_plunge Y theta_min r_min r_max energy Lz Q Omega_r "
    "Omega_z Omega_phi Phi_phi0 Phi_theta0 Phi_r0 years slow_time snr noise_seed"
)

# A process pool unpickles its likelihood for every task, and must not set it up each time.
_alive: "weakref.WeakValueDictionary[str, Likelihood]" = weakref.WeakValueDictionary()
_last_restored: list["Likelihood"] = []


def _columns(data: Mapping[str, ArrayLike] | ArrayLike) -> list[Array]:
    """A, E, and the times if there are any."""
    try:
        if hasattr(data, "keys"):
            named: Any = data
            rows = [named["A"], named["E"], *([named["t_seconds"]] if "t_seconds" in named else [])]
        else:
            table = np.asarray(data, np.float64)
            rows = list(table.T if table.ndim == 2 and table.shape[1] < 4 else table)
            if len(rows) == 3:
                timed = abs(rows[0][-1] - rows[0][0]) > _LARGEST_CHANNEL
                rows = [*rows[1:], rows[0]] if timed else rows[:2]
        columns = [np.ascontiguousarray(row, np.float64) for row in rows]
    except (KeyError, TypeError, ValueError):
        columns = []
    if len(columns) not in (2, 3) or any(row.shape != (columns[0].size,) for row in columns):
        raise BadInput(
            "data must be the rows A and E, of one length; or a mapping with those and perhaps "
            "t_seconds; or the path of a file of `kerrspin waveform`"
        )
    return columns


def _restore(token: str, arguments: dict[str, Any]) -> "Likelihood":
    found = _alive.get(token)
    if found is None:
        found = _alive[token] = Likelihood(**arguments)
        found._token = token
        _last_restored[:] = [found]
    return found


class Likelihood:
    """ln L of the channels A and E, less that of a reference source which is near the peak.

    Call it with the values of `parameters`, in their order or as a mapping. An array with a row
    for each point gives an array, on every core. A point that is no orbit, or that lies outside the
    table, gives minus infinity. It can be pickled, and shared by threads.
    """

    @takes(ObservedSource)
    def __init__(
        self,
        *,
        data: Data | None = None,
        fixed: Sequence[str] = (),
        rough_below: float | None = None,
        step_seconds: float | None = None,
        tolerance: float | None = None,
        max_l: int | None = None,
        **source: Unpack[ObservedSource],
    ) -> None:
        """The source is the reference, which papers call the fiducial waveform.

        Args:
            data: The rows A and E from t = 0, a mapping with those and perhaps `t_seconds`, or a
                file of `kerrspin waveform`. By default they are the reference itself. `noise_seed`
                adds noise to either.
            fixed: The names of the parameters that are taken as known.
            rough_below: Where the heterodyned likelihood does not hold, the slow exact one takes
                its place, unless ln L is surely below this. By default it is -snr**2 / 2, and at
                most -40.
            step_seconds: The time between samples; 10 by default.
            tolerance: As for `waveform`.
            max_l: As for `waveform`.
        """
        given = check("Likelihood", ObservedSource, source)
        if given.setdefault("response", "tdi") != "tdi":
            raise BadInput('a likelihood is of TDI channels, so response must be "tdi"')
        sums = {"step_seconds": step_seconds, "tolerance": tolerance, "max_l": max_l or None}
        self._source = given | {name: value for name, value in sums.items() if value is not None}
        self._threads = given.get("threads", 0)
        options = _structs.LikelihoodOptions(sizeof(_structs.LikelihoodOptions))
        if isinstance(data, str | os.PathLike):
            options.file, data = text(data), os.path.abspath(data)
        elif data is not None:
            columns = _columns(data)
            data = dict(zip(["A", "E", "t_seconds"], columns, strict=False))
            options.samples = columns[0].size
            for name, column in data.items():
                setattr(options, name, address(np.asarray(column)))
        names = fixed if isinstance(fixed, str) else ",".join(fixed)
        self._arguments = {**self._source, "data": data, "fixed": names}
        self._handle, self._token = Handle("likelihood"), uuid.uuid4().hex
        with in_keywords(_KEYS):
            solved = solve(as_signal({**self._source, "fixed": names}), _KEYS, with_noise=True)
            inspiral_of(solved, None)  # for its warning of an early stop
            results = byref(options), OBSERVER, byref(self._handle)
            call_long("source_likelihood", solved.handle, *results)
        _alive[self._token] = self

        info = library.kerrspin_likelihood_describe(self._handle).contents
        count, self._years, self._without_signal = info.parameters, info.years, info.without_signal
        self.parameters: list[str] = [name.decode() for name in info.names[:count]]
        """The names of the free parameters, as `fisher` has them."""
        self.reference: Array = array(info.reference[:count])
        """Their values at the reference, where ln L is 0."""
        self.covariance: Array = array(info.covariance[: count**2]).reshape(count, count)
        """The inverse of their Fisher matrix, in the data that are used."""
        self.factor: Array = array(info.factor[: count**2]).reshape(count, count)
        """The triangular R of that matrix, R.T @ R, which keeps more digits than either."""
        self.fisher: Fisher = fisher_of(info.measurement)
        """All that `fisher` says of the reference."""
        self.snr: float = info.snr
        """The reference's signal-to-noise ratio, in the data that are used."""
        self.span_seconds: tuple[float, float] = (info.t_seconds[0], info.t_seconds[1])
        """The times of the first and the last sample that are used."""
        self.ramp_seconds: float = info.ramp_seconds
        """Within that span the data fade in and out over this long, as a squared sine."""
        self.rough_below: float = info.lost if rough_below is None else float(rough_below)
        """As given, or its default."""
        self.meta_data = {"voices": info.voices, "nodes": info.nodes}
        """The size of the heterodyned likelihood's summary data."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._token, {**self._arguments, "rough_below": self.rough_below})

    def _points(self, values: Point) -> Array:
        if isinstance(values, Mapping):
            missing = [name for name in self.parameters if name not in values]
            if missing:
                raise BadInput(f"a point lacks {', '.join(missing)}")
            values = np.stack(np.broadcast_arrays(*(values[name] for name in self.parameters)), -1)
        points = np.array(values, np.float64, order="C", ndmin=1)
        if points.shape[-1] != len(self.parameters):
            raise BadInput(
                f"a point has {points.shape[-1]} values, and needs {len(self.parameters)}: "
                + ", ".join(self.parameters)
            )
        return points

    def evaluate(
        self, values: Point, rough_below: float | None = None, *, errors: bool = False
    ) -> tuple[Any, ...]:
        """ln L as a call gives it, and how each value was found.

        That is "fast" where the heterodyned likelihood holds, "exact" where the exact one took its
        place, "rough" for a point below `rough_below` where it does not hold, or "none" for minus
        infinity. With `errors`, a third item estimates how far each value is from the exact one.
        """
        points = self._points(values)
        shape = points.shape[:-1]
        found, estimates, kinds = np.empty(shape), np.empty(shape), np.empty(shape, np.intc)
        floor = self.rough_below if rough_below is None else rough_below
        given = (self._handle, found.size, address(points), floor, self._threads)
        results = address(found), address(estimates), address(kinds)
        (call_long if found.size > 1 else call)("likelihood_estimate", *given, *results)
        if found.ndim == 0:
            return (float(found), str(_METHODS[kinds]), float(estimates))[: 2 + errors]
        return (found, _METHODS[kinds], estimates)[: 2 + errors]

    def __call__(self, values: Point) -> Any:
        """ln L less the reference's: a number for one point, and an array for many."""
        return self.evaluate(values)[0]

    def exact(self, values: Point) -> Any:
        """The same by sampled channels and Fourier transforms, which takes far longer."""
        points, value = self._points(values), c_double()
        found = np.empty(points.shape[:-1])
        for index in np.ndindex(found.shape):
            point = address(points[index])
            call_long("likelihood_exact", self._handle, point, self._threads, byref(value))
            found[index] = value.value
        return found if found.ndim else float(found)

    def source(self, values: Point) -> dict[str, Any]:
        """The keywords of `waveform` at one point. Its masses are those that the detector sees."""
        point = self._points(values)
        if point.ndim != 1:
            raise BadInput("source() takes one point")
        at = {**self.fisher.value, **dict(zip(self.parameters, point.tolist(), strict=True))}
        for q, phi in (("qS", "phiS"), ("qK", "phiK")):  # a colatitude may have passed a pole
            folded = math.remainder(at[q], 2 * math.pi)
            at[q], at[phi] = abs(folded), at[phi] + math.pi * (folded < 0)
        sign = -1 if self._source["a"] < 0 else 1
        kept = {
            name: value for name, value in self._source.items() if name not in _REPLACED.split()
        }
        return {
            **kept,
            **{name: at[name] for name in ("chi", "p", "e", "qS", "phiS", "qK", "phiK")},
            **({"years": self._years} if self._years else {}),
            "M": math.exp(at["ln_M"]),
            "mu": math.exp(at["ln_mu"]),
            "a": sign * at["a"],
            "x": sign * at["x"],
            "phases": (at["phase_r"], at["phase_z"], sign * at["phase_phi"]),
            "distance_gpc": math.exp(at["ln_distance"]),
        }

    # bilby asks for the rest by these names.
    marginalized_parameters: tuple[str, ...] = ()

    def log_likelihood(self, parameters: Point) -> Any:
        """The same as a call."""
        return self(parameters)

    def noise_log_likelihood(self) -> float:
        """ln L of noise alone, less the reference's."""
        return float(self._without_signal)

    def log_likelihood_ratio(self, parameters: Point) -> Any:
        """ln L less that of noise alone."""
        return self(parameters) - self._without_signal
