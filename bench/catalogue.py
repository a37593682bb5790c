"""Inspirals, waveforms and Fisher matrices of the catalogue's sources, by default calls."""

import csv
import functools
import logging
from typing import Any

import kerrspin
import numpy as np
from timing import ROOT, race, spread, timed

STRIDE = 5  # the costly calls take every fifth source


def binaries() -> list[dict[str, Any]]:
    with open(ROOT / "tests/data/catalogue.csv") as file:
        return [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]


def observed(number: int) -> dict[str, Any]:
    """With a random spin, phases and orientation, at a signal-to-noise ratio of 30."""
    rng, source = np.random.default_rng([30, number]), binaries()[number]
    source.update(zip(["qS", "qK"], np.arccos(rng.uniform(-1, 1, 2)), strict=True))
    source.update(zip(["phiS", "phiK"], rng.uniform(0, 2 * np.pi, 2), strict=True))
    source.update(chi=rng.uniform(-1, 1), phases=rng.uniform(0, 2 * np.pi, 3))
    return {**source, "snr": 30, "response": "tdi"}


def inspirals() -> None:
    seconds = []
    for source in binaries():
        try:
            kerrspin.inspiral(**source, chi=1, build=False)
        except kerrspin.OutsideTable:
            continue
        seconds += race([functools.partial(kerrspin.inspiral, **source, chi=1)], 5)
    print(f"inspiral, of {len(seconds)} within the table: {spread(1e3 * np.array(seconds))} ms")


def strain(source: dict[str, Any]) -> Any:
    at_one_gpc = {name: source[name] for name in source.keys() - {"snr", "response"}}
    return kerrspin.waveform(**at_one_gpc).h_plus


def signals() -> None:
    sources = [observed(number) for number in range(0, len(binaries()), STRIDE)]
    for label, work in {"strain": strain, "fisher": lambda one: kerrspin.fisher(**one)}.items():
        seconds = [timed(functools.partial(work, source))[1] for source in sources]
        print(f"{label}, of {len(sources)}: {spread(seconds)} s")


if __name__ == "__main__":
    logging.disable()
    inspirals()
    signals()
