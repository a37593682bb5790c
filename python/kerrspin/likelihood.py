"""The likelihood of LISA's data near a known source. docs/likelihood.md has its limits."""

import copy
import math
import uuid
import weakref
from collections.abc import Sequence
from ctypes import byref, c_double
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import flag, real, refusal
from ._forces import copy_of
from ._given_data import Clock, Data, GivenData
from ._keywords import Unpack, check, checked, takes
from ._library import (
    OBSERVER,
    Array,
    BadInput,
    Error,
    Handle,
    address,
    array,
    call,
    call_long,
    in_keywords,
    library,
)
from ._points import Point, PointReader
from ._solving import solve
from .inspirals import inspiral_of
from .measurements import FISHER_KEYS, Fisher, fisher_of
from .sources import ObservedSource
from .waveforms import STEP_KEY, as_signal

Method = Literal["fast", "exact", "rough", "none"]

_KEYS = {**FISHER_KEYS, **STEP_KEY}
_METHODS = np.array(get_args(Method))

# What a point replaces, or what would give it another waveform than the likelihood's.
_REPLACED = (
    "redshift gap years_to_plunge slow_time_to_plunge Y theta_min r_min r_max energy Lz Q Omega_r "
    "Omega_z Omega_phi Phi_phi0 Phi_theta0 Phi_r0 years slow_time snr noise_seed channels"
)

# The data may set these, and `source` names them where they are not the default.
_DEFAULTS = {"step_seconds": 10, "tdi_generation": 2}

# A process pool unpickles its likelihood for every task, and must not set it up each time.
_alive: "weakref.WeakValueDictionary[str, Likelihood]" = weakref.WeakValueDictionary()
_last_restored: list["Likelihood"] = []

# Another processor rounds ln L differently, by far less than these. Other data move it far more.
_SAME_VALUE, _SAME_SHARE = 0.02, 1e-4


def _level(name: str, value: Any) -> float:
    wanted = "a value of ln L, which is a number"
    if math.isnan(level := real(name, value, wanted)):
        raise refusal(name, value, wanted)
    return level


def _kept(value: Any) -> Any:
    """A keyword's value, which its owner can no longer change."""
    return copy.deepcopy(value) if isinstance(value, list | tuple | np.ndarray) else value


def _restore(
    token: str,
    arguments: dict[str, Any],
    centres: Sequence[Array] = (),
    fingerprint: Array | None = None,
) -> Any:
    if token in _alive:
        return copy.copy(_alive[token])
    try:
        found = Likelihood(**arguments)
        for centre in centres:
            found = found.recentred(centre)
        if fingerprint is not None and not found._has_fingerprint(fingerprint):
            raise BadInput("a file that this likelihood reads has changed since it was made")
    except Error as failure:
        import multiprocessing  # only now, since it is slow to import

        if multiprocessing.parent_process() is None:
            raise
        return _Refusal(failure)
    _alive[token], found._token, _last_restored[:] = found, token, [found]
    return copy.copy(found)


class _Refusal:
    """Fails when it is used, since a pool hangs if a worker fails to unpickle its task."""

    def __init__(self, failure: Error) -> None:
        self._failure = failure

    def __call__(self, *_: Any, **__: Any) -> Any:
        raise self._failure

    def __getattr__(self, _: str) -> Any:
        return self

    def __setstate__(self, _: Any) -> None:
        pass


