"""Fisher matrices, against Fourier transforms of sampled waveforms."""

from pathlib import Path

import kerrspin
import numpy as np
import pytest
from program import ROOT
from spectra import (
    lisa_noise,
    mismatch,
    random_lisa_source,
    random_source,
    strain,
    whitened,
    whitened_channels,
)

STEP = 8
SOURCE = {
    **{"M": 1e6, "mu": 200, "a": 0.9, "chi": 0.8, "p": 10, "e": 0.3, "x": 0.5},
    **{"phases": (1, 2, 3), "theta": 1.1, "distance_gpc": 2, "years": 0.13},
}
TDI = {"response": "tdi", "theta": None, "qS": 0.8, "phiS": 2.0, "qK": 1.9, "phiK": 0.3}
SPECIAL = {
    "generic": ({}, []),
    "retrograde": ({"x": -0.7, "p": 13.2}, []),
    "polar": ({"x": 0.005, "p": 11}, []),
    "backward": ({"p": 5.5, "e": 0.15, "backward": True, "match": "turning_points"}, []),
    "slow precession": ({"a": 0.004, "p": 11.5}, []),
    "a = 0": ({"a": 0, "p": 11.5, "match": "turning_points"}, ["x"]),
    "spherical": ({"e": 0, "match": "shifted"}, ["e", "phase_r"]),
    "equatorial": ({"x": 1}, ["x", "phase_z"]),
    "circular": ({"e": 0, "x": 1, "match": "shifted"}, ["e", "x", "phase_r", "phase_z"]),
}


def sampled(source, plan=None):
    step = plan.step_seconds if plan else STEP
    wave = kerrspin.waveform(**source, plan=plan, step_seconds=step, rtol=1e-13)
    # An alias that falls on a null of the channels would drown the rest.
    if source.get("response") == "tdi" and wave.longest_step_seconds < step and not plan:
        return kerrspin.waveform(**source, step_seconds=step / 2, rtol=1e-13)
    return wave


def spectrum(source, plan=None):
    wave = sampled(source, plan)
    if source.get("response") != "tdi":
        return whitened(strain(wave), STEP)
    return whitened_channels(wave.tdi(), wave.step_seconds)


def moved(source, steps):
    changed = {**source, "phases": np.array(source["phases"], float)}
    for name, step in steps.items():
        if name.startswith("ln_"):
            key = {"ln_distance": "distance_gpc"}.get(name, name[3:])
            changed[key] *= np.exp(step)
        elif name.startswith("phase_"):
            changed["phases"][["r", "z", "phi"].index(name[6:])] += step
        else:
            changed[name] += step
    return changed


def check_against_samples(source, found, share=0.05):
    plan = sampled(source)  # without it, a change of the modes would swamp a small step
    with_spin = spectrum(source, plan)
    assert np.linalg.norm(with_spin) == pytest.approx(found.snr, rel=0.01)
    without = spectrum({**source, "chi": 0})
    # The channels' taper hides the last 1500 s, and a small mismatch gathers as t^5.
    hidden = 5 * 1500 / found.duration_seconds * (source.get("response") == "tdi")
    assert mismatch(with_spin, without) == pytest.approx(found.mismatch, rel=0.01 + hidden)

    # One sigma along the covariance's chi column moves the waveform by a norm of 1.
    column = found.covariance[found.parameters.index("chi")] / found.sigma["chi"]
    steps = dict(zip(found.parameters, column, strict=True))
    size = share * min(1, 1 / found.sigma["chi"]) * np.sign(steps.get("a", 1))
    first, second = (
        spectrum(moved(source, {n: f * size * s for n, s in steps.items()}), plan) for f in (1, 2)
    )
    slope = (4 * first - second - 3 * with_spin) / (2 * size)
    assert np.linalg.norm(slope) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("name", SPECIAL)
