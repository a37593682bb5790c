"""The strain of the spinning body. docs/waveforms.md has the conventions."""

import functools
from collections.abc import Mapping, Sequence
from ctypes import byref, c_int, sizeof
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs
from ._arguments import empty, positive, real_array, refusal, whole
from ._keywords import KEYS, Unpack, check, checked, configure, takes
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
    in_keywords,
    library,
    text,
    warn,
)
from ._solving import NOISE_KEYWORDS, solve
from .inspirals import Inspiral, inspiral_of
from .noise import open_noise
from .sources import Channels, ObservedSource, Observer

_SUM = ("tolerance", "max_l", "max_n", "harmonics", "modes", "mirror_modes", "from_earliest")
SUM_KEYS = {name: f"waveform.{name}" for name in _SUM}
_KEYS = {**KEYS, **SUM_KEYS}
STEP_KEY = {"step_seconds": "waveform.step_seconds"}
_NAMED = {**_KEYS, **STEP_KEY}  # messages name the step too, though no config is given it
_CHANNELS = ("channels", "start_seconds", "noise_seed", "tdi_generation", "orbits")
_SMOOTH_RTOL = 1e-14
_VOICE_SAMPLE = np.dtype([("amplitude", complex), ("phase", float), ("frequency", float)])


def as_signal(source: Mapping[str, Any]) -> dict[str, Any]:
    """A waveform follows the spinning body in the shifted gauge, and needs few samples of it."""
    return {"samples": 2, **source, "gauge": "shifted"}


def _step(given: dict[str, Any], default: float) -> float:
    return positive("step_seconds", given.pop("step_seconds", default))


def _sky(observer: Mapping[str, Any]) -> tuple[float, float] | None:
    return (observer["qS"], observer["phiS"]) if {"qS", "phiS"} <= observer.keys() else None


def _plan_channels(strain: Handle, sky: tuple[float, float], detector: Mapping[str, Any]) -> Handle:
    channels, orbits = Handle("tdi"), Handle("lisa_orbits")
    with in_keywords(_NAMED):
        keys = {name: KEYS[name] for name in (*_CHANNELS, "foreground_years")}
        configure(detector, keys)  # which checks them
        options = _structs.TdiOptions(sizeof(_structs.TdiOptions), text(detector["channels"]))
        (options.qS, options.phiS), options.start_seconds = sky, detector["start_seconds"]
        options.tdi_generation = detector.get("tdi_generation", 2)
        if str(detector.get("orbits", "equal")).lower() != "equal":
            call("lisa_orbits_read", text(detector["orbits"]), byref(orbits))
            options.orbits = orbits
        if "noise_seed" in detector:
            noise = open_noise(
                *map(detector.get, NOISE_KEYWORDS), tdi_generation=options.tdi_generation
            )
            options.noise, options.noise_seed = noise, int(detector["noise_seed"])
        call_long("tdi_plan", strain, byref(options), byref(channels))
    return channels


@dataclass(frozen=True)
class Voices:
    """The voices of a waveform, strongest first: V voices, each at N times.

    A voice is the sum of the modes of one harmonic (m, k, n) over the multipole l. The strain
    h+ - i hx is the sum of amplitude * exp(-i * phase) over all voices.

    Attributes:
        t_seconds: The times, in seconds. Shape (N,).
        harmonic: Each voice's azimuthal, polar and radial numbers (m, k, n), as they are at t = 0.
            Shape (V, 3).
        amplitude: The complex amplitudes, as dimensionless strain at the observer. Shape (V, N).
        phase: The phases, in rad. Shape (V, N).
        frequency: The rates of the phases, in rad/s and of either sign. Shape (V, N).
    """

    t_seconds: Array
    harmonic: NDArray[np.int64]
    amplitude: NDArray[np.complex128]
    phase: Array
    frequency: Array


