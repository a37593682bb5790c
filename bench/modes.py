"""Teukolsky modes and whole sums beside pybhpt, on one thread each."""

import functools
import time
from importlib.metadata import version

import kerrspin
import numpy as np
from numpy.typing import NDArray
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from timing import best_seconds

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


def their_amplitudes(geodesic: KerrGeodesic, index: Index, samples: int) -> NDArray[np.complex128]:
    degree, m, n, k = index
    mode = TeukolskyMode(-2, degree, m, k, n, geodesic)
    mode.solve(geodesic, nsamples=samples)
    return np.array([mode.amplitude("Up"), mode.amplitude("In")])


def our_amplitudes(tolerance: float) -> NDArray[np.complex128]:
    found = kerrspin.modes(*ORBIT, MODES, tolerance=tolerance)
    return np.stack([found.amplitude_infinity, found.amplitude_horizon], axis=1)


def time_pybhpt(exact: NDArray[np.complex128]) -> float:
    """Each mode gets the fewest samples that keep the tolerance, and only that try is timed."""
    geodesics = {samples: KerrGeodesic(*ORBIT, samples) for samples in (16, 32, 64, 128, 256)}
    seconds, used, worst = 0.0, [], 0.0
    for index, expected in zip(MODES, exact, strict=True):
        trials = []
        for samples, geodesic in geodesics.items():
            start = time.perf_counter()
            amplitudes = their_amplitudes(geodesic, index, samples)
            elapsed = time.perf_counter() - start
            # The codes' harmonics differ in sign for some (l, m).
            error = min(np.max(np.abs(sign * amplitudes / expected - 1)) for sign in (1, -1))
            trials.append((error, elapsed, samples))
            if error <= TOLERANCE:
                break
        error, elapsed, samples = next(
            t for t in trials if t[0] <= max(TOLERANCE, 2 * min(trials)[0])
        )
        seconds, worst = seconds + elapsed, max(worst, error)
        used.append(samples)
    counts = ", ".join(f"{used.count(samples)} at {samples}" for samples in sorted(set(used)))
    print(
        f"pybhpt {version('pybhpt')}, no spin: {1e6 * seconds / len(MODES):9.1f} us a mode, ",
        end="",
    )
    print(f"worst difference {worst:.0e} (nsamples: {counts})")
    return seconds / len(MODES)


def main() -> None:
    exact = our_amplitudes(0)
    print(f"{len(MODES)} modes at a, p, e, x = {ORBIT}, amplitudes to {TOLERANCE}")
    theirs = time_pybhpt(exact[:, :, 0])
    indices = np.array(MODES)
    ours = best_seconds(lambda: kerrspin.modes(*ORBIT, indices, tolerance=TOLERANCE), 50) / len(
        MODES
    )
    worst = np.max(np.abs(our_amplitudes(TOLERANCE) / exact - 1))
    print(f"kerrspin, with spin and set-up: {1e6 * ours:.2f} us a mode, worst error {worst:.0e}")
    print(f"ratio: {theirs / ours:.0f}\n")

    print("whole sums: orbit, tolerance, modes, time; pybhpt's mean time for as many modes")
    for orbit in [ORBIT, (0.9, 12.0, 0.2, 0.5), (0.9, 6.0, 0.7, 0.5)]:
        for tolerance in (1e-4, 1e-6, 1e-8):
            solve = functools.partial(kerrspin.flux, *orbit, tolerance=tolerance, threads=1)
            count, seconds = solve().modes, best_seconds(solve, 3)
            estimate = f"{count * theirs:6.0f} s" if orbit == ORBIT else ""
            print(f"{orbit!s:24} {tolerance:6.0e} {count:7d} {1e3 * seconds:8.1f} ms {estimate}")

    whole_sum_of_low_l()


def whole_sum_of_low_l() -> None:
    """The l = 2 energy flux, which pybhpt can sum in reasonable time, from the same modes."""
    box = [(2, m, n, k) for m in range(3) for k in range(-5, 4) for n in range(-4, 11)]
    box = [index for index in box if index[1] > 0 or (index[3], index[2]) > (0, 0)]
    geodesic = KerrGeodesic(*ORBIT, 64)
    start = time.perf_counter()
    powers = [abs(their_amplitudes(geodesic, index, 64)[0]) ** 2 for index in box]
    theirs = time.perf_counter() - start
    solve = functools.partial(kerrspin.modes, *ORBIT, box, tolerance=TOLERANCE)
    ours, found = best_seconds(solve, 10), solve()
    total = np.sum(powers / (4 * np.pi * found.omega[:, 0] ** 2))
    difference = abs(total / found.infinity[:, 0, 0].sum() - 1)
    print(
        f"\nl = 2 summed over the same {len(box)} modes: pybhpt {theirs:.2f} s, kerrspin ", end=""
    )
    print(f"{1e3 * ours:.2f} ms, ratio {theirs / ours:.0f}; the sums differ by {difference:.0e}")


if __name__ == "__main__":
    main()
