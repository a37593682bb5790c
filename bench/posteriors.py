"""Likelihoods and posteriors of the catalogue's sources: bench/posteriors.py [STRIDE [FIRST]].

Each source first has the default step of 10 s. If that gets the warning of aliased voices, it
takes the step that the warning names, as a user would.
"""

import functools
import logging.handlers
import math
import multiprocessing
import resource
import sys
from typing import Any

import kerrspin
import numpy as np
from catalogue import STRIDE, binaries, observed
from timing import spread, timed

MOST_SECONDS = 180
POINTS = 50
Figures = dict[str, float]


def set_up(source: dict[str, Any], number: int) -> tuple[kerrspin.Likelihood, Figures]:
    warnings = logging.handlers.BufferingHandler(100)
    logging.getLogger("kerrspin").addHandler(warnings)
    like, seconds = timed(lambda: kerrspin.Likelihood(**source, noise_seed=number))
    return like, {
        "set-up, s": seconds,
        "memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "aliases": any("alias" in record.getMessage() for record in warnings.buffer),
    }


def calls(like: kerrspin.Likelihood, found: kerrspin.Posterior) -> Figures:
    """At points of the posterior. With this `rough_below`, none falls back on the exact sum."""
    points = found.samples[np.linspace(0, len(found.samples) - 1, POINTS, dtype=int)]
    results = [timed(functools.partial(like.evaluate, point, math.inf)) for point in points]
    seconds = float(np.median([seconds for _, seconds in results]))
    exact = timed(functools.partial(like.exact, points[0]))[1]
    return {
        "a call, ms": 1e3 * seconds,
        "the exact sum, s": exact,
        "the exact sum over a call": exact / seconds,
        "share of points that need it": float(np.mean([one[1] != "fast" for one, _ in results])),
    }


def measure(number: int, step_seconds: float | None) -> Figures:
    source = observed(number)
    like, figures = set_up(source | {"step_seconds": step_seconds}, number)
    if figures["aliases"] and not step_seconds:
        return figures | {"step, s": kerrspin.waveform(**source).longest_step_seconds}
    found, seconds = timed(
        lambda: kerrspin.posterior(like, seed=number, max_seconds=MOST_SECONDS, progress=False)
    )
    figures |= {"posterior, s": seconds, "both, s": figures["set-up, s"] + seconds}
    return figures | calls(like, found) | {"converged": found.converged}


def main(stride: int = STRIDE, first: int = 0) -> None:
    by_default, unaliased = [], []
    # A new process for each likelihood, so that its memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for number in range(first, len(binaries()), stride):
            found = pool.apply(measure, (number, None))
            by_default.append(found)
            if step := found.get("step, s"):
                found = pool.apply(measure, (number, step)) | {"step, s": step}
            unaliased.append(found)
            listed = "; ".join(f"{name} {value:.3g}" for name, value in found.items())
            print(f"source {number}: {listed}", flush=True)
    for name in ("set-up, s", "memory, MB"):
        print(f"at the default step, {name}: {spread([one[name] for one in by_default])}")
    for name in dict.fromkeys(name for one in unaliased for name in one):
        values = [one[name] for one in unaliased if name in one]
        if name not in ("aliases", "converged"):
            print(f"{name}, of {len(values)}: {spread(values)}")
    print(f"{sum(one['converged'] for one in unaliased):.0f} converged within {MOST_SECONDS} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
