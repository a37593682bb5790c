"""The program as users meet it: start-up, fluxes along paths, threads, scans and memory."""

import functools
import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from timing import ROOT, race, run_program, settings

GENERIC = str(ROOT / "params" / "generic.cfg")


def whole_run(folder: Path) -> None:
    words = ["run", GENERIC, "-o", str(folder / "run.h5")]
    (seconds,) = race([functools.partial(run_program, *words)], 21)
    print(f"a whole run, with start-up and output: {1e3 * seconds:.0f} ms")


def along_paths(folder: Path) -> None:
    def solve(values: Mapping[str, object]) -> float:
        words = ["run", GENERIC, "-o", str(folder / "run.h5"), *settings(values)]
        return run_program(*words, env={"XDG_CACHE_HOME": str(folder / "cache")})[0]

    deep = {"a": 0.9354, "m2": 1.5874, "p0": 4.1, "e0": 0.62, "x0": 0.6334583}
    for values in [{"p0": 1e6, "e0": 0.1}, deep, {"e0": 0.95, "p0": 30, "stop.years": 1}]:
        print(f"outside the table, {values}: {solve(values):.1f} s")
    keys = ["a", "p0", "e0", "x0", "stop.slow_time"]
    timings = [
        solve({**dict(zip(keys, row, strict=False)), "forcing.phase_tolerance": 0.01})
        for row in np.loadtxt(ROOT / "tests" / "data" / "sources.txt")[3::4]
    ]
    print(
        f"to 0.01 rad, {len(timings)} whole inspirals:", *(f"{t:.1f}" for t in sorted(timings)), "s"
    )


def waveform_memory(folder: Path) -> None:
    words = settings({"orbit.years_to_plunge": 4, "waveform.step_seconds": 5})
    seconds, memory, _ = run_program("waveform", GENERIC, "-o", str(folder / "long.h5"), *words)
    print(f"a waveform of four years at 5 s: {seconds:.1f} s, {memory:.0f} MB")


def threads(folder: Path) -> None:
    def build(name: str, count: int) -> tuple[float, float, str]:
        config, grid = ROOT / "data" / "a0.9-generic.cfg", settings({"table.nodes": [6, 4, 6]})
        return run_program(
            "table", "build", str(config), "-o", str(folder / name), f"--threads={count}", *grid
        )

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(build, ["first.h5", "second.h5"], [1, 1]))[0]

    rounds = [(build("t.h5", 1)[0], *build("t.h5", 2)[:2], side_by_side()) for _ in range(3)]
    one, two, memory, pair = (min(column) for column in zip(*rounds, strict=True))
    print(f"table build: {one:.1f} s on one thread, {one / two:.2f} times faster on two, ", end="")
    print(f"in {memory:.0f} MB; two separate processes gain {2 * one / pair:.2f}")


def scans(folder: Path) -> None:
    """The catalogue's rows, each with a slightly different spin."""
    rows = np.loadtxt(ROOT / "tests" / "data" / "catalogue.csv", delimiter=",", skiprows=1)
    rows = np.resize(rows, (10000, rows.shape[1]))
    rows[:, 2] *= 1 - 1e-7 * np.arange(len(rows))
    header = "M,mu,a,e,x,years_to_plunge"
    np.savetxt(folder / "rows.csv", rows, delimiter=",", header=header, comments="")
    words = settings({"scan.file": folder / "rows.csv", "forcing.build": "false"})
    seconds, memory, summary = run_program(
        "scan", GENERIC, "--json", "-o", str(folder / "scan.h5"), *words
    )
    counts = json.loads(summary)
    print(
        f"{counts['points']} sources by time to plunge: {seconds:.1f} s, {memory:.0f} MB; "
        f"{counts['failed'] + counts['left_table']} lie outside the table"
    )


def jumps(folder: Path) -> None:
    words = ["run", GENERIC, "-o", str(folder / "run.h5"), "--set", "resonances.jumps=apply"]
    (seconds,) = race([functools.partial(run_program, *words)], 9)
    rows = np.loadtxt(ROOT / "tests" / "data" / "catalogue.csv", delimiter=",", skiprows=1)
    keys = ["m1", "m2", "a", "e0", "x0", "orbit.years_to_plunge"]
    words += ["--set", "forcing.build=false"]
    timings = []
    for row in rows[::4]:
        try:
            timings.append(run_program(*words, *settings(dict(zip(keys, row, strict=True))))[0])
        except RuntimeError:  # it lies outside the table
            timings.append(np.inf)
    print(
        f"with jumps applied: {seconds:.2f} s; of {len(timings)} catalogue sources, the median "
        f"takes {np.median(timings):.2f} s and nine in ten under {np.quantile(timings, 0.9):.1f} s"
    )


def interrupts(_: Path) -> None:
    # A job in the background ignores Ctrl-C, and its children inherit that unless it has a handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    source = "M=1e6, mu=10, a=0.9, p=10, x=0.5"
    for call in [
        "flux(0.99, 3, 0.9, 0.8, tolerance=1e-11)",
        f"inspiral({source}, e=0.9, phase_tolerance=1e-4)",
        f"waveform({source}, e=0.8, tolerance=1e-10)",
        f"fisher({source}, e=0.85)",
    ]:
        words = [sys.executable, "-c", f"import kerrspin; kerrspin.{call}"]
        with subprocess.Popen(words, stderr=subprocess.DEVNULL) as child:
            time.sleep(3)
            child.send_signal(signal.SIGINT)
            sent = time.perf_counter()
            child.wait()
        print(f"Ctrl-C ends Python's {call.split('(')[0]}() in {time.perf_counter() - sent:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (whole_run, waveform_memory, scans, jumps, along_paths, threads, interrupts):
            part(Path(scratch))
