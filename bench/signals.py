"""Waveforms beside FastEMRIWaveforms' Pn5AAKWaveform, and Fisher matrices beside the usual way."""

import functools
import tempfile
from pathlib import Path
from typing import Any

import kerrspin
import numpy as np
from few.waveform import GenerateEMRIWaveform
from timing import ROOT, race, run_program, settings

GENERIC = str(ROOT / "params" / "generic.cfg")
CASES = [(10, 0.3, 1), (12, 0.3, 1), (12, 0.3, 4), (10, 0.7, 1), (11, 0.7, 4)]  # p, e, years
STEP = 10


def waveforms(folder: Path) -> None:
    """kerrspin's program pays for its start-up and its file; FEW is warm, and writes nothing."""
    theirs, ours = GenerateEMRIWaveform("Pn5AAKWaveform"), kerrspin.GenerateEMRIWaveform(threads=1)
    for p, e, years in CASES:
        source = (1e6, 10.0, 0.9, p, e, 0.5, 1.0, 0.8, 2.0, 1.9, 0.3, 0.0, 0.0, 0.0)
        words = ["waveform", GENERIC, "-o", str(folder / "waveform.h5")]
        words += settings({"orbit.p": p, "orbit.e": e, "stop.years": years})
        theirs(*source, T=1e-3, dt=STEP)
        few, one, two, call = race(
            [
                functools.partial(theirs, *source, T=years, dt=STEP),
                functools.partial(run_program, *words, "--threads=1"),
                functools.partial(run_program, *words, "--threads=2"),
                functools.partial(ours, *source, 1.0, T=years, dt=STEP),
            ],
            3 if years == 1 and p == 10 else 1,
        )
        print(
            f"p = {p}, e = {e}, {years} yr: FEW {few:.2f} s; the program {one:.3f} s, "
            f"ratio {few / one:.0f}, or {two:.3f} s on two threads; "
            f"the Python call {call:.3f} s, ratio {few / call:.0f}"
        )


def planned() -> None:
    source: dict[str, Any] = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 1, "x": 0.5, "threads": 1}
    for e, years in [(0.3, 1), (0.7, 0.1)]:
        solve = functools.partial(kerrspin.waveform, **source, p=10, e=e, years=years)
        plan = solve()
        free, kept = race([lambda: solve().h_plus, lambda: solve(plan=plan).h_plus], 5)  # noqa: B023
        print(f"e = {e}, {years} yr: {free:.2f} s, and with a plan {kept:.2f} s")


def by_transforms(source: dict[str, Any]) -> None:
    """The work of central differences in twelve parameters."""
    for index in range(24):
        found = kerrspin.waveform(**{**source, "chi": 1 - 1e-3 * index}, step_seconds=STEP)
        np.fft.fft(found.h_plus - 1j * found.h_cross, 1 << (found.samples - 1).bit_length())


def fisher(folder: Path) -> None:
    source = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 1, "years_to_plunge": 4, "e": 0.3, "x": 0.5}
    source["threads"] = 1
    words = ["fisher", GENERIC, "-o", str(folder / "fisher.h5"), "--threads=1"]
    words += settings({"orbit.years_to_plunge": 4})
    (program,) = race([functools.partial(run_program, *words)], 5)
    (usual,) = race([functools.partial(by_transforms, source)], 1)
    print(
        f"Fisher matrix of four years: {program:.2f} s; 24 of our waveforms and their transforms "
        f"{usual:.0f} s, ratio {usual / program:.0f}"
    )
    example = str(ROOT / "params" / "spin-error-map.cfg")
    seconds = run_program("scan", example, "-o", str(folder / "map.h5"), "--threads=2")[0]
    print(f"a map of 400 sources on two threads: {seconds:.0f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        waveforms(Path(scratch))
        planned()
        fisher(Path(scratch))