@takes(ObservedSource)
class Likelihood:
    """The log-likelihood ln L of LISA's channels A and E, as a fast function near one source.

    The source that you give is the reference, which papers call the fiducial waveform. It needs the
    four ecliptic angles, and must be near the peak. Every ln L is given less the reference's, so it
    is 0 there.

    Call the likelihood with a point: the values of `parameters`, in their order or as a mapping by
    name. An array with a row for each point gives an array, computed on every core. A point that is
    no orbit, or that lies outside the table of fluxes, gives minus infinity, and `check` says why.
    A likelihood can be pickled, and shared by threads.

    Args:
        data: The channels A and E, or X, Y and Z, in fractional frequency and perhaps with their
            times in seconds. They may be rows, columns, records, a mapping, or the path of an HDF5
            or text file; the manual's page "Your own data" has the forms. The keyword `channels`
            says what three rows without names are. By default the data are the reference's own
            signal. `noise_seed` adds noise in either case.
        dataset: The name of the group or dataset that has the data, if an HDF5 file does not have
            them in the usual place.
        window: The factor, from 0 to 1, by which each sample of the data has already been
            multiplied. Shape (samples,).
        laser_frequency: The laser's frequency in Hz, for data that are in Hz rather than in
            fractional frequency.
        clock: "source" if the data's times count from the source's t = 0, or "mission" if they read
            `start_seconds` then. It is needed only where the data leave a doubt.
        fixed: The names of the parameters that are taken as known, such as ["a", "chi"]; none by
            default.
        rough_below: The ln L below which a rough value will do. Far from the reference, the fast
            (heterodyned) likelihood loses accuracy, and the slow exact one replaces it. That is
            skipped if the fast value plus its error is below this level, since such a point fits
            too badly to matter. By default it is `-snr**2 / 2`, or -40 if that is lower.
        step_seconds: The time between samples, in seconds; by default the data's own, or else 10.
        tolerance: The largest mismatch allowed between the model's strain and the sum of all modes;
            1e-5 by default.
        max_l: Leave out the modes above this multipole l.
        **source: The keywords of `Source`, `Observer` and `ObservedSource`, of which `M` and `a`
            are required. The other arguments of `waveform`, such as `modes` and `plan`, are
            refused.

    Attributes:
        parameters: The names of the N free parameters. `Fisher` gives their meanings and units.
        reference: The free parameters' values at the reference, where ln L is 0. Shape (N,).
        covariance: The inverse of the Fisher matrix of the data within `span_seconds`, including
            the prior of each force that has a `sigma`. Shape (N, N).
        factor: The upper triangular matrix R for which R.T @ R is the Fisher matrix of those data,
            without priors. It loses fewer digits to rounding than `covariance`. Shape (N, N).
        fisher: The reference's Fisher forecast, as the function `fisher` gives it.
        snr: The reference's signal-to-noise ratio in the data within `span_seconds`.
        span_seconds: The times of the first and the last sample that are used, in seconds from the
            source's t = 0.
        ramp_seconds: How long the data take to fade in and out at the ends of `span_seconds`, as a
            squared sine, in seconds.
        step_seconds: The time between samples in seconds, as it was given or as the data have it.
        tdi_generation: 2 or 1.5, as it was given or as the data have it.
        gaps: How many gaps the data have.
        gap_loss: The share of `snr**2` that is lost to the gaps and to `window`, from 0 to 1.
        rough_below: The ln L below which a rough value will do, as it was given or by default.
        meta_data: The size of the heterodyned likelihood's summary data: "nodes" is the number of
            times at which they are kept, and "voices" the most voices at one time.
        marginalized_parameters: Always empty. bilby asks a likelihood for it.
    """

    def __init__(
        self,
        *,
        data: Data | None = None,
        dataset: str | None = None,
        window: ArrayLike | None = None,
        laser_frequency: float | None = None,
        clock: Clock | None = None,
        fixed: Sequence[str] | None = (),
        rough_below: float | None = None,
        step_seconds: float | None = None,
        tolerance: float | None = None,
        max_l: int | None = None,
        **source: Unpack[ObservedSource],
    ) -> None:
        own = {"step_seconds": step_seconds, "tolerance": tolerance, "max_l": max_l}
        given = check("Likelihood", ObservedSource, source, **own)
        if given.setdefault("response", "tdi") != "tdi":
            wanted = '"tdi" or left out, since a likelihood is of the TDI channels'
            raise refusal("response", given["response"], wanted)
        names = checked({"fixed": fixed}).get("fixed", "")
        floor = None if rough_below is None else _level("rough_below", rough_below)
        self._source = {name: _kept(value) for name, value in given.items()}
        if "forces" in given:
            self._source["forces"] = copy_of(given["forces"])
        read = GivenData(data, dataset, window, laser_frequency, clock)
        self._arguments = {**self._source, **read.arguments, "fixed": names}
        self._window = read.window  # apart, since a chain's file lists the other arguments
        self._centres: list[Array] = []
        handle = Handle("likelihood")
        with in_keywords(_KEYS):
            solved = solve(as_signal({**self._source, "fixed": names}), _KEYS, with_noise=True)
            inspiral_of(solved, None)  # for its warning of an early stop
            options = byref(read.options)
            call_long("source_likelihood", solved.handle, options, OBSERVER, byref(handle))
        self._threads = int(given.get("threads", 0))
        self._take(handle, floor)

    def _take(self, handle: Handle, rough_below: float | None) -> None:
        self._handle, self._token = handle, uuid.uuid4().hex
        _alive[self._token] = self
        info = library.kerrspin_likelihood_describe(handle).contents
        self._nodes, self._aliased = info.nodes, info.aliased
        count, self._years, self._without_signal = info.parameters, info.years, info.without_signal
        self.parameters: list[str] = [name.decode() for name in info.names[:count]]
        self.reference: Array = array(info.reference[:count])
        self.covariance: Array = array(info.covariance[: count**2]).reshape(count, count)
        self.factor: Array = array(info.factor[: count**2]).reshape(count, count)
        self.fisher: Fisher = fisher_of(info.measurement)
        self.snr: float = info.snr
        self.span_seconds: tuple[float, float] = (info.t_seconds[0], info.t_seconds[1])
        self.ramp_seconds: float = info.ramp_seconds
        self.step_seconds: float = info.step_seconds
        self.tdi_generation: float = info.tdi_generation
        self.gaps: int = info.gaps
        self.gap_loss: float = info.gap_loss
        self.rough_below: float = info.lost if rough_below is None else rough_below
        self.meta_data: dict[str, int] = {"voices": info.voices, "nodes": info.nodes}
        self._points = PointReader(self.parameters, self.fisher.value)
        self._fingerprint = self._find_fingerprint()

    def _find_fingerprint(self) -> Array:
        """Every parameter, and ln L a step along each free one, which depends on all the data."""
        steps = np.diag(1 / np.hypot(np.linalg.norm(self.factor, axis=0), 10))
        values = self.evaluate(self.reference + steps, math.inf)[0]
        return array([*self.fisher.value.values(), self._without_signal, *values])

    def _has_fingerprint(self, other: Array) -> bool:
        own, count = self._fingerprint, len(self.fisher.value)
        return (
            own.shape == other.shape
            and np.allclose(own[:count], other[:count], rtol=1e-6, atol=1e-6)
            and np.allclose(own[count:], other[count:], rtol=_SAME_SHARE, atol=_SAME_VALUE)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = {**self._arguments, "window": self._window}
        made = self._token, arguments, self._centres, self._fingerprint
        return _restore, made, {"rough_below": self.rough_below}

    def __copy__(self) -> "Likelihood":
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> "Likelihood":
        """Copies the public attributes. The rest never changes, so both copies share it."""
        other = memo[id(self)] = copy.copy(self)
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        vars(other).update(copy.deepcopy(public, memo))
        return other

    def recentred(self, values: Point) -> "Likelihood":
        """Gives a likelihood of the same data and parameters, whose reference is another point.

        The new likelihood is fast near that point, and is 0 there. Add this likelihood's
        `exact(values)` to the new one's values to compare the two.

        Args:
            values: One point; see `Likelihood`.
        """
        point, handle = self._points.one(values, "recentred()"), Handle("likelihood")
        with in_keywords(_KEYS):
            call_long("likelihood_recentre", self._handle, address(point), OBSERVER, byref(handle))
        other = copy.copy(self)
        other._centres = [*self._centres, point]
        other._take(handle, None)
        other.fisher = replace(other.fisher, left_out=self.fisher.left_out)
        return other

    def evaluate(
        self,
        values: Point,
        rough_below: float | None = None,
        *,
        errors: bool = False,
        peak: float = 0,
    ) -> tuple[Any, ...]:
        """Gives ln L as a call does, and also the method by which each value was found.

        The method is "fast" where the heterodyned likelihood is accurate, and "exact" where the
        slow exact one replaced it. It is "rough" where the heterodyned value was kept, though
        inaccurate, because that value plus its error is below `rough_below`. It is "none" where
        ln L is minus infinity.

        Args:
            values: One point, or an array of shape (..., parameters) with many; see `Likelihood`.
            rough_below: Replaces the likelihood's `rough_below` for this call.
            errors: Whether to also estimate how far each value is from the exact one.
            peak: The highest ln L, if you know it. A value counts as accurate if its error is below
                0.1 plus 2% of its depth below `peak`.

        Returns:
            (ln L, method), or with `errors` (ln L, method, error). For many points each is an array
                with an entry per point.
        """
        points, errors, peak = self._points(values), flag("errors", errors), _level("peak", peak)
        shape = points.shape[:-1]
        found, estimates, kinds = np.empty(shape), np.empty(shape), np.empty(shape, np.intc)
        floor = _level("rough_below", self.rough_below if rough_below is None else rough_below)
        given = (self._handle, found.size, address(points), peak, floor, self._threads)
        results = address(found), address(estimates), address(kinds)
        (call_long if found.ndim else call)("likelihood_estimate", *given, *results)
        if found.ndim == 0:
            return (float(found), str(_METHODS[kinds]), float(estimates))[: 2 + errors]
        return (found, _METHODS[kinds], estimates)[: 2 + errors]

    def __call__(self, values: Point) -> Any:
        """Gives ln L less the reference's: a number for one point, and an array for many.

        Args:
            values: One point, or an array of shape (..., parameters) with many; see `Likelihood`.
        """
        return self.evaluate(values)[0]

    def exact(self, values: Point) -> Any:
        """Gives ln L from sampled channels and their Fourier transforms, which is far slower.

        Args:
            values: One point, or an array of shape (..., parameters) with many; see `Likelihood`.

        Returns:
            ln L less the reference's: a number for one point, and an array for many.
        """
        points, value = self._points(values), c_double()
        found = np.empty(points.shape[:-1])
        for index in np.ndindex(found.shape):
            point = address(points[index])
            call_long("likelihood_exact", self._handle, point, self._threads, byref(value))
            found[index] = value.value
        return found if found.ndim else float(found)

    def check(self, values: Point, rough_below: float | None = None) -> None:
        """Says why a point has ln L of minus infinity, by raising the error behind it.

        For any other point it does nothing.

        Args:
            values: One point; see `Likelihood`.
            rough_below: Replaces the likelihood's `rough_below` for this call.

        Raises:
            BadInput: The point is no orbit, or lies outside the table of fluxes.
            Error: The solver failed at the point.
        """
        point = self._points.one(values, "check()")
        floor = _level("rough_below", self.rough_below if rough_below is None else rough_below)
        with in_keywords(_KEYS):
            call_long("likelihood_check", self._handle, address(point), floor)

    def _dephasing(self, points: Array) -> Array:
        """A row of kerrspin_likelihood_dephasing() for each row of points."""
        points, lags = np.ascontiguousarray(points), np.empty((len(points), 3 * self._nodes))
        given = self._handle, len(points), address(points), self._threads
        call_long("likelihood_dephasing", *given, address(lags))
        return lags

    def source(self, values: Point) -> dict[str, Any]:
        """Gives the source at one point, as a dict of keywords for `waveform`.

        The masses in the dict are those that the detector sees, so it has no `redshift`.

        Args:
            values: One point; see `Likelihood`.
        """
        point, every = self._points.one(values, "source()"), np.empty(len(self.fisher.value))
        library.kerrspin_likelihood_values(self._handle, address(point), address(every))
        at = dict(zip(self.fisher.value, every.tolist(), strict=True))
        sign = -1 if self._source["a"] < 0 else 1
        kept = {
            name: value for name, value in self._source.items() if name not in _REPLACED.split()
        }
        if "forces" in kept:
            forces = copy_of(kept["forces"]).items()
            kept["forces"] = {name: force | {"amplitude": at[name]} for name, force in forces}
        own = {name: getattr(self, name) for name in _DEFAULTS}
        return {
            **kept,
            **{name: value for name, value in own.items() if value != _DEFAULTS[name]},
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
        """Gives ln L less the reference's, as a call does. bilby uses this name.

        Args:
            parameters: One point or many; see `Likelihood`.
        """
        return self(parameters)

    def noise_log_likelihood(self) -> float:
        """Gives ln L of a model without any signal, less the reference's. bilby uses this."""
        return float(self._without_signal)

    def log_likelihood_ratio(self, parameters: Point) -> Any:
        """Gives ln L less that of a model without any signal. bilby uses this.

        Args:
            parameters: One point or many; see `Likelihood`.
        """
        return self(parameters) - self._without_signal
