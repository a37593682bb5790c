"""A new user's slips get messages that name the argument, its value and what is wanted."""

import inspect
import re
import sys

import kerrspin
import numpy as np
import pytest
from kerrspin._library import with_keywords
from program import GENERIC, attempt

SOURCE = dict(M=1e6, mu=10, a=0.9, chi=1, p=10, years=2e-3)
SEEN = dict(**SOURCE, qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, max_l=2)
ORBIT = dict(a=0.9, p=10, e=0.1, x=0.5)
FEW = dict(m1=1e6, m2=10, a=0.9, p0=10, e0=0, x0=1, dist=1, qS=0.8, phiS=2, qK=1.9, phiK=0.3)
FEW |= dict(Phi_phi0=0, Phi_theta0=0, Phi_r0=0, T=2e-3)


@pytest.fixture(scope="module")
def wave():
    return kerrspin.waveform(**SEEN)


@pytest.fixture(scope="module")
def like():
    return kerrspin.Likelihood(**SEEN, snr=50, fixed=None)


@pytest.fixture(scope="module")
def calls(wave, like):
    """Each function, with arguments that it accepts."""
    table, point = kerrspin.Table(wave.inspiral.table), dict(values=like.reference)
    shape, orbit = dict(a=0.9, e=0.1, x=0.5), dict(p=10, e=0.1, x=0.5)
    return [
        (kerrspin.inspiral, SOURCE),
        (kerrspin.waveform, SEEN),
        (kerrspin.fisher, SEEN),
        (kerrspin.Likelihood, SEEN),
        (kerrspin.scan, SOURCE | dict(e=[0.1], x=[0.5])),
        (kerrspin.run, dict(config=GENERIC)),
        (wave.sample, dict(first=0, count=5)),
        *((method, {}) for method in (wave.tdi, wave.observe, wave.voices)),
        (kerrspin.noise_density, dict(frequency=1e-3)),
        (kerrspin.tdi_density, dict(frequency=1e-3)),
        (kerrspin.orbit, ORBIT),
        (kerrspin.separatrix, shape),
        (kerrspin.isofrequency, shape),
        (kerrspin.worldline, ORBIT | dict(mino_times=[0])),
        (kerrspin.from_constants, dict(a=0.9, E=0.9577, Lz=1.8, Q=9.8)),
        (kerrspin.from_turning_points, dict(a=0.9, r_min=8, r_max=10, theta_min=1)),
        (kerrspin.from_Y, dict(a=0.9, p=10, e=0.1, Y=0.5)),
        (kerrspin.from_frequencies, dict(a=0.9, Omega_r=0.02, Omega_z=0.027, Omega_phi=0.0285)),
        (kerrspin.flux, ORBIT),
        (kerrspin.modes, ORBIT | dict(indices=[(2, 2, 0, 0)])),
        (kerrspin.resonant_flux, shape),
        (kerrspin.Table, dict(path=table.path)),
        *((method, orbit) for method in (table.margin, table.forcing, table.rates)),
        (table.at_spin, dict(a=0.9)),
        (table.p_range, dict(e=0.1, x=0.5)),
        (table.ranges, dict(gap=1)),
        (kerrspin.build_table, dict(path="table.h5")),
        (kerrspin.import_table, dict(source="fluxes.csv", path="table.h5")),
        *((method, point) for method in (like.evaluate, like.exact, like.check, like.source)),
        (like.recentred, point),
        (kerrspin.posterior, dict(like=like)),
        (kerrspin.Posterior.read, dict(file="chain.h5")),
        (kerrspin.GenerateEMRIWaveform(), FEW),
    ]