@pytest.mark.costly(but="circular")
def test_it_agrees_with_sampled_waveforms(name):
    changes, left_out = SPECIAL[name]
    source = {**SOURCE, **changes}
    found = kerrspin.fisher(**source)
    assert found.left_out == left_out and found.stop_reason == "time"
    assert len(found.parameters) + len(left_out) == 12
    check_against_samples(source, found)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in ("generic", "a = 0") else pytest.mark.slow)
        for name in SPECIAL
    ],
)
@pytest.mark.costly(but="generic")
def test_it_agrees_with_sampled_channels(name):
    changes, left_out = SPECIAL[name]
    source = {**SOURCE, **TDI, **changes, "start_seconds": 1e7}
    found = kerrspin.fisher(**source)
    assert found.left_out == (["x", "phase_phi"] if name == "a = 0" else left_out)
    assert len(found.parameters) + len(found.left_out) == 15
    check_against_samples(source, found, share=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("response", ["averaged", "tdi"])
@pytest.mark.parametrize("seed", range(12))
def test_random_sources_agree_with_sampled_waveforms(seed, response):
    draw = random_lisa_source if response == "tdi" else random_source
    source = {**draw(np.random.default_rng(seed)), "mu": 100, "distance_gpc": 1}
    source["response"] = response
    source["years"] = min(0.4, 0.98 * kerrspin.fisher(**source).duration_seconds / 3.156e7)
    found = kerrspin.fisher(**source)
    check_against_samples(source, found, share=0.01)
    tight = kerrspin.fisher(**source, tolerance=1e-7, rtol=1e-13)
    assert found.sigma["chi"] == pytest.approx(tight.sigma["chi"], abs=found.sigma_chi_error)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {**TDI, "years": 0.06},
        pytest.param({**TDI, "years": 1.2, "mu": 10, "channels": "AET"}, marks=pytest.mark.slow),
    ],
)
@pytest.mark.costly
def test_every_derivative_is_that_of_the_sampled_waveform(changes):
    source = {**SOURCE, "years": 0.04, "max_l": 3, **changes}
    found = kerrspin.fisher(**source)
    sizes = np.sqrt(np.diag(found.fisher))
    slopes = np.array(
        [
            (spectrum(moved(source, {name: step})) - spectrum(moved(source, {name: -step})))
            / (2 * step)
            for name, step in zip(found.parameters, 0.01 * found.snr / sizes, strict=True)
        ]
    )
    difference = (slopes.conj() @ slopes.T).real - found.fisher
    assert abs(difference / np.outer(sizes, sizes)).max() < 0.01


@pytest.mark.costly
def test_the_bias_is_the_best_fit_without_spin():
    source = {**SOURCE, "chi": 0.1, "tolerance": 1e-8}
    found = kerrspin.fisher(**source)
    fitted = spectrum(moved({**source, "chi": 0}, found.bias))
    assert found.bias_is_linear and found.mismatch > 1e3 * found.residual_mismatch
    assert mismatch(fitted, spectrum(source)) == pytest.approx(found.residual_mismatch, rel=0.1)


def test_a_large_bias_is_said_to_be_beyond_linear_order(caplog):
    found = kerrspin.fisher(**SOURCE, fixed=["ln_M", "ln_mu", "a", "p", "e", "x"])
    assert not found.bias_is_linear and "too large for linear order" in caplog.text


@pytest.mark.parametrize("changes", [{}, TDI])
def test_the_answer_is_the_same_for_every_match_and_gauge(changes):
    names = ["shifted", "constants", "turning_points", "frequencies", "actions"]
    # The matches start on orbits that differ as the spin does. At 0.8 that alone makes 1%.
    changes = {**changes, "chi": 0.4}
    found = [kerrspin.fisher(**{**SOURCE, **changes}, match=name, gauge=name) for name in names]
    for other in found[1:]:
        assert other.sigma["chi"] == pytest.approx(found[0].sigma["chi"], rel=0.01)
        assert other.residual_mismatch == pytest.approx(found[0].residual_mismatch, rel=0.01)
    assert len({round(np.log(one.bias["p"] ** 2)) for one in found}) > 1


def test_tighter_tolerances_stay_within_the_estimated_error():
    found = kerrspin.fisher(**SOURCE)
    assert 0 < found.sigma_chi_error < 0.01 * found.sigma["chi"]
    for tighter in ({"tolerance": 1e-8, "rtol": 1e-14}, {"table": ROOT / "data/a0.9-generic.h5"}):
        sigma = kerrspin.fisher(**SOURCE, **tighter).sigma["chi"]
        assert sigma == pytest.approx(found.sigma["chi"], abs=found.sigma_chi_error)


