"""Teukolsky modes and whole sums beside pybhpt, on one thread each."""

import functools
from importlib.metadata import version

import kerrspin
import numpy as np
from numpy.typing import NDArray
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from timing import race

ORBIT = (0.9, 10.0, 0.3, 0.5)
TOLERANCE = 1e-8
Index = tuple[int, int, int, int]

# For each l from 2 to 10: every other m, two bright k, and eight n around the peak.
MODES: list[Index] = [
    (degree, m, n, k)
    for degree in range(2, 11)
    for m in range(0, degree + 1, 2)
    for k in (degree - m - 2, degree - m)
    for n in range(degree // 2 - 1, degree // 2 + 7)
    if (m, n, k) != (0, 0, 0)
]


# All that matter to the energy flux at l = 2, without their mirror images.
QUADRUPOLE: list[Index] = [
    (2, m, n, k)
    for m in range(3)
    for k in range(-5, 4)
    for n in range(-4, 11)
    if m > 0 or (k, n) > (0, 0)
]
GEODESICS = {samples: KerrGeodesic(*ORBIT, samples) for samples in (16, 32, 64, 128, 256)}


def their_amplitudes(index: Index, samples: int) -> NDArray[np.complex128]:
    degree, m, n, k = index
    mode = TeukolskyMode(-2, degree, m, k, n, GEODESICS[samples])
    mode.solve(GEODESICS[samples], nsamples=samples, tol=TOLERANCE)
    return np.array([mode.amplitude("Up"), mode.amplitude("In")])


def fewest_samples(
    index: Index, expected: NDArray[np.complex128], scale: NDArray[np.float64]
) -> int:
    """The least that keeps the tolerance, or else that comes within twice pybhpt's best."""
    errors = {}
    for samples in GEODESICS:
        found = their_amplitudes(index, samples)
        # The codes' harmonics differ in sign for some (l, m).
        errors[samples] = min(np.max(np.abs(sign * found - expected) / scale) for sign in (1, -1))
        if errors[samples] <= TOLERANCE:
            return samples
    return min(samples for samples, error in errors.items() if error <= 2 * min(errors.values()))


def compare(name: str, modes: list[Index], summed: bool) -> None:
    """In a sum, each mode needs the tolerance only relative to the largest."""
    found = kerrspin.modes(*ORBIT, modes)
    exact = np.stack([found.amplitude_infinity[:, 0], found.amplitude_horizon[:, 0]], axis=1)
    scales = np.broadcast_to(np.abs(exact).max(0), exact.shape) if summed else np.abs(exact)
    counts = list(map(fewest_samples, modes, exact, scales))
    theirs, ours = race(
        [
            lambda: list(map(their_amplitudes, modes, counts)),
            lambda: kerrspin.modes(*ORBIT, modes, tolerance=TOLERANCE),
        ],
        15,
    )
    print(
        f"{name}, {len(modes)} modes: pybhpt {1e3 * theirs / len(modes):.2f} ms a mode without "
        f"spin, kerrspin {1e6 * ours / len(modes):.1f} us with it; ratio {theirs / ours:.0f}"
    )


def whole_sums() -> None:
    print("whole sums: orbit, tolerance, modes, time")
    for orbit in [(0.9, 12.0, 0.2, 0.5), ORBIT, (0.9, 6.0, 0.7, 0.5)]:
        for tolerance in (1e-4, 1e-6, 1e-8):
            solve = functools.partial(kerrspin.flux, *orbit, tolerance=tolerance, threads=1)
            count, (seconds,) = solve().modes, race([solve], 7)
            print(f"{orbit!s:24} {tolerance:6.0e} {count:7d} {1e3 * seconds:8.1f} ms")


if __name__ == "__main__":
    print(f"pybhpt {version('pybhpt')}; a, p, e, x = {ORBIT}; amplitudes to {TOLERANCE}")
    compare("l from 2 to 10", MODES, summed=False)
    compare("the sum at l = 2", QUADRUPOLE, summed=True)
    whole_sums()
