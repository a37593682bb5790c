"""Waveforms, against reference values, limits and identities."""

import subprocess
import sys

import kerrspin
import numpy as np
import pytest
from program import ROOT
from spectra import GPC_SECONDS, SUN_SECONDS, YEAR, mismatch, random_source, strain

M_SECONDS = 1e6 * SUN_SECONDS
SOURCE = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 1, "p": 10, "e": 0.3, "x": 0.5, "years": 1e-3}
PLUNGE = {**SOURCE, "mu": 1e3, "p": 7, "e": 0.2, "years": None, "match": "shifted"}
REFERENCE = np.loadtxt(ROOT / "tests" / "data" / "waveforms.txt").reshape(-1, 6, 13)


def wave(base=SOURCE, **changes):
    return kerrspin.waveform(**{**base, **changes})


def geodesic(a, p, e, x, duration, step, mu=1e-7, **more):
    """(D/mu)(h+ - i hx) of an orbit that hardly changes, with times in M."""
    return kerrspin.waveform(
        **{"M": 1e6, "mu": mu, "a": a, "p": p, "e": e, "x": x, "match": "shifted", **more},
        years=duration * M_SECONDS / YEAR,
        step_seconds=step * M_SECONDS,
        distance_gpc=mu * SUN_SECONDS / GPC_SECONDS,
    )


def close(one, other, tolerance):
    assert abs(one - other).max() <= tolerance * abs(other).max()


@pytest.mark.parametrize(
    "rows", REFERENCE, ids=lambda rows: "-".join(f"{v:g}" for v in rows[0, :8])
)
def test_reference_waveforms(rows):
    a, p, e, x, theta, phi, max_l, *phases = rows[0, :10]
    found = geodesic(
        a, p, e, x, 1000, 1, theta=theta, phi=phi, max_l=int(max_l), phases=phases, tolerance=1e-12
    )
    close(strain(found)[rows[:, 10].astype(int)], rows[:, 11] - 1j * rows[:, 12], 1e-5)


@pytest.mark.parametrize("x", [0.6, -0.4])
def test_far_out_it_is_the_quadrupole_formula(x, monkeypatch):
    p, e, theta, phi = 1e6, 0.3, 0.9, 0.4
    period = 2 * np.pi * (p / (1 - e * e)) ** 1.5
    found = geodesic(0.5, p, e, x, period, period / 200, theta=theta, phi=phi, tolerance=1e-8)
    mean = anomaly = 2 * np.pi * np.arange(201) / 200
    for _ in range(40):
        anomaly = mean + e * np.sin(anomaly)
    true = 2 * np.arctan2(
        np.sqrt(1 + e) * np.sin(anomaly / 2), np.sqrt(1 - e) * np.cos(anomaly / 2)
    )
    north, onward = np.array([abs(x), 0, np.sqrt(1 - x * x)]), np.array([0, np.sign(x), 0])
    radial = np.outer(np.cos(true), north) + np.outer(np.sin(true), onward)
    velocity = (np.outer(-np.sin(true), north) + np.outer(e + np.cos(true), onward)) / np.sqrt(p)
    e_theta = np.array([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)])
    basis = e_theta - 1j * np.array([-np.sin(phi), np.cos(phi), 0])
    expected = 2 * ((velocity @ basis) ** 2 - (radial @ basis) ** 2 * (1 + e * np.cos(true)) / p)
    close(strain(found), expected, 3 / np.sqrt(p))


@pytest.mark.costly
def test_the_power_through_a_sphere_is_the_flux_with_its_spin_part():
    orbit, s = (0.7, 9, 0.25, 0.6), 1e-3
    cosines, weights = np.polynomial.legendre.leggauss(16)

    def power(chi):
        found, total = geodesic(*orbit, 1e-4, 1e-4, mu=s * 1e6, chi=chi, tolerance=1e-9), 0
        for cosine, weight in zip(cosines, weights, strict=True):
            seen = found.observe(theta=np.arccos(cosine), distance_gpc=s * M_SECONDS / GPC_SECONDS)
            voices = seen.voices(t_seconds=[0])
            total += weight * (abs(voices.amplitude * voices.frequency * M_SECONDS) ** 2).sum() / 8
        return total

    flux, (ahead, behind) = kerrspin.flux(*orbit, tolerance=1e-8).infinity, (power(1), power(-1))
    assert (ahead + behind) / 2 == pytest.approx(flux[0, 0], rel=1e-6)
    assert (ahead - behind) / (2 * s) == pytest.approx(flux[1, 0], rel=1e-3)


