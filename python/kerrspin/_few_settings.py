"""Sorts FastEMRIWaveforms' (FEW's) settings: each is honoured, harmless or refused by name."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._arguments import flag, mapping, real, real_array, refusal, whole
from ._library import BadInput
from .sources import ObservedSource
from .waveforms import SUM_KEYS

CALLER = "GenerateEMRIWaveform"

_GROUPS = ("inspiral", "amplitude", "sum", "Ylm", "mode_selector")
_HONOURED = {
    *("integrate_backwards", "output_type", "pad_output", "odd_len", "f_arr", "mask_positive"),
    *("mode_selection", "mode_selection_threshold", "include_minus_mkn", "lmax", "nmax"),
}
_OLDER_NAMES = {"eps": "mode_selection_threshold", "include_minus_m": "include_minus_mkn"}
# These steer FEW's hardware, memory and numerical methods, and not what it computes.
_HARMLESS = {
    *("use_gpu", "force_backend", "num_threads", "show_progress", "batch_size", "ndim"),
    *("buffer_length", "max_init_len", "max_iter", "err", "max_step_size", "DENSE_STEPPING"),
    *("use_rk4", "downsample", "integrate_constants_of_motion", "flux_output_convention"),
    *("convert_to_pex", "rootfind_separatrix", "normalize_amps", "assume_positive_m"),
    *("upsample", "new_t", "fix_t", "spline_kwargs", "modeinds_map", "file_directory"),
}
# The one value that kerrspin's model agrees with, and why no other is possible.
_FIXED: dict[str, tuple[Any, str]] = {
    "mich": (False, "the strain has no detector's response in it"),
    "nmodes": (None, "the harmonics are chosen by mode_selection_threshold, or limited by nmax"),
    "sensitivity_fn": (None, "modes are chosen by their power, with no weight for the noise"),
    "enforce_schwarz_sep": (False, "stop_p or separatrix_gap ends a run earlier"),
    "in_coordinate_time": (True, "times are in seconds"),
    "separate_modes": (False, "waveform(...).voices() gives the voices one by one"),
    "filename": (None, "the amplitudes are solved for, and not read from a file"),
    "filenames": (None, "the amplitudes are solved for, and not read from a file"),
    "evolve_primary": (False, "the hole's mass and spin are constant"),
    "zero_PA_amps_only": (False, "the amplitudes always include the spin's part"),
}
_ADIABATIC_MODELS = ("SchwarzEccFlux", "KerrEccEqFlux", "PN5", "SpinningSecondary")
ARGUMENTS = {
    **{"M": "m1", "mu": "m2", "p": "p0", "e": "e0", "x": "x0"},
    **{"distance_gpc": "dist", "years": "T", "step_seconds": "dt"},
}
"""The keywords of waveform() that FEW's arguments have other names for."""
_SAME_NAMES = ("a", "chi", "qS", "phiS", "qK", "phiK", "Phi_phi0", "Phi_theta0", "Phi_r0")
_INSTEAD = {
    **{ours: f"give {few} to each call" for ours, few in ARGUMENTS.items()},
    **dict.fromkeys(_SAME_NAMES, "give it to each call"),
    "phases": "give Phi_phi0, Phi_theta0 and Phi_r0 to each call",
    "mirror_modes": "give include_minus_mkn",
}
_OURS = {*ObservedSource.__annotations__, *SUM_KEYS, "plan"} - _INSTEAD.keys()
_FLAGS = ("integrate_backwards", "pad_output", "odd_len", "mask_positive", "include_minus_mkn")
_ALL_MODES_TOLERANCE = 1e-9


def _is_harmless(name: str, value: Any) -> bool:
    """Refuses a value that cannot be honoured."""
    if name == "func":
        model = value if isinstance(value, str) else getattr(value, "__name__", repr(value))
        if model not in _ADIABATIC_MODELS:
            raise BadInput(f"{CALLER} cannot honour func = {model}: it has its own trajectory")
        return True
    if name in _FIXED:
        usual, reason = _FIXED[name]
        if value is not None and (usual is None or flag(name, value) != usual):
            raise BadInput(f"{CALLER} cannot honour {name} = {value!r:.60}: {reason}")
        return True
    return name in _HARMLESS


