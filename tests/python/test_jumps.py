"""Resonant fluxes, and the jumps that they cause."""

import kerrspin
import numpy as np
import pytest
from program import ROOT
from scipy.integrate import solve_ivp
from spectra import random_source

FLUXES = np.loadtxt(ROOT / "tests/data/resonances.txt")
CROSSINGS = np.loadtxt(ROOT / "tests/data/crossings.txt")
SOURCE = {"M": 1e6, "mu": 30, "a": 0.9, "chi": 0.8, "p": 8.3, "e": 0.35, "x": 0.5, "slow_time": 34}
SOURCE.update(samples=2, rtol=1e-13, match="shifted", phases=(1, 2, 3))


def two_three(run):
    return next(found for found in run.resonances if found.ratio == (2, 3))


def effect(track="reference", **source):
    """What the jumps add to the final phases."""
    runs = [kerrspin.inspiral(**source, jumps=jumps) for jumps in ("apply", "none")]
    return getattr(runs[0], track).phase[-1] - getattr(runs[1], track).phase[-1]


def forcing_of(a, e, x, ratio, **options):
    """The resonant orbit's p, and the c of d(p, e, x)/dT = 2 c cos q."""
    found = kerrspin.resonant_flux(a, e, x, ratio, **options)
    return found.p, -kerrspin.orbit(a, found.p, e, x).jacobians["dpex_dC"] @ found.first


@pytest.mark.parametrize("row", FLUXES, ids=lambda row: f"{row[0]} {row[2]} {row[3]} {row[4]:.0f}")
@pytest.mark.costly
def test_resonant_fluxes_meet_the_reference(row):
    a, p, e, x, N, K, last_l = row[:7]
    found = kerrspin.resonant_flux(a, e, x, (int(K), int(N)), max_l=int(last_l))
    allowed = 4e-3 if N == 5 else 1e-3
    assert found.p == pytest.approx(p, rel=1e-11)
    np.testing.assert_allclose(found.mean, row[7:10], rtol=1e-5)
    np.testing.assert_allclose(found.first, row[10:13], rtol=allowed)
    np.testing.assert_allclose(found.first_infinity, row[16:19] + 1j * row[19:22], rtol=allowed)


@pytest.mark.costly
def test_the_imaginary_parts_cancel_and_the_tolerance_holds():
    tight = kerrspin.resonant_flux(0.9, 0.2, 0.4, tolerance=1e-8)
    assert abs((tight.first_infinity + tight.first_horizon).imag / tight.first).max() < 1e-9
    assert abs(tight.first_infinity.imag / tight.first).min() > 1e-3
    for tolerance in (1e-2, 1e-4):
        found = kerrspin.resonant_flux(0.9, 0.2, 0.4, (4, 6), tolerance=tolerance, threads=1)
        assert abs(found.first / tight.first - 1).max() < found.error <= tolerance
    assert np.array_equal(kerrspin.resonant_flux(0.9, 0.2, 0.4, threads=3).first, found.first)


@pytest.mark.parametrize(("name", "power"), [("a", 2), ("e", 2), ("x", 1)])
def test_the_jump_vanishes_smoothly(name, power):
    def size(small):
        shape = {"a": 0.7, "e": 0.3, "x": 0.4, name: 1 - small if name == "x" else small}
        return forcing_of(*shape.values(), (2, 3), tolerance=1e-2)[1][1]

    assert size(4e-3) / size(2e-3) == pytest.approx(2**power, rel=0.03)
    edge = {name: float(name == "x")}
    assert not kerrspin.resonant_flux(**{"a": 0.7, "e": 0.3, "x": 0.4, **edge}).first.any()
    source = {**SOURCE, "p": 11.5, "slow_time": 700, "separatrix_gap": 1, **edge}
    assert two_three(kerrspin.inspiral(**source, jumps="apply")).passed_over
    assert not effect(**source).any()