@pytest.mark.parametrize("backward", [False, True])
def test_it_is_continuous_through_a_polar_orbit(backward):
    """Past the crossing it is the strain of a run that starts there, with its own labels."""
    source = {**PLUNGE, "chi": 0, "p": 9, "x": -1e-3 if backward else 1e-3, "backward": backward}
    found = wave(source, years=0.004, step_seconds=5, tolerance=1e-8)
    track = found.inspiral.reference
    assert track.x[0] * track.x[-1] < 0
    h = strain(found)
    crossing = np.searchsorted(found.t_seconds, track.polar_crossing_slow_time * M_SECONDS * 1e3)
    bends = abs(np.diff(h, 4))
    assert bends[crossing - 6 : crossing + 3].max() <= bends[crossing + 10 : crossing + 2000].max()
    turn = -2 * np.sign(source["x"]) * track.polar_crossing_phase_z + np.pi
    end = {"p": track.p[-1], "e": track.e[-1], "x": track.x[-1], "backward": not backward}
    rest = wave(source, **end, phases=track.phase[-1] + [0, 0, turn], years=1e-4, tolerance=1e-8)
    voices = found.voices(t_seconds=track.t_seconds[-1:])
    own = (voices.amplitude * np.exp(-1j * voices.phase)).sum()
    assert abs(own - strain(rest)[0 if backward else -1]) < 2e-3 * abs(h).max()


@pytest.mark.parametrize(
    ("limit", "near"),
    [
        ({"x": 1}, {"x": 1 - 1e-10}),
        ({"x": -1, "p": 13}, {"x": -1 + 1e-10}),
        ({"e": 0}, {"e": 1e-5}),
    ],
)
def test_it_tends_to_the_equatorial_and_spherical_ones(limit, near):
    source = {**SOURCE, **limit, "match": "shifted", "tolerance": 1e-10, "phases": (1, 2, 3)}
    close(strain(wave(source, **near)), strain(wave(source)), 2e-4)


@pytest.mark.parametrize("x", [0.6, -0.3])
def test_without_spin_of_the_hole_a_tilt_is_a_turn_of_the_observer(x):
    source = {**SOURCE, "a": 0, "tolerance": 1e-10, "theta": 1.2, "match": "shifted"}
    tilt = np.arccos(abs(x))  # about the y axis, so that the body starts furthest north
    flat = wave(source, x=np.sign(x), theta=1.2 + tilt)
    close(strain(wave(source, x=x)), strain(flat), 2e-4)


def check_tolerance(seed, most_e, years):
    source = {**random_source(np.random.default_rng(seed), most_e), "years": years}
    tight = strain(wave(source, tolerance=1e-8))
    for tolerance in (1e-2, 1e-5):
        parts = np.array_split(strain(wave(source, tolerance=tolerance)), 8)
        assert mismatch(np.concatenate(parts), tight) < tolerance
        pairs = [
            *zip(parts, np.array_split(tight, 8), strict=True),
            (parts[-1][-2000:], tight[-2000:]),
        ]
        assert max(mismatch(*pair) for pair in pairs) < tolerance


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.costly(but="0")
def test_the_tolerance_holds_over_every_part_of_the_track(seed):
    check_tolerance(seed, 0.4, 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 120))
def test_the_tolerance_holds_for_many_sources(seed):
    check_tolerance(seed, 0.75, 0.3)


@pytest.mark.parametrize("backward", [False, True])
def test_the_samples_are_the_sum_of_the_voices(backward):
    found = wave(PLUNGE, backward=backward, years=0.01 if backward else None, step_seconds=4)
    chosen = np.linspace(0, found.samples - 1, 60).astype(int)
    voices = found.voices(t_seconds=found.t_seconds[chosen])
    close(strain(found)[chosen], (voices.amplitude * np.exp(-1j * voices.phase)).sum(0), 3e-4)
    assert found.t_seconds[-1 if backward else 0] == 0 and (np.diff(found.t_seconds) > 0).all()
    assert np.array_equal(found.sample(777, 9000)[1], found.h_cross[777:9777])


def test_voices_carry_the_spinning_body_s_phases():
    found = wave(years=1, samples=5, phases=(1, 2, 3))
    body = found.inspiral.spinning
    voices = found.voices(20, body.t_seconds)
    np.testing.assert_allclose(voices.phase, voices.harmonic[:, ::-1] @ body.phase.T, atol=1e-3)
    np.testing.assert_allclose(
        voices.frequency, voices.harmonic[:, ::-1] @ body.frequency.T, rtol=1e-7
    )
    assert abs(body.phase - found.inspiral.reference.phase).max() > 0.1


def test_threads_and_other_observers_give_the_same_samples():
    other = wave(threads=3).observe(theta=2, phi=1, distance_gpc=3)
    assert np.array_equal(strain(other), strain(wave(threads=1, theta=2, phi=1, distance_gpc=3)))