@pytest.mark.parametrize("slip", [1j, [None, "b"]], ids=["complex", "list"])
def test_every_argument_refuses_a_value_of_the_wrong_kind_by_its_name(calls, slip):
    for function, good in calls:
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind == parameter.VAR_KEYWORD:
                continue
            with pytest.raises(kerrspin.BadInput, match=rf"\b{name}\b"):
                function(**good | {name: slip})
                pytest.fail(f"{function} took {name} = {slip}")


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (kerrspin.inspiral, SOURCE | dict(chi=[0, 1]), "chi = [0, 1] must be one number; scan()"),
        (kerrspin.inspiral, SOURCE | dict(M="heavy"), "M = 'heavy' must be a number"),
        (kerrspin.inspiral, SOURCE | dict(spinning="no"), "spinning = 'no' must be True or False"),
        (kerrspin.inspiral, SOURCE | dict(build="perhaps"), "build"),
        (kerrspin.inspiral, SOURCE | dict(phases=0), "phases = 0 must be three numbers"),
        (kerrspin.waveform, SEEN | dict(modes=(2, 2, 0, 0)), "such as [(2, 2, 0, 0)]"),
        (kerrspin.waveform, SEEN | dict(step_seconds=0), "step_seconds = 0 must be positive"),
        (kerrspin.orbit, ORBIT | dict(p="10"), "p = '10' must be one real number"),
        (kerrspin.orbit, ORBIT | dict(e=np.ones(9)), "e = an array of shape (9,) must be one"),
        (kerrspin.flux, ORBIT | dict(threads=-1), "threads = -1 must be a whole number, 0 or more"),
        (kerrspin.flux, ORBIT | dict(max_l=2**32 + 2), "max_l = 4294967298 is far out of range"),
        (kerrspin.flux, ORBIT | dict(gauge="mine"), "gauge = 'mine' must be one of shifted"),
        (kerrspin.noise_density, dict(frequency=[None]), "frequency = [None] must be"),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_a_message_says_what_is_wanted(function, arguments, words):
    with pytest.raises(kerrspin.BadInput, match=re.escape(words)):
        function(**arguments)


@pytest.mark.parametrize(
    ("function", "name", "words"),
    [
        ("inspiral", "distance_gpc", "waveform().*Likelihood().*no observer or detector"),
        ("inspiral", "max_l", "it computes no waves"),
        ("inspiral", "measure", r"keyword of scan\(\);.* it runs a single source"),
        ("inspiral", "m2", "Did you mean 'mu'"),
        ("waveform", "fixed", "it fits no parameters"),
        ("waveform", "step_second", "Did you mean 'step_seconds'"),
        ("fisher", "data", r"keyword of Likelihood\(\);.* it compares nothing with data"),
        ("Likelihood", "modes", r"keyword of waveform\(\);.* every mode that matters"),
        ("Likelihood", "max_n", r"keyword of waveform\(\);.* up to max_l"),
        ("Likelihood", "plan", r"keyword of waveform\(\);.* its own plan"),
    ],
)
def test_a_keyword_of_another_function_is_refused_with_the_reason(function, name, words):
    with pytest.raises(TypeError, match=rf"^{function}\(\) .* '{name}'.*{words}"):
        getattr(kerrspin, function)(**SOURCE, **{name: 1})


def test_channels_may_be_listed(wave):
    A, E, T = wave.tdi("AET")
    assert np.array_equal(wave.tdi(["A", "E"]), wave.tdi("AE"))
    assert np.array_equal(wave.tdi(["T", "A"]), [T, A])
    assert np.array_equal(wave.tdi(("Y",)), wave.tdi("XYZ")[1:2])
    assert len(kerrspin.waveform(**SEEN, channels=["X", "Y", "Z"], response="tdi").tdi()) == 3
    with pytest.raises(kerrspin.BadInput, match="channels"):
        wave.tdi(["A", "X"])


def test_samples_past_the_end_are_refused_with_the_length(wave):
    end = f"past the end of the waveform, which has {wave.samples} samples"
    with pytest.raises(kerrspin.BadInput, match=f"^first = 1000000000 would go {end}"):
        wave.tdi(first=10**9)
    with pytest.raises(kerrspin.BadInput, match=f"^count = {wave.samples} .* first = 1 go {end}"):
        wave.sample(1, wave.samples)
    with pytest.raises(kerrspin.BadInput, match="^count = -1 must be a whole number"):
        wave.voices(-1)
    assert np.array_equal(wave.sample(1e3, 1e1)[0], wave.h_plus[1000:1010])


