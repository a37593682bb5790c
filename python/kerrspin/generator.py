"""Waveforms by the arguments and in the frame of FastEMRIWaveforms (FEW), which is not needed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import Array, BadInput, array
from .inspirals import YEAR_SECONDS
from .waveforms import waveform

_END_SLACK = 1e-5  # of a step, as in the library


class GenerateEMRIWaveform:
    """A stand-in for FastEMRIWaveforms' class of this name, with `chi` as one more argument.

    A model's name is accepted and ignored, as are FEW's other settings. Further keywords, such as
    `tolerance`, `max_l` or `match`, go to waveform(). M is m1 and mu is m2: see docs/python.md.
    """

    def __init__(
        self,
        model: Any = None,
        *,
        return_list: bool = False,
        pad_output: bool = False,
        sum_kwargs: dict[str, Any] | None = None,
        frame: str = "detector",
        **settings: Any,
    ) -> None:
        sums = sum_kwargs or {}
        if frame != "detector" or sums.get("output_type", "td") != "td":
            raise BadInput('only frame="detector" and output_type="td" are offered')
        self.return_list, self.pad_output = return_list, sums.get("pad_output", pad_output)
        self.settings = {
            name: value
            for name, value in settings.items()
            if not name.endswith("_kwargs") and name not in ("use_gpu", "force_backend")
        }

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
        pad_output: bool | None = None,
        mode_selection: Sequence[Sequence[int]] | None = None,
        include_minus_mkn: bool = True,
        **settings: Any,
    ) -> NDArray[np.complex128] | list[Array]:
        """h+ - i hx over T years at steps of dt seconds. FEW orders a mode as (l, m, k, n)."""
        if a < 0:  # FEW's other way to write a retrograde orbit
            if abs(x0) != 1:
                raise BadInput(f"a = {a} needs x0 = 1 or -1; give an inclined orbit a >= 0")
            a, x0, qK, phiK, Phi_phi0 = -a, -x0, math.pi - qK, phiK + math.pi, Phi_phi0 + math.pi
        given = {"match": "shifted", **self.settings, **settings}
        for threshold in ("mode_selection_threshold", "eps"):  # a share of the power
            if threshold in given:
                given["tolerance"] = given.pop(threshold) / 2
        if mode_selection is not None:
            given["modes"] = [_from_few_order(mode) for mode in mode_selection]
        given.update(M=m1, mu=m2, a=a, chi=chi, p=p0, e=e0, x=x0, years=T)
        given.update(qS=qS, phiS=phiS, qK=qK, phiK=phiK, distance_gpc=dist)
        found = waveform(
            phases=(Phi_r0, Phi_theta0, -Phi_phi0 if x0 < 0 else Phi_phi0),
            step_seconds=dt,
            mirror_modes=include_minus_mkn,
            **given,
        )
        padded = self.pad_output if pad_output is None else pad_output
        length = math.floor(T * YEAR_SECONDS / dt + _END_SLACK) + 1 if padded else 0
        strain = np.zeros(max(length, found.samples), complex)
        strain.real[: found.samples] = found.h_plus
        np.negative(found.h_cross, out=strain.imag[: found.samples])
        return [array(strain.real), -strain.imag] if self.return_list else strain


def _from_few_order(mode: Sequence[int]) -> Sequence[int]:
    """FEW 2.0 writes (l, m, n), and later versions (l, m, k, n)."""
    if len(mode) == 3:
        return *mode, 0
    return (mode[0], mode[1], mode[3], mode[2]) if len(mode) == 4 else mode
