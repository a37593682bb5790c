"""LISA's channels and likelihood, beside the usual route through fastlisaresponse."""

import functools
import resource
import time
from collections.abc import Callable
from typing import Any

import kerrspin
import numpy as np
from timing import race

STEP, YEAR = 10, 31558149.763545595
SKY = {"qS": 0.8, "phiS": 2.0, "qK": 1.9, "phiK": 0.3}
SOURCE: dict[str, Any] = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 0.5, "p": 10, "e": 0.3, "x": 0.5}
SOURCE.update(SKY, threads=1)
FEW_ARGUMENTS = (1e6, 10.0, 0.9, 10.0, 0.3, 0.5, 1.0, *SKY.values(), 0.0, 0.0, 0.0)


def usual_response(generator: Callable[..., Any], years: float) -> Callable[[], Any]:
    """A and E of a generator's strain, delayed and interpolated in the time domain."""
    from fastlisaresponse import ResponseWrapper
    from lisatools.detector import EqualArmlengthOrbits

    response = ResponseWrapper(
        generator,
        years,
        STEP,
        index_lambda=8,
        index_beta=7,
        t0=1e4,
        flip_hx=True,
        remove_sky_coords=False,
        is_ecliptic_latitude=False,
        orbits=EqualArmlengthOrbits(),
        tdi="2nd generation",
        tdi_chan="AE",
    )
    return functools.partial(response, *FEW_ARGUMENTS)


def channels() -> None:
    for e in (0.3, 0.7):
        solve = functools.partial(kerrspin.waveform, **{**SOURCE, "e": e}, years=1)
        strain, tdi = race([lambda: solve().h_plus, lambda: solve().tdi()], 7)  # noqa: B023
        print(f"a year at e = {e}: strain {strain:.2f} s, A and E {tdi:.2f} s, {tdi / strain:.2f}")
    theirs = usual_response(kerrspin.GenerateEMRIWaveform(threads=1), 1)
    usual, ours = race([theirs, lambda: kerrspin.waveform(**SOURCE, years=1).tdi()], 2)
    print(f"our strain through fastlisaresponse: {usual:.1f} s, ratio {usual / ours:.0f}")
    longer: dict[str, Any] = SOURCE | {"p": None, "years_to_plunge": 4}
    fisher = functools.partial(kerrspin.fisher, **longer)
    averaged, tdi = race([fisher, functools.partial(fisher, response="tdi")], 5)
    print(f"Fisher matrix of four years: averaged {averaged:.2f} s, TDI {tdi:.2f} s")


def one_by_one(like: kerrspin.Likelihood, points: Any) -> list[float]:
    return [like(point) for point in points]


def likelihood() -> tuple[kerrspin.Likelihood, Any]:
    began = time.perf_counter()
    like = kerrspin.Likelihood(**SOURCE, years=2, noise_seed=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"likelihood: set-up {time.perf_counter() - began:.1f} s and {megabytes:.0f} MB")
    found = kerrspin.posterior(like, seed=1, progress=False)
    points = found.samples[:: len(found.samples) // 100][:100]
    changes: list[dict[str, Any]] = [{"step_seconds": 2.5}, {"jumps": "apply"}]
    others = [kerrspin.Likelihood(**SOURCE, **one, years=2, noise_seed=1) for one in changes]
    works = [functools.partial(one_by_one, one, points) for one in (like, *others)]
    fast, finer, jumping, exact = race([*works, functools.partial(like.exact, points[0])], 9)
    print(
        f"a call {10 * fast:.2f} ms; exact {exact:.2f} s, ratio {100 * exact / fast:.0f}; with "
        f"four times the samples {finer / fast:.2f} times as long, with jumps {jumping / fast:.2f}"
    )
    return like, points


def usual_likelihood(like: kerrspin.Likelihood, points: Any) -> None:
    from few.waveform import GenerateEMRIWaveform

    kludge = GenerateEMRIWaveform("Pn5AAKWaveform", sum_kwargs={"pad_output": True})
    kludge(*FEW_ARGUMENTS, T=1e-3, dt=STEP)
    respond, size = usual_response(kludge, 2), 1 << int(2 * YEAR / STEP).bit_length()
    weights = 1 / kerrspin.tdi_density(np.fft.rfftfreq(size, STEP))
    usual, ours = race(
        [
            lambda: (weights * abs(np.fft.rfft(respond(), size)) ** 2).sum(),
            functools.partial(one_by_one, like, points),
        ],
        1,
    )
    print(
        f"FEW's kludge, its response and transforms: {usual:.0f} s, {100 * usual / ours:.0f} calls"
    )


if __name__ == "__main__":
    baseline = likelihood()  # first, for its memory
    channels()
    usual_likelihood(*baseline)