@pytest.mark.parametrize(
    "view", [{"theta": 0}, {"theta": np.pi}, dict.fromkeys(["qS", "phiS", "qK", "phiK"], np.pi / 3)]
)
def test_along_the_axis_only_m_of_two_contributes(view):
    found = wave(**view)
    assert np.isfinite(strain(found)).all() and abs(strain(found)).max() > 1e-23
    assert set(abs(found.voices(t_seconds=[0]).harmonic[:, 0])) == {2}


@pytest.mark.parametrize("x", [0.5, -0.5])
def test_mode_lists_count_no_mode_twice(x):
    source = {**SOURCE, "x": x, "p": 12, "tolerance": 1e-10}
    modes = [(2, 2, 0, 0), (3, -1, 2, 1), (2, 0, -1, 0)]
    mirrors = [(degree, -m, -n, -k) for degree, m, n, k in modes]
    whole = strain(wave(source, modes=modes))
    close(strain(wave(source, modes=mirrors + modes + modes[:1])), whole, 1e-12)
    halves = [strain(wave(source, modes=half, mirror_modes=False)) for half in (modes, mirrors)]
    close(sum(halves), whole, 1e-6)
    every = [
        (2, m, n, k) for m in range(3) for n in range(-6, 13) for k in range(-6, 7) if m or n or k
    ]
    close(strain(wave(source, modes=every, tolerance=1e-6)), strain(wave(source, max_l=2)), 2e-2)
    single = wave(source, modes=modes[:1], mirror_modes=False).voices(t_seconds=[0])
    assert single.harmonic.tolist() == [[2, 0, 0]] and np.sign(single.frequency[0, 0]) == np.sign(x)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"modes": []}, "modes is empty"),
        ({"modes": [(2, 2, 0, 0), (2, 3, 0, 0)]}, r"\(2, 3, 0, 0\) cannot exist"),
        ({"modes": [(1, 1, 0, 0)]}, r"\(1, 1, 0, 0\) cannot exist"),
        ({"modes": [(2, 0, 0, 0)]}, "static"),
        ({"modes": [(2, 2, 0, 1)], "x": 1}, "only k = 0"),
        ({"modes": [(2, 2, 1, 0)], "e": 0, "match": "shifted"}, "only n = 0"),
        ({"modes": [(2, 2, 0.5, 0)]}, "must be a list such as"),
        ({"theta": 60}, "in radians"),
        ({"theta": 1, "qS": 1}, "conflicts with theta"),
        ({"step_seconds": 0}, "must be positive"),
        ({"tolerance": 1}, "must be a number from"),
    ],
)
def test_bad_requests_are_named(changes, words):
    with pytest.raises(kerrspin.BadInput, match=words):
        wave(**changes)


def test_a_voice_whose_frequency_passes_zero_has_no_spike():
    found = wave(PLUNGE, modes=[(2, 1, -2, 0)], mirror_modes=False)
    voices = found.voices()
    assert voices.frequency[0, 0] * voices.frequency[0, -1] < 0
    size = abs(strain(found))
    assert np.isfinite(size).all() and abs(np.diff(size[:-500])).max() < 1e-3 * size.max()


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(
    ("steps", "samples"), [(1000, 1001), (1000 - 1e-9, 1001), (999.99, 1000), (0.5, 1)]
)
def test_the_length_is_the_whole_steps_and_one(steps, samples, backward):
    for step in (10, 0.1, 7.3):
        found = wave(years=steps * step / YEAR, step_seconds=step, max_l=2, backward=backward)
        assert found.h_plus.size == found.t_seconds.size == samples


def test_a_step_that_aliases_is_warned_of_with_the_one_needed(caplog):
    needed = wave(step_seconds=100).longest_step_seconds
    advised = float(caplog.text.split("should be at most ")[1].split()[0])
    assert 0.98 * needed < advised <= needed
    caplog.clear()
    fine = wave(step_seconds=advised / 2, years=0.01)
    assert "alias" not in caplog.text
    power = abs(np.fft.fft(strain(fine) * np.hanning(fine.samples))) ** 2
    assert power[abs(np.fft.fftfreq(fine.samples)) > 0.27].sum() < 1e-9 * power.sum()


def test_scaling_masses_and_distance_scales_time():
    scaled = wave(M=3e6, mu=30, distance_gpc=3, years=3e-3, step_seconds=30)
    close(strain(scaled), strain(wave()), 1e-8)


def test_the_package_imports_no_lisa_package():
    code = "import kerrspin, sys; print([m for m in sys.modules if m.startswith(('few', 'lisa'))])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