@pytest.mark.parametrize("rows", [CROSSINGS[:4], CROSSINGS[4:]], ids=["prograde", "retrograde"])
@pytest.mark.costly
def test_crossings_meet_a_direct_integration(rows):
    source = dict(zip(["mu", "a", "p", "e", "x", "slow_time"], rows[0], strict=False))
    source.update(M=1e6, mu=1e6 * source["mu"], samples=2, rtol=1e-13)
    found = two_three(kerrspin.inspiral(**source, jumps="estimate"))
    np.testing.assert_allclose(found.jump, rows[0, 7:10], rtol=0.01)
    for q, expected in zip(rows[:, 6], rows[:, 10:], strict=True):
        allowed = 0.01 * abs(rows[:, 10:]).max(axis=0)
        assert all(abs(found.dephasing * np.cos(q - np.pi / 4) - expected) < allowed)
        assert all(abs(effect(**source, phases=((q - found.phase) / 3, 0, 0)) - expected) < allowed)


def test_a_start_and_a_stop_within_the_width_meet_the_oscillating_equations():
    source = {**SOURCE, "chi": 0, "p": 7.86, "slow_time": 3}
    table, ratio = kerrspin.Table(ROOT / "data/a0.9-generic.h5"), 3e-5
    found = two_three(kerrspin.inspiral(**source, jumps="estimate"))
    forcing = forcing_of(0.9, found.e, found.x, (2, 3))[1]

    def rates(_, state, size):
        q = 3 * (1 + state[3] / ratio) - 2 * (2 + state[4] / ratio)
        orbit = kerrspin.orbit(0.9, *state[:3])
        return [*table.forcing(*state[:3]).f0 + 2 * size * forcing * np.cos(q), *orbit.frequencies]

    # Not on the crossing itself, where the two tables' last digits would choose the side.
    times = found.slow_time * np.array([0.5, 0.9999, 1.5, 2.5])
    start, tight = [7.86, 0.35, 0.5, 0, 0, 0], {"rtol": 1e-12, "atol": 1e-14, "method": "DOP853"}
    direct = [
        solve_ivp(rates, (0, times[-1]), start, t_eval=times, args=(s,), **tight).y for s in (1, 0)
    ]
    for time, expected in zip(times, (direct[0] - direct[1]).T, strict=True):
        ours = effect(**{**source, "slow_time": time, "table": table})
        assert ours == pytest.approx(
            expected[3:] / ratio, abs=0.02 * abs(expected[3:] / ratio).max()
        )


@pytest.mark.costly
def test_results_are_continuous_in_the_start_and_the_stop():
    at = two_three(kerrspin.inspiral(**SOURCE, jumps="estimate"))
    start = {**SOURCE, "e": at.e, "x": at.x, "slow_time": 20}
    p = kerrspin.resonant_flux(0.9, at.e, at.x, tolerance=1e-2).p
    for sources in (
        [{**start, "p": p + step} for step in (-1e-9, 0, 1e-9)],
        [{**SOURCE, "slow_time": at.slow_time + step} for step in (-1e-7, 1e-7)],
    ):
        moved = np.array([effect("spinning", **source) for source in sources])
        assert np.ptp(moved, axis=0).max() < 1e-3 * abs(moved).max() + 2e-5
        shifts = [
            kerrspin.inspiral(**source, jumps="estimate").resonance_shift for source in sources
        ]
        assert np.ptp(shifts, axis=0).max() < 1e-3 * abs(np.array(shifts)).max() + 2e-5


def test_backward_through_a_jump_returns_to_the_start():
    source = {**SOURCE, "chi": 0}
    there = kerrspin.inspiral(**source, jumps="apply").reference
    end = {"p": there.p[-1], "e": there.e[-1], "x": there.x[-1], "phases": there.phase[-1]}
    back = {**source, **end, "backward": True}
    misses = []
    for jumps in ("apply", "none"):
        track = kerrspin.inspiral(**back, jumps=jumps).reference
        misses.append(abs(np.r_[track.e[-1] - 0.35, track.phase[-1] - source["phases"]]))
    assert all(misses[0] < 1e-3 * misses[1])
    found = two_three(kerrspin.inspiral(**back, jumps="estimate"))
    assert effect(**back) == pytest.approx(
        found.dephasing * np.cos(found.phase - np.pi / 4), abs=0.02 * abs(found.dephasing).max()
    )


