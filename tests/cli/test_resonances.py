"""The program at resonances."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from program import GENERIC, ROOT, csv_rows, refusal, report, succeed

ORBIT = ["--a", 0.9, "--e", 0.3, "--x", 0.5]
NEAR = {"orbit_p": 8.2, "stop_years": 0.4}


def test_the_resonant_orbit_and_its_fluxes():
    row = np.loadtxt(ROOT / "tests/data/resonances.txt")[0]
    found = report("flux", *ORBIT, "--resonance", "2:3")
    assert found["p"] == pytest.approx(row[1], rel=1e-11)
    np.testing.assert_allclose(found["resonant"]["mean"], row[7:10], rtol=1e-6)
    np.testing.assert_allclose(found["resonant"]["first"], row[10:13], rtol=3e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--resonance", "3:2"], "the first is the smaller"),
        (["--resonance", "2/3"], "as in 2:3"),
        (["--resonance", "2:3", "--p", 8], "leave out --p"),
        (["--resonance", "2:3", "--mode", "2,2,0,0"], "leave out --mode"),
        (["--resonance", "1:21"], "from 1 to 20"),
        ([], "--p is missing"),
    ],
)
def test_bad_resonances_are_named(words, message):
    assert message in refusal("flux", *ORBIT, *words)


def test_the_default_report_names_the_key_and_two_resonances():
    text = succeed("run", GENERIC).stdout
    assert text.count("Omega_r : Omega_z") == 2 and "1:2" in text and "resonances.jumps" in text
    found = report("run", GENERIC)
    assert len(found["resonances"]) == 7
    assert "phase" not in found["resonances"][0] and "resonance_shift" not in found


def test_reports_files_and_scans_agree():
    assert "Passed over: 3:5" in succeed("run", GENERIC, resonances_jumps="estimate").stdout
    found = report("run", GENERIC, "-o", "run.h5", **NEAR, resonances_jumps="apply")
    (crossing,) = found["resonances"]
    assert found["terms"].endswith("resonance_jumps") and not crossing["passed_over"]
    with h5py.File("run.h5") as file:
        assert file["resonances"].attrs["dephasing_phi"][0] == crossing["dephasing"][2]
        assert list(file.attrs["resonance_shift"]) == found["resonance_shift"]
    Path("scan.cfg").write_text(GENERIC.read_text() + "scan = { e = [0.3, 0]; };")
    succeed("scan", "scan.cfg", "-o", "scan.csv", **NEAR, resonances_jumps="apply")
    first, circular = csv_rows("scan.csv")
    assert float(first["phase_z"]) == pytest.approx(found["reference"]["phase"][1], abs=1e-3)
    assert float(first["resonance_dephasing_z"]) == pytest.approx(abs(crossing["dephasing"][1]))
    assert float(first["resonance_shift_bound_r"]) == pytest.approx(
        found["resonance_shift_bound"][0], abs=1e-5
    )
    assert float(circular["resonance_dephasing_z"]) == 0


def test_a_fit_without_the_jumps_in_every_output():
    chosen = {**NEAR, "waveform_max_l": 2, "resonances_jumps": "estimate"}
    found = report("fisher", GENERIC, "-o", "fisher.csv", **chosen)
    assert {row["parameter"]: float(row["jump_bias"]) for row in csv_rows("fisher.csv")} == found[
        "jump_bias"
    ]
    Path("scan.cfg").write_text(GENERIC.read_text() + 'scan = { measure = "fisher"; e = [0.3]; };')
    succeed("scan", "scan.cfg", "-o", "scan.csv", **chosen)
    assert float(csv_rows("scan.csv")[0]["jump_bias_p"]) == pytest.approx(
        found["jump_bias"]["p"], rel=1e-3
    )
