"""One description of a source serves every function, as a config does the program."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import kerrspin
import pytest
from program import ROOT

BINARY = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 1, "years": 2e-3}
ORBIT = kerrspin.orbit(0.9, 10, 0.3, 0.5)
FUNCTIONS = [kerrspin.inspiral, kerrspin.waveform, kerrspin.fisher]


@pytest.mark.parametrize(
    "start",
    [
        {"gap": 10 - ORBIT.separatrix, "e": 0.3, "x": 0.5},
        {"r_min": 10 / 1.3, "r_max": 10 / 0.7, "theta_min": 0.5235987755982989},
        {"energy": ORBIT.constants[0], "Lz": ORBIT.constants[1], "Q": ORBIT.Q},
        dict(zip(["Omega_r", "Omega_z", "Omega_phi"], ORBIT.frequencies, strict=True)),
        {"p": 10, "e": 0.3, "Y": ORBIT.constants[1] / (ORBIT.constants[1] ** 2 + ORBIT.Q) ** 0.5},
    ],
    ids=lambda start: "-".join(start),
)
def test_every_function_takes_every_start(start):
    run, wave, fisher = (function(**BINARY, **start) for function in FUNCTIONS)
    for track in (run.reference, wave.inspiral.reference):
        assert [track.p[0], track.e[0], track.x[0]] == pytest.approx([10, 0.3, 0.5], rel=1e-8)
    assert [fisher.value[name] for name in "pex"] == pytest.approx([10, 0.3, 0.5], rel=1e-8)


def test_every_key_of_a_source_has_a_keyword():
    keys = (ROOT / "src" / "config" / "keys.c").read_text()
    wanted = set(re.findall(r'"((?:binary|orbit|spin|stop|forcing|solver|detector)\.\w+)", ', keys))
    declared = inspect.getsource(kerrspin.sources)
    assert len(wanted) > 40 and {key for key in wanted if f'"{key}"' not in declared} == set()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_help_and_slips_name_the_function_s_own_keywords(function):
    assert "gap" in inspect.signature(function).parameters
    assert "gap: In place of `p`" in function.__doc__
    with pytest.raises(TypeError, match=rf"{function.__name__}\(\) .* 'chii'. Did you mean 'chi'"):
        function(**BINARY, p=10, chii=1)
    with pytest.raises(kerrspin.BadInput, match="^gap conflicts with p"):
        function(**BINARY, p=10, gap=3)


def test_a_warning_is_logged_once_whether_or_not_the_table_serves(caplog):
    for p in (10, 300):
        caplog.clear()
        run = kerrspin.inspiral(M=1e6, mu=1e5, a=0.9, chi=1, p=p, match="shifted")
        assert run.stop_reason == "separatrix" and caplog.text.count("spin squared") == 1


@pytest.mark.slow
def test_mypy_knows_the_keywords():
    pytest.importorskip("mypy")
    Path("user.py").write_text("import kerrspin\nkerrspin.fisher(M=1e6, a=0.9, gap='2', chii=1)\n")
    done = subprocess.run([sys.executable, "-m", "mypy", "user.py"], capture_output=True, text=True)
    assert 'Unexpected keyword argument "chii"' in done.stdout and 'Argument "gap"' in done.stdout