class Amplitudes:
    """The amplitudes and phases along an inspiral, which serve every observer."""

    settings: dict[str, Any]

    def __init__(self, source: Mapping[str, Any], plan: "Waveform | None") -> None:
        if plan is not None and not isinstance(plan, Waveform):
            raise refusal("plan", plan, "a Waveform, as waveform() and a generator's plan() give")
        if plan:  # a start that is solved for, as from a time to plunge, must be smooth too
            source = {"rtol": _SMOOTH_RTOL, **plan._amplitudes.settings, **source}
        self.settings = {name: source[name] for name in SUM_KEYS if name in source}
        self.frame = {name: source.get(name) for name in ("a", "redshift")}
        self.detector = {
            name: source[name] for name in (*_CHANNELS, *NOISE_KEYWORDS) if name in source
        }
        self.handle, self.view, self.sky = Handle("waveform"), _structs.View(), _sky(source)
        with in_keywords(_NAMED):
            solved = solve(
                as_signal(source),
                _KEYS,
                with_noise="snr" in source or "noise" in source and "response" in source,
            )
            self.inspiral = inspiral_of(solved, source)
            results = byref(self.handle), byref(self.view)
            call_long("source_waveform", solved.handle, plan and plan._handle, OBSERVER, *results)


class Waveform:
    """The result of `waveform`: the gravitational waves that one observer sees.

    The samples are computed when they are first used.

    Attributes:
        inspiral: The inspiral that makes the waves. Its tracks hold only their two ends, unless the
            source has `samples`.
        samples: How many samples the strain has.
        step_seconds: The time between samples, in seconds.
        longest_step_seconds: The longest step that would alias none of the voices, in seconds.
        distance_gpc: The luminosity distance in Gpc, as it was given or as `redshift` or `snr` set
            it.
        voice_count: How many voices this observer receives; see `Voices`.
        modes: The largest number of modes (l, m, n, k) at any one orbit of the inspiral, with their
            mirror images.
        stop_reason: Why the spinning body's run ended, such as "separatrix"; see `Track`.
    """

    def __init__(self, amplitudes: Amplitudes, view: Any, step: float, quiet: bool = False) -> None:
        self._amplitudes, self._handle, self._sky = amplitudes, Handle("strain"), amplitudes.sky
        observer = None if quiet else OBSERVER
        with in_keywords(_NAMED):
            call_long("strain_plan", amplitudes.handle, view, step, observer, byref(self._handle))
        info = library.kerrspin_waveform_describe(amplitudes.handle).contents
        strain = library.kerrspin_strain_describe(self._handle).contents
        self._first_step, self._ends = strain.first_step, array(info.t_seconds)
        self.inspiral: Inspiral = amplitudes.inspiral
        self.samples: int = strain.samples
        self.step_seconds: float = strain.step_seconds
        self.longest_step_seconds: float = strain.longest_step_seconds
        self.distance_gpc: float = view.distance_gpc
        self.voice_count: int = strain.voices
        self.modes: int = info.modes
        self.stop_reason: str = library.kerrspin_stop_name(info.stop).decode()

    def __reduce__(self) -> Any:
        raise TypeError("a Waveform cannot be pickled; pass on its h_plus and h_cross")

    def _range(self, first: Any, count: Any) -> tuple[int, int]:
        """A count of None is all the rest."""
        first, has = whole("first", first, None), f"which has {self.samples} samples"
        if first > self.samples:
            raise BadInput(f"first = {first} would go past the end of the waveform, {has}")
        count = self.samples - first if count is None else whole("count", count, None)
        if first + count > self.samples:
            raise BadInput(
                f"count = {count} samples from first = {first} go past the end of the waveform, "
                + has
            )
        return first, count

    def _empty(self, rows: int, count: int, in_parts: str) -> Array:
        what = f"{count} samples, at step_seconds = {self.step_seconds:g},"
        found: Array = empty((rows, count), what, f"take a longer step, or {in_parts}")
        return found

    def sample(self, first: int, count: int) -> tuple[Array, Array]:
        """Computes part of the strain, for a waveform that is too long to hold in memory.

        Args:
            first: The index of the first sample, counted from 0.
            count: How many samples to compute.

        Returns:
            The dimensionless strains h+ and hx, each of shape (count,).
        """
        first, count = self._range(first, count)
        plus, cross = self._empty(2, count, "get them in parts from sample(first, count)")
        call_long("strain_sample", self._handle, first, count, address(plus), address(cross))
        return plus, cross

    def tdi(
        self,
        channels: Channels | Sequence[str] | None = None,
        start_seconds: float | None = None,
        *,
        noise_seed: int | None = None,
        foreground_years: float | None = None,
        orbits: FileName | None = None,
        tdi_generation: float | None = None,
        first: int = 0,
        count: int | None = None,
    ) -> Array:
        """Computes what LISA records: its channels of time-delay interferometry (TDI).

        The waveform needs the ecliptic angles `qS`, `phiS`, `qK` and `phiK`. An argument that was
        also given to `waveform` has that value by default.

        Args:
            channels: "AE" (the default), "AET" or "XYZ"; or a list of names from one of those sets,
                such as ["A", "E"] or ["X"].
            start_seconds: LISA's time at the source's t = 0, in seconds; 0 by default.
            noise_seed: A whole number. If it is given, the draw of LISA's noise with this seed is
                added.
            foreground_years: The years of observation that set the galactic foreground in the added
                noise: 0.5, 1, 2 or 4 (the default), or 0 for no foreground.
            orbits: The path of a file of lisaorbits, or "equal" (the default) for equal arms.
            tdi_generation: 2 (the default) or 1.5.
            first: The index of the first sample, for a waveform that is too long to hold in memory.
            count: How many samples to compute; by default all from `first` on.

        Returns:
            The channels in fractional frequency, with the shape (channels, count). Their times are
                `t_seconds[first:first + count]`.
        """
        if self._sky is None:
            raise BadInput(
                "TDI channels need the ecliptic angles qS, phiS, qK and phiK; give them to "
                "waveform() or observe()"
            )
        first, count = self._range(first, count)
        own = {
            "channels": channels,
            "start_seconds": start_seconds,
            "noise_seed": noise_seed,
            "foreground_years": foreground_years,
            "orbits": orbits,
            "tdi_generation": tdi_generation,
        }
        chosen = {"channels": "AE", "start_seconds": 0, **self._amplitudes.detector, **checked(own)}
        wanted = chosen["channels"].upper()
        sets = [each for each in get_args(Channels) if wanted and set(wanted) <= set(each)]
        solved = sets[0] if sets else chosen["channels"]  # which the library then refuses
        handle = _plan_channels(self._handle, self._sky, {**chosen, "channels": solved})
        rows = self._empty(len(solved), count, "get parts with tdi(first=..., count=...)")
        pointers = np.array([row.ctypes.data for row in rows], np.uintp)
        call_long("tdi_sample", handle, first, count, address(pointers))
        return rows if wanted == solved else rows[[solved.index(name) for name in wanted]]

    @functools.cached_property
    def _strain(self) -> tuple[Array, Array]:
        return self.sample(0, self.samples)

    @property
    def h_plus(self) -> Array:
        """The plus polarisation of the dimensionless strain. Shape (samples,)."""
        return self._strain[0]

    @property
    def h_cross(self) -> Array:
        """The cross polarisation of the dimensionless strain. Shape (samples,)."""
        return self._strain[1]

    @functools.cached_property
    def t_seconds(self) -> Array:
        """The times of the samples, in seconds. Shape (samples,)."""
        times: Array = self._empty(1, self.samples, "a shorter run")[0]
        times.fill(1)
        times[:1] = 0
        np.cumsum(times, out=times)  # np.arange, but within the memory that was granted
        times += self._first_step
        times *= self.step_seconds
        return times

    @takes(Observer)
    def observe(
        self, *, step_seconds: float | None = None, **observer: Unpack[Observer]
    ) -> "Waveform":
        """Gives the waveform that another observer sees, without solving the source again.

        Args:
            step_seconds: The time between samples, in seconds; by default this waveform's.
            **observer: The keywords of `Observer`. One that is left out takes its default, and not
                this waveform's value.
        """
        given = check("observe", Observer, observer, step_seconds=step_seconds)
        view, step = _structs.View(), _step(given, self.step_seconds)
        with in_keywords(KEYS):
            call("config_view", configure({**self._amplitudes.frame, **given}, KEYS), byref(view))
        seen = Waveform(self._amplitudes, view, step)
        seen._sky = _sky(given)
        return seen

    def voices(self, count: int | None = None, t_seconds: ArrayLike | None = None) -> Voices:
        """Gives the amplitudes, phases and frequencies of the strongest voices.

        Args:
            count: How many voices to give; by default all.
            t_seconds: The times at which to give them, in seconds; by default 1000 even steps over
                the run.
        """
        chosen = np.linspace(self._ends[0], self._ends[1], 1000) if t_seconds is None else t_seconds
        times = real_array("t_seconds", chosen, "a list of times in seconds").ravel()
        wanted = self.voice_count if count is None else whole("count", count, None)
        rows = min(wanted, self.voice_count)
        what, advice = f"{rows} voices at {times.size} times", "give a lower count, or fewer times"
        samples, harmonics = empty((rows, times.size), what, advice, _VOICE_SAMPLE), []
        for voice, row in enumerate(samples):
            harmonic = (c_int * 3)()
            arguments = harmonic, times.size, address(times), address(row)
            call("strain_voice", self._handle, voice, *arguments)
            harmonics.append(list(harmonic))
        labels = np.array(harmonics, dtype=np.int64).reshape(rows, 3)
        return Voices(times, labels, samples["amplitude"], samples["phase"], samples["frequency"])


