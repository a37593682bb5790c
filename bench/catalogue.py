"""The catalogue on one thread, beside release 0.3.0, which is built from the git history."""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import PROGRAM, ROOT, build_release, race

RELEASE = "16e72e5"
HEADER = "M,mu,a,e,x,years_to_plunge"
CALLS = """
import logging, sys, time, numpy, kerrspin
logging.disable()
rows, inside = numpy.genfromtxt(sys.argv[1], delimiter=",", names=True, max_rows=200), []
for source in (dict(zip(rows.dtype.names, row), chi=1) for row in rows):
    try:
        kerrspin.inspiral(**source, build=False)
        inside.append(source)
    except kerrspin.OutsideTable:
        pass
start = time.perf_counter()
for source in inside:
    kerrspin.inspiral(**source)
print((time.perf_counter() - start) / len(inside))
"""
SIGNALS = """
import logging, resource, sys, time, numpy, kerrspin
logging.disable()
rows = numpy.genfromtxt(sys.argv[1], delimiter=",", names=True, max_rows=200)
source = dict(zip(rows.dtype.names, rows[int(sys.argv[2])]), chi=0.5, snr=30, response="tdi")
source.update(qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, threads=1)
kerrspin.inspiral(M=1e6, mu=10, a=0.9, p=10)  # which opens the table
def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start
matrix = min(timed(lambda: kerrspin.fisher(**source))[1] for _ in range(2))
like, set_up = timed(lambda: kerrspin.Likelihood(**source, noise_seed=1))
root = numpy.linalg.qr(numpy.vstack([like.factor, 3 * numpy.eye(len(like.factor))]), "r")
steps = numpy.linalg.solve(root, numpy.random.default_rng(1).normal(size=(len(root), 60))).T
calls = [timed(lambda: like.evaluate(like.reference + step, numpy.inf))[1] for step in 0.3 * steps]
print(matrix, set_up, 1e3 * numpy.median(calls), resource.getrusage(0).ru_maxrss / 1024)
"""
SIGNAL_ROWS = range(1, 9)


def write_list(path: Path, copies: int) -> int:
    """Each copy has slightly different spins, as the sources of a real population do."""
    rows = np.loadtxt(ROOT / "tests" / "data" / "catalogue.csv", delimiter=",", skiprows=1)
    rows = np.tile(rows, (copies, 1))
    rows[:, 2] *= 1 - 1e-7 * np.arange(len(rows))
    np.savetxt(path, rows, delimiter=",", header=HEADER, comments="")
    return len(rows)


def scan(program: str, folder: Path) -> None:
    words = [program, "scan", str(folder / "list.cfg"), "--threads=1", "-o", str(folder / "out.h5")]
    subprocess.run(words, check=True, capture_output=True)


def call(package: str, folder: Path) -> float:
    words = [sys.executable, "-c", CALLS, str(folder / "list.csv")]
    return float(subprocess.check_output(words, env={**os.environ, "PYTHONPATH": package}))


def compare_signals(packages: tuple[str, str], folder: Path) -> None:
    """Each source has a process to itself, for its memory."""

    def measure(package: str, row: int) -> list[float]:
        words = [sys.executable, "-c", SIGNALS, str(folder / "list.csv"), str(row)]
        printed = subprocess.check_output(words, env={**os.environ, "PYTHONPATH": package})
        return [float(word) for word in printed.split()]

    found = np.array([[measure(package, row) for package in packages] for row in SIGNAL_ROWS])
    labels = [
        "a TDI Fisher matrix, s",
        "a likelihood's set-up, s",
        "its call, ms",
        "its memory, MB",
    ]
    for label, (before, now) in zip(labels, found.T, strict=True):
        sizes, gains = (np.percentile(one, [0, 50, 100]).round(2) for one in (now, before / now))
        print(f"{label}: least, median and most {sizes}; 0.3.0 takes {gains} times that")


def compare(old: Path, folder: Path) -> None:
    for name in (".libs/libkerrspin.so", "data"):
        (old / "python" / "kerrspin" / Path(name).name).symlink_to(old / name)
    count = write_list(folder / "list.csv", 5)
    (folder / "list.cfg").write_text(
        'binary = { chi = 1; }; forcing = { build = false; }; scan = { file = "list.csv"; };'
    )
    programs = (str(old / "kerrspin"), PROGRAM)
    scans = race([functools.partial(scan, program, folder) for program in programs], 5)
    packages = (str(old / "python"), os.environ.get("PYTHONPATH", ""))
    calls = [[call(package, folder) for package in packages] for _ in range(5)]
    for label, (before, now) in {
        "a point of a scan": [seconds / count for seconds in scans],
        "Python's default call": [statistics.median(side) for side in zip(*calls, strict=True)],
    }.items():
        print(f"{label}: {1e3 * now:.1f} ms, {now / before:.2f} of 0.3.0's {1e3 * before:.1f} ms")
    compare_signals(packages, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(build_release(RELEASE, Path(scratch) / "old"), Path(scratch))
