"""The strain of the spinning body. docs/waveforms.md has the conventions."""

import functools
import weakref
from collections.abc import Sequence
from ctypes import byref, c_int, c_void_p, sizeof
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs
from ._library import OBSERVER, Array, BadInput, address, array, call, library, whole
from .inspirals import Inspiral, inspiral
from .tables import Table

DEFAULT_MISMATCH = 1e-5
_VOICE_SAMPLE = np.dtype([("amplitude", complex), ("phase", float), ("frequency", float)])


def view(
    theta: float | None = None,
    phi: float | None = None,
    qS: float | None = None,
    phiS: float | None = None,
    qK: float | None = None,
    phiK: float | None = None,
    distance_gpc: float = 1,
) -> Any:
    """The observer, from the spin axis or by FastEMRIWaveforms' four ecliptic angles."""
    ecliptic = (qS, phiS, qK, phiK)
    if all(angle is None for angle in ecliptic):
        return _structs.View(1 if theta is None else theta, phi or 0, 0, distance_gpc)
    if None in ecliptic or theta is not None or phi is not None:
        raise BadInput("give either theta and phi, or all of qS, phiS, qK and phiK")
    return library.kerrspin_view_from_ecliptic(*ecliptic, distance_gpc)


def follow(source: dict[str, Any]) -> tuple[Inspiral, Any, Table, dict[str, Any]]:
    """Solves the inspiral. Returns it, its problem and table, and the observer's arguments."""
    angles = ("theta", "phi", "qS", "phiS", "qK", "phiK", "distance_gpc")
    observer = {name: source.pop(name) for name in angles if name in source}
    view(**observer)
    tolerance = source.pop("forcing_tolerance", None)
    found = inspiral(**{"samples": 2, **source, "gauge": "shifted"}, tolerance=tolerance)
    assert found._source is not None
    return found, *found._source.solved(), observer


@dataclass(frozen=True)
class Voices:
    """One row for each voice, strongest first: h+ - i hx = sum of amplitude exp(-i phase)."""

    t_seconds: Array
    harmonic: NDArray[np.int64]
    """(m, k, n), as they are labelled at t = 0."""
    amplitude: NDArray[np.complex128]
    phase: Array
    frequency: Array
    """In rad/s, of either sign."""


class _Amplitudes:
    def __init__(self, table: Table, problem: Any, options: Any) -> None:
        self.handle = c_void_p()
        arguments = table._handle, byref(problem), byref(options), OBSERVER
        call("waveform_solve", *arguments, byref(self.handle))
        weakref.finalize(self, library.kerrspin_waveform_free, self.handle)


class Waveform:
    """What one observer sees. The samples are computed when they are first used."""

    def __init__(
        self, amplitudes: _Amplitudes, found: Inspiral, observer: Any, step_seconds: float
    ) -> None:
        self._amplitudes, self._handle = amplitudes, c_void_p()
        call(
            "strain_plan", amplitudes.handle, observer, step_seconds, OBSERVER, byref(self._handle)
        )
        weakref.finalize(self, library.kerrspin_strain_free, self._handle)
        info = library.kerrspin_waveform_describe(amplitudes.handle).contents
        strain = library.kerrspin_strain_describe(self._handle).contents
        self._first_step, self._ends = strain.first_step, array(info.t_seconds)
        self.inspiral = found
        self.samples: int = strain.samples
        self.step_seconds: float = strain.step_seconds
        self.longest_step_seconds: float = strain.longest_step_seconds
        self.voice_count: int = strain.voices
        self.modes: int = info.modes
        self.stop_reason: str = library.kerrspin_stop_name(info.stop).decode()

    def __reduce__(self) -> Any:
        raise TypeError("a Waveform cannot be pickled; pass on its h_plus and h_cross")

    def sample(self, first: int, count: int) -> tuple[Array, Array]:
        """h+ and hx at some of the samples, for a waveform too long to hold."""
        if not 0 <= first <= first + count <= self.samples:
            raise BadInput(f"{count} samples from number {first} go past the {self.samples}")
        plus, cross = np.empty(count), np.empty(count)
        call("strain_sample", self._handle, first, count, address(plus), address(cross))
        return plus, cross

    @functools.cached_property
    def _strain(self) -> tuple[Array, Array]:
        return self.sample(0, self.samples)

    @property
    def h_plus(self) -> Array:
        return self._strain[0]

    @property
    def h_cross(self) -> Array:
        return self._strain[1]

    @functools.cached_property
    def t_seconds(self) -> Array:
        return array((self._first_step + np.arange(self.samples)) * self.step_seconds)

    def observe(self, *, step_seconds: float | None = None, **observer: float) -> "Waveform":
        """The same amplitudes for another observer: theta and phi, or qS, phiS, qK and phiK, and
        distance_gpc. What is left out takes its default."""
        step = self.step_seconds if step_seconds is None else step_seconds
        return Waveform(self._amplitudes, self.inspiral, view(**observer), step)

    def voices(self, count: int | None = None, t_seconds: ArrayLike | None = None) -> Voices:
        """The strongest voices, or all; by default at 1000 even steps over the run."""
        times = array(
            np.linspace(self._ends[0], self._ends[1], 1000) if t_seconds is None else t_seconds
        ).ravel()
        rows = self.voice_count if count is None else min(count, self.voice_count)
        samples, harmonics = np.empty((rows, times.size), _VOICE_SAMPLE), []
        for voice, row in enumerate(samples):
            harmonic = (c_int * 3)()
            arguments = harmonic, times.size, address(times), address(row)
            call("strain_voice", self._handle, voice, *arguments)
            harmonics.append(list(harmonic))
        labels = np.array(harmonics, dtype=np.int64).reshape(rows, 3)
        return Voices(times, labels, samples["amplitude"], samples["phase"], samples["frequency"])


def waveform(
    *,
    step_seconds: float = 10,
    tolerance: float = DEFAULT_MISMATCH,
    max_l: int | None = None,
    modes: Sequence[Sequence[int]] | None = None,
    mirror_modes: bool = True,
    **source: Any,
) -> Waveform:
    """The waveform of one inspiral, to a mismatch of `tolerance` with the whole sum of modes.

    It takes the arguments of inspiral(), whose `tolerance` is `forcing_tolerance` here, and the
    observer: `theta` and `phi`, or `qS`, `phiS`, `qK` and `phiK`, and `distance_gpc`. `modes` lists
    the only (l, m, n, k) to take, which `mirror_modes` completes with their (l, -m, -n, -k).
    """
    options = _structs.WaveformOptions(sizeof(_structs.WaveformOptions), tolerance)
    options.max_l, options.threads = whole(max_l or 0), whole(source.get("threads", 0))
    if modes is not None:
        for mode in modes:
            if np.shape(mode) != (4,) or any(index != whole(int(index)) for index in mode):
                raise BadInput(f"the mode {mode} must be four whole numbers (l, m, n, k)")
        indices = np.array([*modes, (0, 0, 0, 0)], dtype=np.intc)
        options.modes, options.mode_count = address(indices), len(modes)
    options.mirror_modes = mirror_modes
    found, problem, table, observer = follow(source)
    return Waveform(_Amplitudes(table, problem, options), found, view(**observer), step_seconds)
