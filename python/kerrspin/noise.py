"""Noise curves."""

import os
from ctypes import byref, sizeof
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._arguments import real, real_array, refusal, shown, word
from ._keywords import KEYS
from ._library import (
    OBSERVER,
    Array,
    BadInput,
    Handle,
    address,
    array,
    call,
    call_long,
    in_keywords,
    library,
    text,
)
from .sources import NoiseCurve, NoiseKind


def _columns(noise: ArrayLike) -> Array:
    """Two rows, from two arrays or from one with two columns, as numpy.loadtxt gives."""
    try:
        values = real_array("noise", noise)
    except BadInput:
        values = array(0)
    if values.ndim != 2 or 2 not in values.shape:
        raise BadInput(
            f"noise = {shown(noise)} must be a name, a path, or two arrays (f, values) of one "
            "length; of a table with more columns, give two, as in table[:, :2]"
        )
    return (values if len(values) == 2 else values.T).copy()


def open_noise(
    noise: NoiseCurve | None,
    kind: NoiseKind | None,
    foreground_years: float | None,
    *,
    tdi_generation: float | None = None,
) -> Handle:
    kinds = get_args(NoiseKind)
    if kind is not None and word("noise_kind", kind, kinds) not in kinds:
        raise refusal("noise_kind", kind, f"one of {', '.join(kinds)}")
    years = "0.5, 1, 2, 4 or 0"
    if foreground_years is not None and not real("foreground_years", foreground_years, years) >= 0:
        raise refusal("foreground_years", foreground_years, years)
    options = _structs.NoiseOptions(sizeof(_structs.NoiseOptions), b"lisa")
    options.kind = kinds.index(kind or "auto")
    options.foreground_years = (
        -1 if foreground_years is None else real("foreground_years", foreground_years)
    )
    generation = 2 if tdi_generation is None else tdi_generation
    options.tdi_generation = real("tdi_generation", generation, "2 or 1.5")
    if isinstance(noise, str):
        options.name = text(noise)
    elif isinstance(noise, os.PathLike):  # never a curve's name
        options.name = text(os.path.join(os.curdir, noise))
    elif noise is not None:
        rows = _columns(noise)
        options.name, options.count = None, rows.shape[1]
        options.frequencies, options.values = address(rows[0]), address(rows[1])
    handle = Handle("noise")
    call_long("noise_open", byref(options), OBSERVER, byref(handle))
    return handle


def _frequencies(given: ArrayLike) -> Array:
    return real_array("frequency", given, "a frequency in Hz or an array of them")


def noise_density(
    frequency: ArrayLike,
    noise: NoiseCurve = "lisa",
    foreground_years: float | None = None,
    noise_kind: NoiseKind = "auto",
    *,
    tdi_generation: float = 2,
) -> Array:
    """Gives a detector's sky-averaged sensitivity S_n, as a one-sided density in 1/Hz.

    If your curve is the density of LISA's channels (`noise_kind="tdi_psd"`), the result is
    approximate, since a smooth fit to the channels' averaged response converts it.

    Args:
        frequency: The frequencies in Hz, as a number or an array of any shape.
        noise: "lisa", "tianqin" or "taiji"; the path of a file; or two arrays, of frequencies in Hz
            and of the noise at each.
        noise_kind: What the values of your own curve are; see `ObservedSource`.
        foreground_years: The years of observation that set a named curve's galactic foreground:
            0.5, 1, 2 or 4 (the default), or 0 for no foreground.
        tdi_generation: 2 or 1.5, the generation of a curve of the kind "tdi_psd".

    Returns:
        S_n, with the shape of `frequency`. It is infinite outside the curve's range.
    """
    frequencies = _frequencies(frequency)
    with in_keywords(KEYS):
        handle = open_noise(noise, noise_kind, foreground_years, tdi_generation=tdi_generation)
    values = [library.kerrspin_noise_density(handle, f) for f in frequencies.flat]
    return array(values).reshape(frequencies.shape)


def tdi_density(
    frequency: ArrayLike,
    channel: str = "A",
    foreground_years: float | None = None,
    *,
    noise: NoiseCurve = "lisa",
    noise_kind: NoiseKind = "auto",
    tdi_generation: float = 2,
) -> Array:
    """Gives the one-sided noise density of one of LISA's TDI channels, in 1/Hz.

    The density is that of fractional frequency, with equal arms. It falls to 0 at each multiple of
    30 mHz, or of 60 mHz in TDI 1.5.

    Args:
        frequency: The frequencies in Hz, as a number or an array of any shape.
        channel: "A", "E", "T", "X", "Y" or "Z".
        foreground_years: The years of observation that set the galactic foreground: 0.5, 1, 2 or 4
            (the default), or 0 for no foreground.
        noise: "lisa", or your own density of the channels A and E, as the path of a file or as two
            arrays, of frequencies in Hz and of densities.
        noise_kind: "tdi_psd" for your own density, unless its file's header says so.
        tdi_generation: 2 or 1.5.

    Returns:
        The density, with the shape of `frequency`. It is infinite outside the curve's range, which
            for "lisa" is 1e-5 to 1 Hz.
    """
    frequencies = _frequencies(frequency)
    densities = np.empty_like(frequencies)
    arguments = frequencies.size, address(frequencies), address(densities)
    with in_keywords(KEYS):
        handle = open_noise(noise, noise_kind, foreground_years, tdi_generation=tdi_generation)
        call("tdi_density", handle, text(word("channel", channel, "AETXYZ")), *arguments)
    return densities
