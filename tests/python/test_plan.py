"""With a plan, the strain is a smooth function of the source."""

import kerrspin
import numpy as np
import pytest
from spectra import random_source, strain, whitened

SOURCE = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 0.8, "p": 9, "e": 0.3003, "x": 0.68317}
SOURCE |= {"theta": 1.1, "years": 2e-4, "match": "shifted"}
STEPS = {"e": 4e-5, "x": 2e-4, "a": 2e-4, "p": 2e-4, "M": 100, "mu": 0.1, "chi": 0.01}


def largest_jump(source, name, step, count, planned=True):
    """A jump shows tenfold in sixth differences, which leave nothing of the smooth part."""
    plan = kerrspin.waveform(**source) if planned else None
    line = source[name] + step * (np.arange(count) - count // 2)
    rows = [strain(kerrspin.waveform(**{**source, name: value}, plan=plan)) for value in line]
    return np.linalg.norm(np.diff(rows, 6, axis=0), axis=1).max() / np.linalg.norm(rows[0]) / 10


@pytest.mark.parametrize("name", ["e", "x", "a"])
def test_no_jump_passes_a_millionth(name):
    assert largest_jump(SOURCE, name, STEPS[name], 13) < 1e-6


def test_without_a_plan_the_same_measure_finds_jumps():
    assert largest_jump(SOURCE, "x", STEPS["x"], 13, planned=False) > 3e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(14))
def test_no_jump_for_any_source(seed):
    source = {**random_source(np.random.default_rng(seed), 0.7), "years": 1e-4, "mu": 50}
    name = list(STEPS)[seed % len(STEPS)]
    assert largest_jump(source, name, STEPS[name], 31) < 1e-6


def test_a_plan_gives_the_same_waveform_and_keeps_its_settings():
    plan = kerrspin.waveform(**SOURCE, max_l=3, step_seconds=7)
    nearby = {**SOURCE, "e": 0.301, "x": 0.69}
    planned = kerrspin.waveform(**nearby, plan=plan)
    free = strain(kerrspin.waveform(**nearby, max_l=3, step_seconds=7))
    assert (planned.modes, planned.voice_count) == (plan.modes, plan.voice_count)
    assert np.linalg.norm(strain(planned) - free) < 2e-3 * np.linalg.norm(free)


@pytest.mark.parametrize("changes", [{"e": 0.4}, {"x": -0.68}, {"p": 12}, {"backward": True}])
def test_a_plan_for_another_source_is_refused(changes):
    with pytest.raises(kerrspin.BadInput, match="plan"):
        kerrspin.waveform(**{**SOURCE, **changes}, plan=kerrspin.waveform(**SOURCE))


def test_the_generator_takes_a_plan():
    generate = kerrspin.GenerateEMRIWaveform()

    def arguments(x):
        return 1e6, 10, 0.9, 9, 0.3, x, 1, 0.8, 2, 1.9, 0.3, 0, 0, 0, 0.8

    plan = generate.plan(*arguments(0.68317), T=2e-4)
    rows = [generate(*arguments(0.68317 + 2e-4 * i), T=2e-4, plan=plan) for i in range(-3, 4)]
    assert np.linalg.norm(np.diff(rows, 6, axis=0)) < 1e-5 * np.linalg.norm(rows[0])


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.1, 1])
def test_differences_give_the_fisher_matrix(scale):
    """With the steps that docs/python.md advises, and with a tenth of them."""
    source = {**SOURCE, "mu": 100, "p": 8.5, "e": 0.3, "x": 0.7, "years": 0.1}
    source |= {"phi": 0.3, "distance_gpc": 1, "Phi_phi0": 0.0, "Phi_theta0": 0.0, "Phi_r0": 0.0}
    steps = {"M": 0.1, "mu": 1e-4, "a": 1e-6, "chi": 1e-3, "p": 1e-6, "e": 1e-6, "x": 1e-6}
    steps |= dict.fromkeys(["theta", "distance_gpc", "Phi_phi0", "Phi_theta0", "Phi_r0"], 1e-3)
    plan = kerrspin.waveform(**source)

    def derivative(name, step):
        ends = [
            strain(kerrspin.waveform(**{**source, name: source[name] + i * step}, plan=plan))
            for i in (-2, -1, 1, 2)
        ]
        return whitened(np.dot([1, -8, 8, -1], ends) / (12 * step), 10)

    rows = np.array([derivative(name, scale * step) for name, step in steps.items()])
    triangle = np.linalg.qr(np.hstack([rows.real, rows.imag]).T, mode="r")
    sigma = np.linalg.norm(np.linalg.inv(triangle), axis=1)[list(steps).index("chi")]
    assert sigma == pytest.approx(kerrspin.fisher(**source).sigma["chi"], rel=0.02)
