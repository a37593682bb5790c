"""Posteriors of the catalogue's sources, on every core: bench/posteriors.py [FIRST [COUNT]]."""

import csv
import sys
import time
from typing import Any

import kerrspin
import numpy as np
from timing import ROOT

MOST_SECONDS = 600


def observed(row: dict[str, str], number: int) -> dict[str, Any]:
    """With a random spin, phases, orientation and noise."""
    rng = np.random.default_rng([30, number])
    source: dict[str, Any] = {name: float(value) for name, value in row.items()}
    source.update(zip(["qS", "qK"], np.arccos(rng.uniform(-1, 1, 2)), strict=True))
    source.update(zip(["phiS", "phiK"], rng.uniform(0, 2 * np.pi, 2), strict=True))
    source.update(chi=rng.uniform(-1, 1), phases=rng.uniform(0, 2 * np.pi, 3))
    return {**source, "snr": 30, "noise_seed": number}


def main(first: int = 100, count: int = 30) -> None:
    with open(ROOT / "tests/data/catalogue.csv") as file:
        rows = list(enumerate(csv.DictReader(file)))[first : first + count]
    seconds, converged = [], []
    for number, row in rows:
        began = time.perf_counter()
        like = kerrspin.Likelihood(**observed(row, number))
        found = kerrspin.posterior(like, seed=number, max_seconds=MOST_SECONDS, progress=False)
        seconds.append(time.perf_counter() - began)
        converged.append(found.converged)
        print(f"source {number}: {seconds[-1]:.0f} s; {str(found).splitlines()[0]}", flush=True)
    least, median, most_of_ten, most = np.percentile(seconds, [0, 50, 90, 100])
    print(
        f"{sum(converged)} of {len(rows)} converged. With set-up, the median is {median:.0f} s, "
        f"nine in ten take under {most_of_ten:.0f} s, and the range is {least:.0f} to {most:.0f} s"
    )
    for limit in (30, 120):
        print(f"{(np.array(seconds)[converged] < limit).sum()} converged within {limit} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
