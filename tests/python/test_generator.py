"""The generator that stands in for FastEMRIWaveforms' (FEW's)."""

import math

import kerrspin
import numpy as np
import pytest
from spectra import GPC_SECONDS, SUN_SECONDS, YEAR, mismatch, strain

Generator = kerrspin.GenerateEMRIWaveform
USUAL = {"m1": 1e6, "m2": 10, "a": 0.5, "p0": 12, "e0": 0.3, "x0": 1, "dist": 1}
USUAL |= {"qS": 0.8, "phiS": 2.0, "qK": 1.9, "phiK": 0.3}
USUAL |= {"Phi_phi0": 0.7, "Phi_theta0": 0, "Phi_r0": 1, "T": 1e-3}


def call(generate=None, **changes):
    return (generate or Generator())(**{**USUAL, **changes})


def close(one, other, tolerance):
    assert np.shape(one) == np.shape(other)
    assert abs(one - other).max() <= tolerance * abs(other).max()


def test_the_call_and_its_padding(caplog):
    angles = {"qS": 0.8, "phiS": 2.0, "qK": 1.9, "phiK": 0.3}
    arguments = (1e6, 1e3, 0.9, 7, 0.2, 0.5, 2.0, *angles.values(), 3, 2, 1)
    h = Generator("any model")(*arguments, 1.0, T=0.1, dt=5)
    assert "plunges after" in caplog.text
    source = {"M": 1e6, "mu": 1e3, "a": 0.9, "chi": 1, "p": 7, "e": 0.2, "x": 0.5, **angles}
    own = kerrspin.waveform(
        **source, match="shifted", distance_gpc=2, phases=(1, 2, 3), step_seconds=5
    )
    close(h, strain(own), 1e-6)
    padding = Generator(return_list=True, sum_kwargs={"pad_output": True})
    plus, cross = padding(*arguments, chi=1.0, T=0.1, dt=5)
    assert plus.size == int(0.1 * YEAR / 5) + 1 and not (plus - 1j * cross)[h.size :].any()
    assert np.array_equal((plus - 1j * cross)[: h.size], h)


@pytest.mark.parametrize(("count", "dt"), [(1000, 10), (4097, 5), (777, 15), (1234, 0.3)])
@pytest.mark.parametrize("pad_output", [False, True])
def test_the_length_that_fastlisaresponse_asks_for(count, dt, pad_output):
    generate = Generator(sum_kwargs={"pad_output": pad_output}, max_l=2)
    assert call(generate, T=count * dt / 31558149.763545603, dt=dt).size == count
    assert call(generate, T=(count + 0.01) * dt / YEAR, dt=dt).size == count + 1


def test_odd_lengths_and_flipped_output():
    even = call(T=999.5 * 10 / YEAR)
    odd = call(Generator(sum_kwargs={"odd_len": True}), T=999.5 * 10 / YEAR)
    assert even.size == 1000 and np.array_equal(odd, [*even, 0])
    assert np.array_equal(call(Generator(flip_output=True), T=999.5 * 10 / YEAR), even[::-1])


@pytest.mark.parametrize("in_call", [False, True])
def test_integrating_backwards(in_call):
    """The samples run from the given orbit into the past, and end on a whole step."""
    backward = {"inspiral_kwargs": {"integrate_backwards": True}}
    generate = Generator(flip_output=True, **({} if in_call else backward))
    h = call(generate, m2=1e3, T=1000.5 * 10 / YEAR, **(backward if in_call else {}))
    source = {"M": 1e6, "mu": 1e3, "a": 0.5, "p": 12, "e": 0.3, "match": "shifted"}
    back = kerrspin.inspiral(**source, backward=True, years=10005 / YEAR, phases=(1, 0, 0.7))
    first = back.spinning
    start = {"p0": first.p[-1], "e0": first.e[-1], "Phi_r0": first.phase[-1, 0]}
    close(h, call(m2=1e3, **start, Phi_phi0=first.phase[-1, 2], T=10005 / YEAR), 3e-3)


def test_settings_of_the_class_are_those_of_the_call():
    modes = [(2, 2, 1), (3, 3, 0)]
    listed = call(mode_selection=modes)
    close(call(Generator(mode_selector_kwargs={"mode_selection": modes})), listed, 0)
    close(call(mode_selection=np.array(modes), include_minus_mkn=None), listed, 0)
    close(call(mode_selection=[(2, 2, 0, 1), (3, 3, 0, 0), (2, 0, 0, 0)]), listed, 0)
    assert mismatch(call(mode_selection=modes, include_minus_mkn=False), listed) > 1e-3
    loose = call(Generator(mode_selector_kwargs={"mode_selection_threshold": 1e-2}))
    close(call(mode_selection_threshold=1e-2), loose, 0)
    close(call(Generator(tolerance=1e-7), eps=1e-2), loose, 0)
    every = call(mode_selection="all")
    assert 0 < mismatch(call(), every) < 1e-5 < mismatch(loose, every) < 5e-3