@takes(ObservedSource)
def waveform(
    *,
    step_seconds: float | None = None,
    tolerance: float | None = None,
    max_l: int | None = None,
    max_n: int | None = None,
    modes: Sequence[Sequence[int]] | None = None,
    mirror_modes: bool | None = None,
    harmonics: Literal["spheroidal", "spherical"] | None = None,
    from_earliest: bool | None = None,
    plan: Waveform | None = None,
    **source: Unpack[ObservedSource],
) -> Waveform:
    """Computes the gravitational waves of the spinning body, as one observer sees them.

    Args:
        step_seconds: The time between samples, in seconds; 10 by default.
        tolerance: The largest mismatch allowed between this strain and the sum of all modes; 1e-5
            by default.
        max_l: Leave out the modes above this multipole l.
        max_n: Leave out the modes whose radial harmonic n is larger than this in size.
        modes: A list of the only modes (l, m, n, k) to take.
        mirror_modes: Whether to take the mirror image (l, -m, -n, -k) of each of `modes` too; True
            by default.
        harmonics: Whether the l of `modes` and `max_l` counts "spheroidal" harmonics (the default)
            or "spherical" ones, as in FastEMRIWaveforms.
        from_earliest: Begin a backward run's samples exactly at its earliest time. They may then
            miss t = 0.
        plan: The waveform of a nearby source, for numerical derivatives. The new waveform keeps the
            plan's modes and its other numerical choices, so that their difference is smooth. The
            arguments above then default to the plan's.
        **source: The keywords of `Source`, `Observer` and `ObservedSource`, of which `M` and `a`
            are required.
    """
    sums = [tolerance, max_l, max_n, harmonics, modes, mirror_modes, from_earliest]
    own = dict(zip(SUM_KEYS, sums, strict=True), step_seconds=step_seconds)
    given = check("waveform", ObservedSource, source, **own)
    step = _step(given, plan.step_seconds if isinstance(plan, Waveform) else 10)
    amplitudes = Amplitudes(given, plan)
    if amplitudes.sky and "snr" in given and "response" not in given:
        warn(
            "snr is taken as the sky-averaged signal-to-noise ratio, so the channels of tdi() will "
            "have another ratio, and a Likelihood with this snr another distance; to choose, "
            'give response="tdi" or response="averaged"'
        )
    return Waveform(amplitudes, amplitudes.view, step)
