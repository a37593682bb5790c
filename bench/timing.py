"""What the benchmarks share."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("KERRSPIN", str(ROOT / "kerrspin"))
Result = TypeVar("Result")


def race(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The median seconds of each. They take turns, so that other load slows all alike."""
    timings: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, seconds in zip(works, timings, strict=True):
            seconds.append(timed(work)[1])
    return [statistics.median(seconds) for seconds in timings]


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def spread(values: ArrayLike) -> str:
    least, median, ninth_decile, most = np.percentile(np.asarray(values), [0, 50, 90, 100])
    return f"least {least:.3g}, median {median:.3g}, 90% {ninth_decile:.3g}, most {most:.3g}"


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