def test_fixed_parameters_and_a_given_snr():
    free, found = kerrspin.fisher(**SOURCE), kerrspin.fisher(**SOURCE, fixed=["a", "theta"], snr=30)
    kept = [free.parameters.index(name) for name in found.parameters]
    assert len(kept) == 10 and found.distance_gpc == pytest.approx(2 * free.snr / 30)
    scaled = free.fisher[np.ix_(kept, kept)] * (30 / free.snr) ** 2
    sizes = np.sqrt(np.diag(scaled))
    assert abs((found.fisher - scaled) / np.outer(sizes, sizes)).max() < 1e-9
    assert found.sigma["chi"] * 30 < free.sigma["chi"] * free.snr
    alone = kerrspin.fisher(**SOURCE, fixed=[name for name in free.parameters if name != "chi"])
    assert alone.sigma == pytest.approx({"chi": free.fisher[6, 6] ** -0.5})
    assert "chi" not in kerrspin.fisher(**SOURCE, fixed=["chi"]).sigma


@pytest.mark.parametrize(
    "changes", [{"e": 1e-9}, {"x": 1 - 1e-15}, {"years": 1e-5}, {"a": 1e-13, "p": 11.5}]
)
def test_no_huge_number_is_given_as_an_error(changes, caplog):
    found = kerrspin.fisher(**{**SOURCE, "match": "shifted", **changes}, snr=100)
    assert found.left_out and "cannot be measured" in caplog.text
    assert all(sigma < 1e4 for sigma in found.sigma.values())
    assert all(name in found.unconstrained for name, sigma in found.sigma.items() if sigma > 12)


def test_the_noise_curve_and_a_file_of_it(caplog):
    f = np.geomspace(1e-4, 0.2, 1500)
    np.testing.assert_allclose(kerrspin.noise_density(f), lisa_noise(f), rtol=1e-4)
    np.testing.assert_allclose(
        kerrspin.noise_density(f, "lisa", 0), lisa_noise(f, False), rtol=1e-4
    )
    rows = [f"{frequency:.8E};{4 * lisa_noise(frequency):.8E}".replace(".", ",") for frequency in f]
    Path("noise.csv").write_bytes("\r\n".join(["Rauschen", "f;Sn", *rows[::-1]]).encode("utf-16"))
    usual = kerrspin.fisher(**SOURCE)
    assert kerrspin.fisher(**SOURCE, noise="noise.csv").snr == pytest.approx(
        usual.snr / 2, rel=1e-4
    )
    assert "span" not in caplog.text
    np.savetxt("short.txt", np.transpose([f, lisa_noise(f)])[f < 0.006])
    assert kerrspin.fisher(**SOURCE, noise="short.txt").snr < usual.snr
    assert "short.txt, from 0.0001 to" in caplog.text and "does not span" in caplog.text


@pytest.mark.parametrize(
    ("changes", "noise", "words"),
    [
        ({"M": 1e9}, None, "outside the band"),
        ({"M": 100, "mu": 1e-3}, None, "outside the band"),
        ({}, "1 1e-40\n10 1e-40", "outside the band"),
        ({}, "1e-4 1e-40\n2.2e-3 1e-40", "does not span"),
        ({}, "1e-4 1e-40\n1 -1e-40", "line 2"),
        ({}, "f,S_n\nn/a,1e-40\n1e-3,1e-40\n1,1e-40", "line 2"),
        ({}, "x,1e-40\n1e-3,1e-40\n1,1e-40", "line 1"),
        ({}, "1e-4,1e-20\n1,1e-20", "noise_kind"),
        ({}, "1e-4 1e-40", "at least two rows"),
        ({}, "1e-4 1e-40\n1e-4 1e-41\n1 1e-40", "both have f"),
        ({"fixed": ["spin"]}, None, '"spin" is no parameter'),
        ({"fixed": ["qS"]}, None, '"qS" is no parameter with this response'),
        ({**TDI, "fixed": ["theta"]}, None, '"theta" is no parameter with this response'),
        (TDI, "1e-4 1e-40\n1 1e-40", "averaged over the sky, as noise.txt is"),
        ({"response": "tdi"}, None, "need the ecliptic angles"),
        ({"foreground_years": 3}, None, "0.5, 1, 2 or 4"),
    ],
)
def test_bad_requests_are_named(changes, noise, words):
    Path("noise.txt").write_text(noise or "")
    with pytest.raises(kerrspin.BadInput, match=words):
        kerrspin.fisher(**{**SOURCE, **changes}, noise="noise.txt" if noise else "lisa")


