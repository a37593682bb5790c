"""Whole sums at 1e-6 beside those of release 0.1.0, which is built from the git history."""

import ctypes
import functools
import statistics
import tempfile
from pathlib import Path

import kerrspin
from kerrspin import _library, _structs
from timing import build_release, race

RELEASE = "fca4b66"
ORBITS = [  # a, gap, e, x
    (0.9, 6.0, 0.3, 0.5),
    (0.5, 1.0, 0.35, -0.6),
    (0.99, 2.0, 0.4, 0.8),
    (0.2, 0.2, 0.45, 0.3),
    (0.7, 10.0, 0.5, -0.9),
    (0.95, 4.0, 0.6, 0.7),
    (0.3, 3.0, 0.65, 1.0),
    (0.9, 2.0, 0.7, 0.1),
    (0.6, 15.0, 0.8, 0.6),
    (0.95, 60.0, 0.85, -0.3),
]


def solve(library: ctypes.CDLL, orbit: tuple[float, ...]) -> None:
    options, flux = _structs.FluxOptions(tolerance=1e-6, threads=1), _structs.Flux()
    arguments = _structs.Elements(*orbit), ctypes.byref(options), ctypes.byref(flux), None
    if library.kerrspin_flux_solve(*arguments) != 0:
        raise RuntimeError(f"the sum at {orbit} failed")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        built = build_release(RELEASE, Path(scratch) / "old") / ".libs" / "libkerrspin.so"
        libraries, ratios = (ctypes.CDLL(str(built)), _library.library), []
        for a, gap, e, x in ORBITS:
            orbit = (a, kerrspin.separatrix(a, e, x) + gap, e, x)
            old, new = race([functools.partial(solve, library, orbit) for library in libraries], 3)
            ratios.append(old / new)
            print(f"a, gap, e, x = {a, gap, e, x}: {old:.3f} s in 0.1.0, {new:.3f} s now")
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")
