"""What the tests of waveforms and Fisher matrices share. Nothing here uses their inner products."""

import kerrspin
import numpy as np

YEAR = 31558149.763545595
SUN_SECONDS = 4.925490949197807e-6
GPC_SECONDS = 3.0856775814913673e25 / 299792458


def strain(waveform):
    return waveform.h_plus - 1j * waveform.h_cross


def mismatch(one, other):
    return 1 - np.vdot(one, other).real / np.sqrt(
        np.vdot(one, one).real * np.vdot(other, other).real
    )


def lisa_noise(f, foreground=True):
    """Robson, Cornish and Liu (2019), with the foreground of four years."""
    arm = 2.5e9
    transfer = 299792458 / (2 * np.pi * arm)
    metrology = 1.5e-11**2 * (1 + (2e-3 / f) ** 4)
    acceleration = 3e-15**2 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4)
    links = metrology + 2 * (1 + np.cos(f / transfer) ** 2) * acceleration / (2 * np.pi * f) ** 4
    knee = 1 + np.tanh(1680 * (1.13e-3 - f))
    galaxy = 9e-45 * f ** (-7 / 3) * np.exp(-(f**0.138) - 221 * f * np.sin(521 * f)) * knee
    return 10 / (3 * arm**2) * links * (1 + 0.6 * (f / transfer) ** 2) + foreground * galaxy


def whitened(samples, step):
    """The spectrum of h+ - i hx, scaled so that <a|b> is the real part of a dot product."""
    size = 1 << (samples.size - 1).bit_length()
    ramp = np.sin(np.linspace(0, np.pi / 2, 100)) ** 2  # a sharp end would leak across the band
    tapered = samples * np.concatenate([ramp, np.ones(samples.size - 200), ramp[::-1]])
    f = np.maximum(abs(np.fft.fftfreq(size, step)), 1e-6)
    return np.fft.fft(tapered, size) * np.sqrt(2 * step / (size * lisa_noise(f)))


def random_source(rng, most_e=0.6):
    """A few weeks of a source of any spin and tilt, which may plunge within them."""
    a, e, x = rng.uniform(0, 0.99), rng.uniform(0.05, most_e), rng.uniform(-1, 1)
    return {
        "M": 1e6,
        "mu": 10 ** rng.uniform(2, 3),
        "a": a,
        "chi": rng.uniform(-1, 1),
        "p": kerrspin.separatrix(a, e, x) + rng.uniform(1.5, 3) + 6 * e,
        "e": e,
        "x": x,
        "phases": rng.uniform(0, 6, 3),
        "theta": np.arccos(rng.uniform(-1, 1)),
        "phi": rng.uniform(0, 6),
        "match": "shifted",
    }
