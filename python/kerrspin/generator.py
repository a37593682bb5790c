"""Waveforms by the arguments and in the frame of FastEMRIWaveforms (FEW), which is not needed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _few_settings, _spectrum
from ._arguments import flag, positive, reals, refusal
from ._keywords import KEYS, checked
from ._library import Array, BadInput, in_keywords, library
from .inspirals import YEAR_SECONDS
from .waveforms import STEP_KEY, Amplitudes, Waveform

_SOLAR_MASS_GPC = 4.925490949197807e-6 * 299792458 / 3.0856775814913673e25
_KEYS = {few: (KEYS | STEP_KEY)[ours] for ours, few in _few_settings.ARGUMENTS.items()}


class GenerateEMRIWaveform:
    """Replaces FastEMRIWaveforms' (FEW's) class of this name, with `chi` as one more argument.

    FEW itself need not be installed. Each of FEW's settings is honoured, is accepted because it
    cannot change the result, or is refused by name.

    Args:
        waveform_class: FEW's name for a model. The Schwarzschild models ignore a and the
            inclination, and "Circ1PAT1R" ignores e and the inclination, as in FEW. Every other name
            gives kerrspin's full model.
        frame: "detector" for the strain in FEW's ecliptic frame, or "source" for the strain in the
            source's frame, times the distance over m2.
        return_list: Whether a call gives [h+, hx] in place of h+ - i hx.
        flip_output: Whether a call reverses the order of the samples.
        model: Another name for `waveform_class`.
        **settings: FEW's settings, such as `sum_kwargs`, or keywords of `waveform`, such as
            `tolerance` or `match`, for every call. Here `match` is "shifted" by default.

    Attributes:
        frame: "detector" or "source", as it was given.
        return_list: Whether a call gives [h+, hx] in place of h+ - i hx.
        flip_output: Whether a call reverses the order of the samples.
        pad_output: Whether a signal that plunges early is padded with zeros to the whole of T.
        settings: The settings that every call takes, as one flat dict.
        frequency: The frequencies in Hz of the last result with `output_type="fd"`, including the
            negative ones, or None before such a call. Shape (frequencies,).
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
        if not isinstance(frame, str) or frame not in ("detector", "source"):
            raise refusal("frame", frame, '"detector" or "source"')
        named = model if waveform_class is None else waveform_class
        self._model = str(getattr(named, "__name__", named))
        self.frame: str = frame
        self.return_list: bool = flag("return_list", return_list)
        self.flip_output: bool = flag("flip_output", flip_output)
        self.settings: dict[str, Any] = _few_settings.flatten(settings)
        self.pad_output: bool = self.settings.pop("pad_output", False)
        _in_frequency(self.settings)
        self.frequency: Array | None = None

    @property
    def waveform_generator(self) -> "GenerateEMRIWaveform":
        """This same object, as is `create_waveform`.

        Both exist so that FEW's `waveform_generator.create_waveform.frequency` works.
        """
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
        """Computes a waveform from FEW's arguments.

        Args:
            m1: The black hole's mass, in solar masses.
            m2: The small body's mass, in solar masses.
            a: The black hole's spin a/M. It may be negative only if the orbit is equatorial.
            p0: The semi-latus rectum at t = 0, in units of m1.
            e0: The eccentricity at t = 0.
            x0: The cosine of the inclination at t = 0.
            dist: The luminosity distance, in Gpc.
            qS: The ecliptic colatitude of the source, in rad.
            phiS: The ecliptic longitude of the source, in rad.
            qK: The ecliptic colatitude of the black hole's spin, in rad.
            phiK: The ecliptic longitude of the black hole's spin, in rad.
            Phi_phi0: The azimuthal phase at t = 0, in rad.
            Phi_theta0: The polar phase at t = 0, in rad.
            Phi_r0: The radial phase at t = 0, in rad.
            chi: The small body's dimensionless spin along the orbital angular momentum.
            T: The duration in years. The signal ends sooner if the body plunges.
            dt: The time between samples, in seconds.
            **settings: FEW's settings, or keywords of `waveform`, for this call alone.

        Returns:
            The dimensionless complex strain h+ - i hx, with the shape (samples,), or with
                `return_list` the list [h+, hx]. With `output_type="fd"` it is their Fourier
                transform, in seconds, at `frequency`.
        """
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
        """Gives the `Waveform` that a call with these arguments would sample.

        For smooth numerical derivatives, pass it as `plan=` to the calls for nearby sources.

        Args:
            m1: The black hole's mass, in solar masses.
            m2: The small body's mass, in solar masses.
            a: The black hole's spin a/M. It may be negative only if the orbit is equatorial.
            p0: The semi-latus rectum at t = 0, in units of m1.
            e0: The eccentricity at t = 0.
            x0: The cosine of the inclination at t = 0.
            dist: The luminosity distance, in Gpc.
            qS: The ecliptic colatitude of the source, in rad.
            phiS: The ecliptic longitude of the source, in rad.
            qK: The ecliptic colatitude of the black hole's spin, in rad.
            phiK: The ecliptic longitude of the black hole's spin, in rad.
            Phi_phi0: The azimuthal phase at t = 0, in rad.
            Phi_theta0: The polar phase at t = 0, in rad.
            Phi_r0: The radial phase at t = 0, in rad.
            chi: The small body's dimensionless spin along the orbital angular momentum.
            T: The duration in years. The signal ends sooner if the body plunges.
            dt: The time between samples, in seconds.
            **settings: FEW's settings, or keywords of `waveform`, for this call alone.
        """
        chosen = {**self.settings, **_few_settings.flatten(settings)}
        m1, m2, p0, x0, chi = reals(m1=m1, m2=m2, p0=p0, x0=x0, chi=chi)
        dist, qS, phiS, qK, phiK = reals(dist=dist, qS=qS, phiS=phiS, qK=qK, phiK=phiK)
        T, dt = positive("T", T), positive("dt", dt)
        if "Schwarzschild" in self._model:
            a, x0 = 0, -1 if x0 < 0 else 1
        elif self._model == "Circ1PAT1R":
            e0, x0 = 0, -1 if x0 < 0 else 1
        a, e0 = reals(a=a, e0=e0)  # only here, since some models ignore them
        source = checked(_few_settings.for_waveform(chosen, (a < 0) != (x0 < 0), e0, x0))
        source.update(M=m1, mu=m2, a=a, chi=chi, p=p0, e=e0, x=x0, years=T)
        source.update(checked({"Phi_phi0": Phi_phi0, "Phi_theta0": Phi_theta0, "Phi_r0": Phi_r0}))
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
        with in_keywords(_KEYS):
            return _sampled(Amplitudes(source, plan), plan, dt, _in_frequency(chosen))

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


def _sampled(amplitudes: Amplitudes, plan: Waveform | None, dt: float, transform: bool) -> Waveform:
    if not transform:
        return Waveform(amplitudes, amplitudes.view, dt)
    # FEW's transform has no aliases, so ours is taken from samples that are close enough.
    probe = plan or Waveform(amplitudes, amplitudes.view, dt, quiet=True)
    step = dt / max(math.ceil(dt / probe.longest_step_seconds), 1)
    if not plan and step == dt:
        return probe
    return Waveform(amplitudes, amplitudes.view, step, quiet=True)


def _in_frequency(settings: Mapping[str, Any]) -> bool:
    domain = settings.get("output_type", "td")
    if not isinstance(domain, str) or domain not in ("td", "fd"):
        raise refusal("output_type", domain, '"td" or "fd"')
    return bool(domain == "fd")