def test_noise_as_arrays_is_the_same_curve():
    f = np.geomspace(1e-4, 1, 400)
    usual = kerrspin.fisher(**SOURCE).snr
    for noise, kind in [((f, lisa_noise(f)), None), (np.c_[f, np.sqrt(lisa_noise(f))], "asd")]:
        found = kerrspin.fisher(**SOURCE, noise=noise, noise_kind=kind)
        assert found.snr == pytest.approx(usual, rel=2e-3)
    with pytest.raises(kerrspin.BadInput, match="noise_kind"):
        kerrspin.fisher(**SOURCE, noise=(f, np.sqrt(lisa_noise(f))))


@pytest.mark.parametrize(
    ("name", "arm", "position", "acceleration"),
    [("tianqin", 3**0.5 * 1e8, 1e-12, 1e-15), ("taiji", 3e9, 8e-12, 3e-15)],
)
def test_the_other_missions_curves(name, arm, position, acceleration):
    """Against each mission's published design, where one source of noise rules."""
    low, high = kerrspin.noise_density([5e-4, 0.5], noise=name, foreground_years=0) * 0.3 * arm**2
    pendulum = 4 * acceleration**2 / (2 * np.pi * 5e-4) ** 4
    assert low == pytest.approx(pendulum * (1.2 if name == "tianqin" else 1.64), rel=0.06, abs=0)
    response = 1 + 0.6 * (np.pi * arm / 299792458) ** 2
    assert high == pytest.approx(position**2 * response, rel=0.1, abs=0)  # the test masses add 9%
    heard = [kerrspin.noise_density(1.5e-3, noise=name, foreground_years=y) for y in (0.5, 4, 0)]
    assert heard[0] > heard[1] > heard[2]


def test_a_missing_error_says_why():
    found = kerrspin.fisher(**{**SOURCE, "x": 1}, fixed=["a"])
    for name, reason in [("x", "left out"), ("a", "taken as known"), ("spin", "no parameter")]:
        with pytest.raises(KeyError, match=reason):
            found.sigma[name]


def test_a_waveform_at_a_given_snr():
    wave = kerrspin.waveform(**SOURCE, snr=50)
    assert wave.distance_gpc == pytest.approx(kerrspin.fisher(**SOURCE, snr=50).distance_gpc, 1e-3)
    single = kerrspin.waveform(**SOURCE, snr=50, modes=[(2, 2, 0, 0)])
    assert np.linalg.norm(whitened(strain(single), 10)) == pytest.approx(50, rel=0.01)


@pytest.mark.slow
def test_fluxes_along_paths_give_the_same_errors(monkeypatch):
    source = {**SOURCE, "x": 1}
    found = kerrspin.fisher(**source, forcing_tolerance=1e-8)
    assert found.sigma == pytest.approx(kerrspin.fisher(**source).sigma, rel=0.01)


@pytest.mark.costly
def test_the_channels_meet_the_averaged_response_over_the_sky():
    """The pattern is of degree 4 in the source's direction, which these points average exactly."""
    source = {**SOURCE, **TDI, "M": 2e6, "mu": 10, "years": 0.02, "max_l": 2, "threads": 1}

    def power(**changes):
        return kerrspin.waveform(**{**source, **changes}, snr=1).distance_gpc ** 2

    cosines, weights = np.polynomial.legendre.leggauss(3)
    ratio = 0
    for qS, weight in zip(np.arccos(cosines), weights, strict=True):
        for phiS in 2 * np.pi * np.arange(5) / 5:
            # These spins lie across the line of sight, with polarisations 45 degrees apart.
            north = {"qK": abs(qS - np.pi / 2), "phiK": phiS + np.pi * (qS < np.pi / 2)}
            slanted = np.arccos(np.sin(qS) / 2**0.5), phiS + np.arctan2(1, -np.cos(qS))
            for spin in (north, dict(zip(("qK", "phiK"), slanted, strict=True))):
                angles = {"qS": qS, "phiS": phiS, **spin}
                ratio += weight / 20 * power(**angles) / power(**angles, response="averaged")
    assert ratio == pytest.approx(1, abs=0.03)