def test_harmless_settings_change_nothing(caplog):
    generate = Generator(
        waveform_class="FastKerrEccentricEquatorialFlux",
        inspiral_kwargs={"DENSE_STEPPING": 0, "buffer_length": 1000, "err": 1e-12, "func": "PN5"},
        amplitude_kwargs={"max_init_len": 1000},
        Ylm_kwargs={"assume_positive_m": False},
        sum_kwargs=None,
        use_gpu=False,
        force_backend="cpu",
    )
    close(call(generate, mich=False, show_progress=True, batch_size=100), call(), 0)
    assert caplog.text == ""
    Generator(inspiral_kwargs={"integrate_backward": True})
    assert "'integrate_backward'] is no setting" in caplog.text


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mich": True}, "mich = True"),
        ({"nmodes": 20}, "nmodes = 20"),
        ({"mode_selector_kwargs": {"sensitivity_fn": abs}}, "sensitivity_fn"),
        ({"inspiral_kwargs": {"enforce_schwarz_sep": True}}, "enforce_schwarz_sep"),
        ({"inspiral_kwargs": {"func": "ModifiedFlux"}}, "func = ModifiedFlux"),
        ({"amplitude_kwargs": {"filename": "mine.h5"}}, "filename"),
        ({"sum_kwargs": {"output_type": "tf"}}, "output_type"),
        ({"mode_selection": "some"}, "mode_selection"),
        ({"mode_selection": [(2, 2)]}, r"\(l, m, n\)"),
        ({"mode_selection": [(2, 0, 0)]}, "static"),
        ({"output_type": "fd", "f_arr": [0, 1e-3, 3e-3]}, "evenly spaced"),
        ({"f_arr": [0, 1e-3]}, "f_arr needs"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(settings, words):
    with pytest.raises(kerrspin.BadInput, match=words):
        call(**settings)


@pytest.mark.parametrize("name", ["lmaxx", "years"])
def test_a_slip_names_the_generator(name):
    with pytest.raises(TypeError, match=f"GenerateEMRIWaveform .*'{name}'"):
        call(**{name: 3})


def test_the_schwarzschild_models_ignore_the_spin_and_the_tilt():
    close(call(Generator("FastSchwarzschildEccentricFlux"), x0=0.4), call(a=0), 0)


@pytest.mark.parametrize("changes", [{"x0": -1}, {"a": -0.5}])
def test_m_counts_along_a_retrograde_orbit(changes):
    h = call(**changes, mode_selection=[(2, 2, 1)], include_minus_mkn=False)
    assert -np.angle(h[1] / h[0]) / (2 * np.pi * 10) == pytest.approx(1.8725e-3, rel=1e-4)


def harmonic(degree, m, theta):
    """The spherical harmonic of spin weight -2 at phi = 0, by Goldberg's sum."""
    f, cot = math.factorial, 1 / math.tan(theta / 2)
    norm = f(degree + m) * f(degree - m) * (2 * degree + 1) / (f(degree + 2) * f(degree - 2))
    terms = [
        math.comb(degree + 2, r)
        * math.comb(degree - 2, r - 2 - m)
        * (-1) ** (degree - r + m)
        * cot ** (2 * r - 2 - m)
        for r in range(max(0, m + 2), degree + 3)
    ]
    return math.sqrt(norm / (4 * math.pi)) * math.sin(theta / 2) ** (2 * degree) * sum(terms)


@pytest.mark.parametrize(
    ("mode", "orbit", "amplitude"),
    [  # from the tests of FastEMRIWaveforms (MIT licence)
        ((3, 2, 4), (0.94071396, 3.03167504, 0.23666111), 2.753336140e-3 + 4.143260616e-3j),
        ((2, -2, 5), (0.77593827, 5.44830674, 0.39950367), -1.975310652e-4 + 4.806588136e-5j),
        ((4, -3, 1), (0.87600927, 43.70360964, 0.478125), -9.892425655e-7 + 1.750469366e-5j),
        ((3, 3, 0), (0.36158837, 72.94420732, 0.39375), 5.869887392e-5 + 1.360106204e-3j),
    ],
)
def test_few_s_own_amplitudes(mode, orbit, amplitude):
    theta, generate = 1.1, Generator(frame="source", tolerance=1e-12)
    view = (np.pi - theta, 0, 0, 0)
    h = generate(
        1e6, 1e-6, *orbit, 1, 1, *view, 0, 0, 0, T=1e-6, mode_selection=[mode], include_minus_mkn=0
    )
    expected = -amplitude * harmonic(*mode[:2], theta) * np.exp(-0.5j * np.pi * mode[1])
    assert h[0] == pytest.approx(expected, rel=2e-6, abs=0)


def test_lmax_counts_spherical_harmonics():
    modes = [(2, m, n) for m in range(3) for n in range(-6, 13)]
    close(call(Generator(lmax=2), a=0.9, p0=6), call(a=0.9, p0=6, mode_selection=modes), 5e-3)


def test_the_source_frame_has_no_distance_and_no_turn():
    ratio = call() / call(Generator(frame="source"), dist=5)
    assert abs(ratio) == pytest.approx(10 * SUN_SECONDS / GPC_SECONDS, rel=1e-9, abs=0)
    assert np.ptp(np.angle(ratio)) < 1e-9 < abs(np.angle(ratio[0]))


@pytest.mark.parametrize("spin", [(0.8, 2.0), (np.pi - 0.8, 2.0 + np.pi)])
@pytest.mark.parametrize("turns", [1, -1, 3])
def test_a_whole_turn_of_a_spin_along_the_line_of_sight(spin, turns):
    qK, phiK = spin
    close(call(qK=qK, phiK=phiK + 2 * np.pi * turns), call(qK=qK, phiK=phiK), 1e-9)


def test_the_frequency_domain_is_the_transform_in_few_s_layout():
    generate = Generator(sum_kwargs={"output_type": "fd"}, return_list=True)
    plus, cross = call(generate)
    f = generate.waveform_generator.create_waveform.frequency
    h = call(Generator(sum_kwargs={"odd_len": True}))
    np.testing.assert_allclose(f, np.fft.fftshift(np.fft.fftfreq(h.size, 10)), atol=1e-15)
    close(plus, 10 * np.fft.fftshift(np.fft.fft(h.real)), 1e-9)
    close(cross, 10 * np.fft.fftshift(np.fft.fft(-h.imag)), 1e-9)
    close(call(generate, mask_positive=True)[0], plus[f >= 0], 0)
    grid = np.linspace(-4e-3, 4e-3, 201)
    direct = 10 * np.exp(-2j * np.pi * np.outer(grid, 10 * np.arange(h.size))) @ h
    close(call(output_type="fd", f_arr=grid), direct, 1e-9)


def test_the_frequency_domain_has_no_aliases():
    generate = Generator(sum_kwargs={"output_type": "fd"})
    coarse = call(generate, dt=400, T=0.01)
    close(coarse, call(generate, f_arr=generate.frequency, T=788.01 * 400 / YEAR), 5e-3)


@pytest.mark.slow
def test_the_frame_is_that_of_few():
    """Far out, FEW's kludge is the same quadrupole wave."""
    from few.waveform import GenerateEMRIWaveform

    arguments = (1e5, 1e-2, 0.5, 100, 0.1, 1.0, 1.0, 0.8, 2.0, 1.9, 0.3, 0.7, 0.0, 0.0)
    ours = Generator()(*arguments, T=3e-4, dt=20)
    theirs = GenerateEMRIWaveform("Pn5AAKWaveform")(*arguments, T=3e-4, dt=20)
    assert mismatch(ours, theirs) < 0.02 and np.std(ours) == pytest.approx(np.std(theirs), rel=0.05)


def test_far_out_a_retrograde_orbit_is_a_prograde_one_under_the_opposite_spin():
    far = {"m1": 1e5, "m2": 1e-2, "p0": 100, "e0": 0.1, "T": 3e-4}
    prograde = call(**far, qK=np.pi - 1.9, phiK=0.3 + np.pi, Phi_phi0=0.7 + np.pi)
    assert mismatch(call(**far, x0=-1), prograde) < 2e-3


def test_a_negative_spin_is_the_retrograde_orbit_upside_down():
    flipped = {"qK": np.pi - 1.9, "phiK": 0.3 + np.pi, "Phi_phi0": 0.7 + np.pi}
    close(call(a=-0.5, **flipped), call(x0=-1), 1e-9)
