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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(build_release(RELEASE, Path(scratch) / "old"), Path(scratch))
