"""What the benchmarks share."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("KERRSPIN", str(ROOT / "kerrspin"))


def race(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The median seconds of each. They take turns, so that other load slows all alike."""
    timings: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, seconds in zip(works, timings, strict=True):
            start = time.perf_counter()
            work()
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds) for seconds in timings]


def build_release(commit: str, folder: Path) -> Path:
    """Builds an earlier release from the git history in a new folder, and returns that."""
    steps = (
        f'git -C "$0" archive {commit} | tar x && autoreconf --install && '
        "./configure --without-mpi CFLAGS=-O2 && make -j2"
    )
    folder.mkdir()
    subprocess.run(["sh", "-c", steps, ROOT], cwd=folder, check=True, capture_output=True)
    return folder


def run_program(*arguments: str, env: Mapping[str, str] | None = None) -> tuple[float, float, str]:
    """Returns the seconds taken, the peak memory in MB and the standard output."""
    start = time.perf_counter()
    with subprocess.Popen(
        [PROGRAM, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env={**os.environ, **(env or {})},
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise RuntimeError(f"kerrspin {' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


def settings(values: Mapping[str, object]) -> list[str]:
    return [word for key, value in values.items() for word in ("--set", f"{key}={value}")]