def test_the_shift_is_what_the_two_bodies_jumps_add_in_any_gauge():
    source = {**SOURCE, "match": "turning_points"}
    smooth, found = kerrspin.inspiral(**source), kerrspin.inspiral(**source, jumps="estimate")
    assert np.array_equal(found.spinning.phase, smooth.spinning.phase)
    assert found.terms == smooth.terms and smooth.resonance_shift is None
    for gauge in ("shifted", "actions", "constants"):
        run = kerrspin.inspiral(**source, gauge=gauge, jumps="apply")
        apart = run.spinning.phase[-1] - run.reference.phase[-1] - run.phase_shift
        assert apart == pytest.approx(found.resonance_shift, rel=0.01, abs=5e-4)
        assert run.phase_shift == pytest.approx(smooth.phase_shift, abs=1e-4)
    assert run.terms == "adiabatic, secondary_spin, resonance_jumps"
    turned = {**source, "phases": (1 + np.pi / 6, 2, 3)}
    other = kerrspin.inspiral(**turned, jumps="estimate").resonance_shift
    assert np.hypot(found.resonance_shift, other) == pytest.approx(
        found.resonance_shift_bound, rel=0.03
    )
    assert abs(found.resonance_shift_bound).max() > 0.02


def test_a_slow_crossing_gets_a_warning(caplog):
    kerrspin.inspiral(**SOURCE, jumps="apply")
    assert not caplog.text
    kerrspin.inspiral(**{**SOURCE, "M": 1e3, "mu": 200, "chi": 0}, jumps="apply")
    assert "the crossing of 2:3" in caplog.text and "only rough" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_crossings_against_a_nudged_run(seed):
    """Whether solved or passed over, each does what its fluxes say, to 1% or 1e-3 rad."""
    rng = np.random.default_rng(seed)
    source = {name: random_source(rng, 0.7)[name] for name in ("M", "a", "e", "x")}
    source.update(mu=10 ** rng.uniform(0, 1.5), gap=7, samples=2, rtol=1e-13, separatrix_gap=0.04)
    source["slow_time"] = 0.9999 * kerrspin.inspiral(**source).reference.slow_time[-1]
    run, ratio = kerrspin.inspiral(**source, jumps="estimate"), source["mu"] / 1e6
    for at in run.resonances:
        if at.ratio[0] > 2:
            continue
        here = {**source, "gap": None, "slow_time": source["slow_time"] - at.slow_time}
        orbit = np.array([at.p, at.e, at.x])
        forcing = forcing_of(
            source["a"], at.e, at.x, at.ratio, tolerance=0.01 if at.passed_over else 1e-3
        )[1]

        def follow(orbit, here=here, **changes):
            return kerrspin.inspiral(
                **{**here, **dict(zip("pex", orbit, strict=True)), **changes}
            ).reference

        first = follow(orbit, slow_time=1e-4)
        change = np.diff(
            first.frequency
            / first.frequency[0, 1]
            * kerrspin.orbit(source["a"], *orbit).frequencies[1],
            axis=0,
        )[0]
        order = np.array([at.ratio[1], -at.ratio[0], 0]) * (1 + at.ratio[0] % 2)
        jump = 2 * forcing * np.sqrt(2 * np.pi * ratio * 1e-4 / abs(order @ change))
        scale = 1e-7 / abs(jump).max()
        moved = (follow(orbit + scale * jump).phase[-1] - follow(orbit).phase[-1]) / scale
        print(at.ratio, at.passed_over, abs(moved).max(), abs(at.dephasing - moved).max())
        assert abs(at.dephasing - moved).max() < (
            1e-3 if at.passed_over else 0.01 * abs(moved).max()
        )
