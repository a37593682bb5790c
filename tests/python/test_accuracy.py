"""The default phases of random sources, against fresh fluxes along their paths."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import kerrspin
import numpy as np
import pytest
from program import ROOT, csv_rows
from spectra import YEAR

pytestmark = pytest.mark.filterwarnings("ignore:the inspiral stopped early")


def lisa_source(seed, a=None):
    """Up to four years of a source like the catalogue's, to 0.99 of its time to plunge."""
    rng = np.random.default_rng(seed)
    if a is None:
        a = rng.uniform(0, 0.9) if rng.random() < 0.5 else 1 - 10 ** rng.uniform(-3, -1)
    binary = {"M": 10 ** rng.uniform(5, 7), "mu": rng.uniform(5, 50), "a": a, "threads": 1}
    final = {"gap": 0.05, "e": rng.uniform(0.01, 0.3), "x": rng.uniform(-1, 1)}
    past = kerrspin.inspiral(**binary, **final, backward=True, years=4, build=False).reference
    first = np.flatnonzero(past.e[: -10 if past.stop_reason == "table_edge" else None] <= 0.8)[-1]
    start = {"p": past.p[first], "e": past.e[first], "x": past.x[first]}
    years = -0.99 * past.t_seconds[first] / YEAR
    return {**binary, **start, "chi": 1, "years": years, "samples": 2, "spinning": False}


def fast_hole_source(seed):
    return lisa_source(seed, 1 - 10 ** np.random.default_rng([seed, 1]).uniform(-3, -2))


def catalogue_sources():
    """Those that the table holds, each to 0.99 of its time to plunge."""
    for row in csv_rows(ROOT / "tests" / "data" / "catalogue.csv"):
        source = {name: float(value) for name, value in row.items()}
        with contextlib.suppress(kerrspin.OutsideTable):
            source["p"] = kerrspin.inspiral(**source, build=False).p0
            source["years"] = 0.99 * source.pop("years_to_plunge")
            yield {**source, "chi": 1, "samples": 2, "spinning": False, "threads": 1}


def measure(source):
    """The real and the estimated errors of the phases, and then of the shifts."""
    run = kerrspin.inspiral(**source, build=False)
    truth = kerrspin.inspiral(**source, phase_tolerance=run.phase_error.max() / 10)
    real = abs(run.reference.phase[-1] - truth.reference.phase[-1])
    return real, run.phase_error, abs(run.phase_shift - truth.phase_shift), run.phase_shift_error


def test_the_catalogue_runs_with_few_warnings(caplog):
    """The four that need fresh fluxes take seconds each, and are left to the slow tests."""
    rows = csv_rows(ROOT / "tests" / "data" / "catalogue.csv")
    quiet = []
    for row in rows:
        caplog.clear()
        with contextlib.suppress(kerrspin.OutsideTable):
            source = {name: float(value) for name, value in row.items()}
            run = kerrspin.inspiral(**source, chi=1, build=False)
            quiet.append(run.stop_reason == "separatrix" and caplog.text == "")
    assert len(quiet) >= 196 and np.mean(quiet) >= 0.95


@pytest.mark.parametrize("seed", [1002, pytest.param(1029, marks=pytest.mark.slow)])
def test_a_source_is_within_its_estimates(seed):
    """The second passes over the pole."""
    real, estimate, real_shift, shift_estimate = measure(lisa_source(seed))
    assert (real < estimate).all() and (real_shift < shift_estimate).all() and real.max() < 0.05


def test_a_start_meets_its_time_to_plunge():
    """A run with a thousandth of the tolerance is the judge."""
    for seed in range(40, 52):
        source = {**lisa_source(seed), "p": None, "build": False}
        years = source.pop("years") * 10 ** np.random.default_rng(seed).uniform(-0.3, 0)
        p = kerrspin.inspiral(**source, years_to_plunge=years).p0
        exact = kerrspin.inspiral(**{**source, "p": p}, rtol=1e-14).reference
        assert exact.t_seconds[-1] == pytest.approx(years * YEAR, rel=5e-10)


def test_a_result_does_not_depend_on_what_the_table_has_served():
    """It reduces its splines only where they are needed."""
    used, fresh = (kerrspin.Table(ROOT / "data" / "all-spins.h5", a=0.9985) for _ in range(2))
    for x in np.linspace(1, -1, 21):
        used.rates(13, 0.2, x, s=1e-4)
    assert (used.rates(7, 0.4, 0.6, s=1e-4) == fresh.rates(7, 0.4, 0.6, s=1e-4)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sources", "median", "nine_in_ten", "worst"),
    [
        pytest.param(lambda: map(lisa_source, range(2000, 2100)), 0.002, 0.012, 0.3, id="any spin"),
        pytest.param(lambda: map(fast_hole_source, range(2000, 2100)), 0.003, 0.03, 1, id="fast"),
        pytest.param(catalogue_sources, 0.002, 0.012, 0.3, id="catalogue"),
    ],
)
def test_many_sources(sources, median, nine_in_ten, worst):
    """docs/validation.md has what this prints. The bounds are those figures, rounded up."""
    with ThreadPoolExecutor(2) as pool:
        found = np.array(list(pool.map(measure, sources())))
    real, estimate, real_shift, shift_estimate = np.moveaxis(found, 1, 0)
    for name, values in {
        "the phases' errors": real.max(1),
        "phase_error over that": estimate.max(1) / real.max(1),
        "the shifts' errors": real_shift.max(1),
        "phase_shift_error over that": shift_estimate.max(1) / real_shift.max(1),
    }.items():
        print(f"{name}: least, median, 90%, most:", np.percentile(values, [0, 50, 90, 100]))
    assert (np.percentile(real.max(1), [50, 90, 100]) < [median, nine_in_ten, worst]).all()
    assert (real < estimate).all() and np.median(estimate.max(1) / real.max(1)) < 15
    assert (real_shift < shift_estimate).all()