def test_the_sky_area_is_the_same_at_a_pole_as_beside_it():
    source = {**SOURCE, **TDI, "max_l": 3}
    found = [kerrspin.fisher(**{**source, "qS": qS}) for qS in (0, 0.003)]
    assert found[0].sky_area_deg2 == pytest.approx(found[1].sky_area_deg2, rel=0.02)
    assert found[0].sigma["chi"] == pytest.approx(found[1].sigma["chi"], rel=0.01)
    sky = [found[1].parameters.index(name) for name in ("qS", "phiS")]
    ellipse = np.pi * np.sqrt(np.linalg.det(found[1].covariance[np.ix_(sky, sky)])) * np.sin(0.003)
    assert found[1].sky_area_deg2 == pytest.approx(4.605 * ellipse * 3282.8, rel=1e-3)
    along = kerrspin.fisher(**{**source, "qK": source["qS"], "phiK": source["phiS"]})
    near = kerrspin.fisher(**{**source, "qK": source["qS"] + 0.003, "phiK": source["phiS"]})
    assert along.sky_area_deg2 == pytest.approx(near.sky_area_deg2, rel=0.02)
    assert np.isnan(kerrspin.fisher(**source, fixed=["qS"]).sky_area_deg2)


@pytest.mark.costly
def test_a_negative_a_has_the_derivatives_of_its_own_angles():
    source = {**SOURCE, **TDI, "a": -0.5, "x": 1, "p": 12, "years": 0.04, "max_l": 2}
    found = kerrspin.fisher(**source)
    places = [found.parameters.index(name) for name in ("qS", "phiS", "qK", "phiK")]
    slopes = np.array(
        [
            spectrum(moved(source, {name: 1e-3})) - spectrum(moved(source, {name: -1e-3}))
            for name in np.take(found.parameters, places)
        ]
    )
    expected = found.fisher[np.ix_(places, places)]
    assert abs((slopes.conj() @ slopes.T).real / 4e-6 - expected).max() < 0.01 * expected.max()


JUMPING = {**SOURCE, "mu": 100, "p": 8.9, "e": 0.5, "years": 0.13, "max_l": 3, "jumps": "apply"}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        *[
            pytest.param(changes, marks=pytest.mark.slow)
            for changes in (
                TDI,
                {"p": 8.0, "phases": (2, 0, 1)},
                {"p": 5.5, "e": 0.2, "backward": True},
            )
        ],
    ],
)
@pytest.mark.costly
def test_with_jumps_it_agrees_with_sampled_waveforms(changes):
    source = {**JUMPING, **changes}
    found = kerrspin.fisher(**source)
    smooth = kerrspin.fisher(**{**source, "jumps": "none"})
    # Some error moves by over 1%. The jumps depend little on chi, so its own may move by less.
    assert dict(found.sigma) != pytest.approx(dict(smooth.sigma), rel=0.01, abs=0)
    check_against_samples(source, found, share=0.01)


@pytest.mark.parametrize("jumps", ["estimate", pytest.param("apply", marks=pytest.mark.slow)])
@pytest.mark.costly
def test_the_jump_bias_is_the_best_fit_without_jumps(jumps):
    source = {**JUMPING, "e": 0.3, "p": 8.8, "tolerance": 1e-8}
    found = kerrspin.fisher(**{**source, "jumps": jumps}, fixed=["chi"])
    truth, smooth = spectrum(source), {**source, "jumps": "none"}
    left = mismatch(spectrum(moved(smooth, found.jump_bias)), truth)
    assert found.jump_bias_is_linear and mismatch(spectrum(smooth), truth) > 30 * left
    assert left == pytest.approx(found.jump_residual_mismatch, rel=0.1)
