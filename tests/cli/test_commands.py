"""`orbit`, `flux` and `init`, and what all commands share."""

import re
from pathlib import Path

import numpy as np
import pytest
from program import GENERIC, ROOT, csv_rows, refusal, report, succeed

ORBIT = ("--a", 0.9, "--p", 12, "--e", 0.2, "--x", 0.5)
COMMANDS = ["run", "compare", "scan", "waveform", "fisher", "plot", "init", "orbit", "flux"] + [
    f"table {action}" for action in ["build", "info", "check", "import"]
]


def reference_rows(name):
    lines = (ROOT / "tests" / "data" / name).read_text().splitlines()
    return [line.split()[4:] for line in lines if line.startswith("0.9 12 0.2 0.5 ")]


def test_orbit_keys():
    orbit = report("orbit", *ORBIT)
    shifted = orbit["linear_parts"]["shifted"]
    found = {
        "separatrix": orbit["separatrix"],
        "C": orbit["constants"],
        "Q": orbit["Q"],
        "Upsilon": orbit["mino_frequencies"],
        "Omega": orbit["frequencies"],
        "J": orbit["actions"],
        "Omega1": shifted["frequencies"],
        "C1": shifted["constants"],
        "pex1": shifted["turning_points"],
        "J1C": orbit["linear_parts"]["constants"]["actions"],
        "dOmega_dC": orbit["jacobians"]["dOmega_dC"],
    }
    for name, *values in reference_rows("orbits.txt"):
        np.testing.assert_allclose(
            np.ravel(found.pop(name)), np.array(values, float), rtol=1e-10, atol=1e-15
        )
    assert not found


def test_singular_parts_are_null():
    surface = report("orbit", "--a", 0, "--p", 9, "--e", 0.1, "--x", 1)["isofrequency"]
    parts = report("orbit", "--a", 0, "--p", surface["p"], "--e", 0.1, "--x", 1)["linear_parts"]
    assert (
        parts["frequencies"]["constants"] == [None] * 3
        and None not in parts["actions"]["constants"]
    )
    assert (
        "doubles resolve" in succeed("orbit", "--a", 0.9, "--p", 9, "--e", 0.7, "--x", 0.5).stdout
    )


def test_flux_keys():
    flux = report("flux", *ORBIT, "--tol", 1e-6)
    found = [np.transpose([flux[b]["geodesic"], flux[b]["spin"]]) for b in ("infinity", "horizon")]
    np.testing.assert_allclose(
        np.ravel(found[0]), np.array(reference_rows("fluxes.txt")[0][:6], float), rtol=1e-6
    )
    assert flux["modes"] > 1000 and 0 < flux["error"] <= 1e-6

    row = reference_rows("modes.txt")[1]
    mode = report("flux", *ORBIT, "--mode", ",".join(row[:4]))
    amplitudes = [
        mode[key][b] for b in ("infinity", "horizon") for key in ("amplitude", "amplitude_spin")
    ]
    np.testing.assert_allclose(
        [mode["omega"], mode["omega_spin"]], np.array(row[4:6], float), rtol=1e-10
    )
    np.testing.assert_allclose(np.ravel(amplitudes), np.array(row[10:18], float), rtol=1e-9)


def test_worldline_spans_three_radial_periods():
    succeed("orbit", *ORBIT, "--worldline", "--samples", 7, "-o", "w.csv")
    rows, printed = (
        csv_rows("w.csv"),
        report("orbit", *ORBIT, "--worldline", "--samples", 7)["worldline"],
    )
    assert [float(row["r"]) for row in rows] == printed["r"] == pytest.approx([10, 15] * 3 + [10])
    assert printed["body_r"][0] < 10 and printed["psi"][-1] < 0


def test_init_gives_the_generic_run():
    Path("new.cfg").write_text(succeed("init").stdout)
    assert report("run", "new.cfg")["phase_shift"] == report("run", GENERIC)["phase_shift"]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_in_the_manual_and_the_completion(name):
    options = re.findall(r"^  (--?[a-z-]+)", succeed(*name.split(), "--help").stdout, re.MULTILINE)
    manual = (ROOT / "docs" / "kerrspin.1").read_text().replace("\\-", "-")
    completion = (ROOT / "scripts" / "completion" / "kerrspin").read_text()
    assert "--json" in options
    assert [option for option in options if option not in manual or option not in completion] == []


def test_every_key_is_documented():
    keys = re.findall(r'\{"([a-z]+\.\w+)"', (ROOT / "src" / "config" / "keys.c").read_text())
    manual = (ROOT / "docs" / "config.md").read_text()
    assert len(keys) > 40 and [key for key in keys if f"`{key}`" not in manual] == []


def test_the_docs_show_the_real_example():
    assert (ROOT / "examples" / "phase_shift.c").read_text() in (
        ROOT / "docs" / "library.md"
    ).read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "no command"),
        (["orbit", "--a", 0, "--p", 6, "--e", 0, "--x", 1], "marginally stable"),
        (["orbit", "--a", -0.9, *ORBIT[2:]], "a = 0.9, x = -0.5"),
        (["orbit", *ORBIT[:6]], "--x is missing"),
        (["orbit", *ORBIT, "--e=nan"], "not a finite number"),
        (["flux", *ORBIT, "--mode", "2,3,0,0"], "m = 3 must be from -2 to 2"),
        (["flux", *ORBIT, "--mode", "1000,0,0,0"], "from 2 to 120"),
        (["flux", *ORBIT, "--mode", "2,2,0"], "four whole numbers"),
        (["flux", *ORBIT, "--tol", 1e-20], "must be from 1e-12"),
        (["flux", *ORBIT, "--gauge", "best"], "is not one of"),
        (["run", "absent.cfg"], "absent.cfg: cannot be read"),
        (["run", "/dev/zero"], "limit of 4 MB"),
        (["run", GENERIC, "--fast"], "unknown option --fast"),
    ],
)
def test_bad_arguments(words, cause):
    assert cause in refusal(*words)