@pytest.mark.parametrize(
    ("ask", "gigabytes", "advice"),
    [
        (lambda wave: wave.h_plus, "0.101", r"sample\(first, count\)"),
        (lambda wave: wave.tdi("XYZ"), "0.151", r"tdi\(first="),
        (lambda wave: wave.t_seconds, "0.0505", "a shorter run"),
    ],
    ids=["strain", "channels", "times"],
)
def test_too_short_a_step_states_the_memory(wave, monkeypatch, ask, gigabytes, advice):
    fine = wave.observe(step_seconds=0.01, qS=0.8, phiS=2.0, qK=1.9, phiK=0.3)
    monkeypatch.setattr("os.sysconf", lambda _: 4096)  # pages and their size, so 17 MB
    words = f"^{fine.samples} samples, at step_seconds = 0.01, need {gigabytes} GB.*longer step"
    with pytest.raises(MemoryError, match=f"{words}.*{advice}"):
        ask(fine)


def test_a_likelihood_of_too_short_a_step_states_the_memory():
    """In a process of limited size, so that the machine's own memory does not matter."""
    source = SEEN | dict(step_seconds=2e-5, threads=1)
    code = (
        "import kerrspin, resource; resource.setrlimit(resource.RLIMIT_AS, [16 << 30] * 2); "
        f"kerrspin.Likelihood(**{source})"
    )
    message = attempt([sys.executable, "-c", code]).stderr.splitlines()[-1]
    assert re.search(r"samples, at step_seconds = 2e-05, need 2\d\.\d GB.*longer step", message)


def test_fixed_may_be_none(like):
    assert like.parameters == kerrspin.Likelihood(**SEEN, snr=50).parameters
    assert kerrspin.fisher(**SEEN, fixed=None).sigma == kerrspin.fisher(**SEEN).sigma


def test_a_table_over_spins_asks_for_one(wave):
    with pytest.raises(kerrspin.BadInput, match=r"at_spin\(a\)"):
        kerrspin.Table(str(wave.inspiral.table)).margin(10, 0.1, 0.5)


def test_notes_name_what_the_caller_wrote(caplog):
    def logged(function, *arguments, **keywords):
        caplog.clear()
        function(*arguments, **keywords)
        return caplog.text

    unmet = dict(phase_tolerance=1e-12, build=False)
    cases = [
        ("phase_tolerance", logged(kerrspin.inspiral, **SOURCE, **unmet)),
        ("phase_tolerance", logged(kerrspin.waveform, **SEEN, **unmet)),
        ("response", logged(kerrspin.scan, **SEEN, e=[0], measure="fisher", start_seconds=1)),
    ]
    for keyword, text in cases:
        assert re.search(rf"(?<![\w.]){keyword}\b", text), keyword
        assert not re.search(r"\b(waveform|forcing|detector)\.[a-z]", text)
    settings = {"stop.years": 2e-3, "forcing.phase_tolerance": 1e-12, "forcing.build": False}
    assert "forcing.phase_tolerance" in logged(kerrspin.run, GENERIC, settings)


def test_the_generator_s_errors_name_few_s_arguments():
    with pytest.raises(kerrspin.BadInput, match=r"^p0\b"):
        kerrspin.GenerateEMRIWaveform()(**FEW | dict(p0=-1))
    with pytest.raises(TypeError, match="no setting 'step_seconds'; give dt to each call"):
        kerrspin.GenerateEMRIWaveform(step_seconds=5)


def test_only_whole_keys_become_keywords():
    keys = {"build": "forcing.build", "p": "orbit.p"}
    said = with_keywords("my/orbit.p: set forcing.build = true, orbit.phases or orbit.p.", keys)
    assert said == "my/orbit.p: set build = True, orbit.phases or p."
