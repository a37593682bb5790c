"""Waveforms by the arguments and in the frame of FastEMRIWaveforms (FEW), which is not needed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _few_settings, _spectrum
from ._library import Array, BadInput, library
from .inspirals import YEAR_SECONDS
from .waveforms import Amplitudes, Waveform

_SOLAR_MASS_GPC = 4.925490949197807e-6 * 299792458 / 3.0856775814913673e25


class GenerateEMRIWaveform:
    """A stand-in for FastEMRIWaveforms' class of this name, with `chi` as one more argument.

    Each of FEW's settings is honoured, harmless, or refused by name. Keywords of `waveform()`,
    such as `tolerance` or `match`, may be given here or to a call.

    Args:
        waveform_class: FEW's name for a model. The Schwarzschild ones ignore a and the tilt, and
            "Circ1PAT1R" ignores e and the tilt, as in FEW. Every other name is the full model.
        frame: "detector" for FEW's ecliptic frame, or "source" for the strain times D/mu.
        return_list: Give [h+, hx] in place of h+ - i hx.
        flip_output: Reverse the samples in time.
        model: Another name for `waveform_class`.
    """

    def __init__(
        self,
        waveform_class: Any = None,
        *,
        frame: str = "detector",
        return_list: bool = False,
        flip_output: bool = False,
        model: Any = None,
        **settings: Any,
    ) -> None:
        if frame not in ("detector", "source"):
            raise BadInput(f'frame = {frame!r} must be "detector" or "source"')
        named = waveform_class or model
        self._model = str(getattr(named, "__name__", named))
        self.frame, self.return_list, self.flip_output = frame, return_list, flip_output
        self.settings = _few_settings.flatten(settings)
        self.pad_output = self.settings.pop("pad_output", False)
        _in_frequency(self.settings)
        self.frequency: Array | None = None
        """The frequencies of the last result in the frequency domain, with the negative ones."""

    @property
    def waveform_generator(self) -> "GenerateEMRIWaveform":
        """This object, so that FEW's `waveform_generator.create_waveform.frequency` works."""
        return self

    create_waveform = waveform_generator

    def __call__(
        self,
        m1: float,
        m2: float,
        a: float,
        p0: float,
        e0: float,
        x0: float,
        dist: float,
        qS: float,
        phiS: float,
        qK: float,
        phiK: float,
        Phi_phi0: float,
        Phi_theta0: float,
        Phi_r0: float,
        chi: float = 0,
        *,
        T: float = 1,
        dt: float = 10,
        **settings: Any,
    ) -> NDArray[np.complex128] | list[Any]:
        """h+ - i hx over T years at steps of dt seconds, or its Fourier transform."""
        own = _few_settings.flatten(settings)
        chosen = {"pad_output": self.pad_output, **self.settings, **own}
        orbit, view = (m1, m2, a, p0, e0, x0), (dist, qS, phiS, qK, phiK)
        found = self.plan(*orbit, *view, Phi_phi0, Phi_theta0, Phi_r0, chi, T=T, dt=dt, **own)
        finer = round(dt / found.step_seconds)  # samples of ours to each of FEW's
        whole = int(int(T * YEAR_SECONDS / dt) * dt / dt) + 1  # FEW's rule, rounding and all
        count = min(found.samples, finer * (whole - 1) + 1)
        length = whole if chosen["pad_output"] else (count - 1) // finer + 1
        if length % 2 == 0 and (chosen.get("odd_len") or _in_frequency(chosen)):
            length += 1
        plus, cross = found.sample(0, count)
        if chosen.get("integrate_backwards"):
            plus, cross = plus[::-1], cross[::-1]
        if _in_frequency(chosen):
            return self._transformed(plus, cross, chosen, length, dt, finer)
        strain = np.zeros(length, complex)
        filled = (strain[::-1] if self.flip_output else strain)[:count]
        filled.real = plus
        np.negative(cross, out=filled.imag)
        return [strain.real.copy(), -strain.imag] if self.return_list else strain

    def plan(
        self,
        m1: float,
        m2: float,
        a: float,
        p0: float,
        e0: float,
        x0: float,
        dist: float,
        qS: float,
        phiS: float,
        qK: float,
        phiK: float,
        Phi_phi0: float,
        Phi_theta0: float,
        Phi_r0: float,
        chi: float = 0,
        *,
        T: float = 1,
        dt: float = 10,
        **settings: Any,
    ) -> Waveform:
        """What a call would choose. Give it as `plan` to calls nearby, for smooth differences."""
        chosen = {**self.settings, **_few_settings.flatten(settings)}
        if "Schwarzschild" in self._model:
            a, x0 = 0, -1 if x0 < 0 else 1
        elif self._model == "Circ1PAT1R":
            e0, x0 = 0, -1 if x0 < 0 else 1
        source = _few_settings.for_waveform(chosen, (a < 0) != (x0 < 0), e0, x0)
        source.update(M=m1, mu=m2, a=a, chi=chi, p=p0, e=e0, x=x0, years=T)
        source.update(Phi_phi0=Phi_phi0, Phi_theta0=Phi_theta0, Phi_r0=Phi_r0)
        if self.frame == "detector":
            source.update(distance_gpc=dist, qS=qS, phiS=phiS, qK=qK, phiK=phiK)
        else:
            view = library.kerrspin_view_from_ecliptic(qS, phiS, qK, phiK, dist)
            source.update(theta=view.theta, phi=view.phi)
            source.update(distance_gpc=m2 * (1 + source.get("redshift", 0)) * _SOLAR_MASS_GPC)
        plan = source.pop("plan", None)
        for name in chosen.keys() & {"f_arr", "mask_positive"}:
            if chosen[name] is not False and not _in_frequency(chosen):
                raise BadInput(f'{name} needs output_type = "fd"')
        if chosen.get("f_arr", False) is not False:
            _spectrum.even_grid(chosen["f_arr"])  # to refuse a bad one before the long part
        amplitudes = Amplitudes(source, plan)
        if not _in_frequency(chosen):
            return Waveform(amplitudes, amplitudes.view, dt)
        # FEW's transform has no aliases, so ours is taken from samples that are close enough.
        probe = plan or Waveform(amplitudes, amplitudes.view, dt, quiet=True)
        step = dt / max(math.ceil(dt / probe.longest_step_seconds), 1)
        if not plan and step == dt:
            return probe
        return Waveform(amplitudes, amplitudes.view, step, quiet=True)

    def _transformed(
        self,
        plus: Array,
        cross: Array,
        chosen: Mapping[str, Any],
        length: int,
        dt: float,
        finer: int,
    ) -> NDArray[np.complex128] | list[Any]:
        if "f_arr" in chosen:
            f = _spectrum.even_grid(chosen["f_arr"])
            parts = [_spectrum.on_grid(h, dt / finer, f) for h in (plus, cross)]
        else:
            f = (np.arange(length) - length // 2) / (length * dt)
            parts = [
                _spectrum.centred(h, dt / finer, finer * length, length) for h in (plus, cross)
            ]
        self.frequency = f
        if chosen.get("mask_positive"):
            parts = [part[f >= 0] for part in parts]
        return parts if self.return_list else parts[0] - 1j * parts[1]


def _in_frequency(settings: Mapping[str, Any]) -> bool:
    domain = settings.get("output_type", "td")
    if domain not in ("td", "fd"):
        raise BadInput(f'output_type = {domain!r} must be "td" or "fd"')
    return bool(domain == "fd")
