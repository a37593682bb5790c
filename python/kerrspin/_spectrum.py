"""Fourier transforms of a sampled strain: step times the sum of h_j exp(-2 pi i f j step)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import real_array, refusal
from ._library import Array, BadInput

Complex = NDArray[np.complex128]


def centred(h: Array, step: float, length: int, bins: int) -> Complex:
    """The middle `bins`, an odd number, of the transform of h padded to `length` samples."""
    positive = np.fft.rfft(h, length)[: bins // 2 + 1] * step
    return np.concatenate([positive[:0:-1].conj(), positive])


def even_grid(given: ArrayLike) -> Array:
    wanted = "a list of at least two rising frequencies"
    f = real_array("f_arr", given, wanted)
    if f.ndim != 1 or f.size < 2 or not np.isfinite(f).all() or f[-1] <= f[0]:
        raise refusal("f_arr", given, wanted)
    spacing = (f[-1] - f[0]) / (f.size - 1)
    if abs(f - np.linspace(f[0], f[-1], f.size)).max() > 1e-6 * spacing:
        raise BadInput("f_arr must be evenly spaced")
    return f


def on_grid(h: Array, step: float, f: Array) -> Complex:
    """By Bluestein's convolution, from 2 j k = j^2 + k^2 - (k - j)^2."""
    turn = step * (f[-1] - f[0]) / (f.size - 1)
    length = 1 << (h.size + f.size - 2).bit_length()
    index = np.arange(max(h.size, f.size), dtype=float)
    chirp = np.exp(-1j * np.pi * (turn * index**2 % 2))
    kernel = np.zeros(length, complex)
    kernel[: f.size], kernel[length - h.size + 1 :] = chirp[: f.size], chirp[1 : h.size][::-1]
    shifted = h * chirp[: h.size] * np.exp(-2j * np.pi * (f[0] * step * index[: h.size] % 1))
    summed = np.fft.ifft(np.fft.fft(shifted, length) * np.fft.fft(kernel.conj()))[: f.size]
    return np.where(abs(f) * step > 0.5, 0, step * chirp[: f.size] * summed)  # past it, only images