def flatten(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that matter, from keywords and from the `*_kwargs` among them."""
    grouped: dict[str, Any] = {}
    plain: dict[str, Any] = {}
    for name, value in given.items():
        if name.endswith("_kwargs") and name not in _HARMLESS:
            grouped.update(_of_group(name, mapping(name, value, '{"pad_output": True}')))
        elif name == "include_minus_m" and value is False:
            raise BadInput(f"{CALLER} does not take {name} = False; give include_minus_mkn")
        elif _OLDER_NAMES.get(name, name) in _HONOURED | _OURS:
            plain[_OLDER_NAMES.get(name, name)] = value
        elif name in _INSTEAD:
            raise TypeError(f"{CALLER} has no setting {name!r}; {_INSTEAD[name]}")
        elif not _is_harmless(name, value):
            raise TypeError(f"{CALLER} got an unexpected keyword argument {name!r}")
    return {
        name: flag(name, value) if name in _FLAGS else value
        for name, value in [*grouped.items(), *plain.items()]
        if value is not None
    }


def _of_group(group: str, given: Mapping[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in given.items() if name in _HONOURED}
    known = group.removesuffix("_kwargs") in _GROUPS
    for name in sorted(given.keys() - kept.keys()):
        if group != "Ylm_kwargs" and not (known and _is_harmless(name, given[name])):
            logging.getLogger("kerrspin").warning(
                "warning: %s[%r] is no setting of FEW's, so it has no effect", group, name
            )
    return kept


def for_waveform(
    settings: Mapping[str, Any], retrograde: bool, e: float, x: float
) -> dict[str, Any]:
    """The keywords for waveform(). Where both name one thing, FEW's setting holds."""
    ours = {"match": "shifted", **{name: settings[name] for name in settings.keys() & _OURS}}
    if "mode_selection_threshold" in settings:  # a share of the power, which is twice a mismatch
        share = real("mode_selection_threshold", settings["mode_selection_threshold"])
        ours["tolerance"] = min(max(share / 2, 1e-12), 0.1)
    selection = settings.get("mode_selection", "threshold")
    if not isinstance(selection, str):
        mirrors = bool(settings.get("include_minus_mkn", True))
        ours["modes"] = _modes(selection, mirrors, retrograde, e, x)
        ours["mirror_modes"] = False
        ours.setdefault("harmonics", "spherical")
    elif selection == "all":
        ours["tolerance"] = _ALL_MODES_TOLERANCE
    elif selection not in ("threshold", "eps"):
        raise BadInput(f'mode_selection = "{selection}" must be "all", "threshold" or a list')
    if "lmax" in settings:
        ours["max_l"] = whole("lmax", settings["lmax"])
        ours.setdefault("harmonics", "spherical")
    if "nmax" in settings:
        ours["max_n"] = whole("nmax", settings["nmax"])
    if "modes" in settings:
        ours.setdefault("mirror_modes", bool(settings.get("include_minus_mkn", True)))
    if settings.get("integrate_backwards"):
        ours.update(backward=True, from_earliest=True)
    return ours


def _modes(
    selection: Sequence[Sequence[int]], mirrors: bool, retrograde: bool, e: float, x: float
) -> list[tuple[int, ...]]:
    """From FEW's (l, m, n) or (l, m, k, n) to our (l, m, n, k)."""
    modes: list[tuple[int, ...]] = []
    silent: list[tuple[int, ...]] = []
    wanted = '"all", "threshold", or a list of modes (l, m, n) or (l, m, k, n)'
    if not isinstance(selection, Iterable) or not (selection := list(selection)):
        raise refusal("mode_selection", selection, wanted)
    for mode in selection:
        if real_array("a mode in mode_selection", mode, "numbers").shape not in ((3,), (4,)):
            raise BadInput(f"{mode} in mode_selection must be (l, m, n) or (l, m, k, n)")
        degree, m, k, n = mode if len(mode) == 4 else (mode[0], mode[1], 0, mode[2])
        m = -m if retrograde else m  # FEW's azimuth grows along the orbit
        absent = (n != 0 and e == 0) or (k != 0 and math.fabs(x) == 1) or m == k == n == 0
        (silent if absent else modes).append((degree, m, n, k))
        if mirrors and m != 0 and not absent:  # FEW does not mirror m = 0
            modes.append((degree, -m, -n, -k))
    return modes or silent  # if none radiates, the library says why
