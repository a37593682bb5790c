"""A warning is rare, names its real cause, and gives a remedy that works."""

import os
import subprocess
from pathlib import Path

import pytest
from program import GENERIC, YEAR, attempt, command, csv_rows, report, succeed

LIGHT_HOLE = {
    **{"binary_M": 1.2e5, "binary_mu": 32.8, "binary_a": 0.9328, "spin_match": "turning_points"},
    **{"orbit_e": 0.361, "orbit_x": -0.276, "orbit_years_to_plunge": 2},
}
BACK_FROM_THE_PLUNGE = {
    **{"binary_M": 1e5, "binary_mu": 30, "binary_a": 0.7, "spin_match": "shifted"},
    **{"orbit_gap": 0.1, "orbit_x": 1, "orbit_backward": "true"},
}


@pytest.mark.parametrize(
    "changes", [{}, {"stop_years": 1.9999}, {"output_samples": 100000}, {"output_samples": 2}]
)
def test_that_one_body_plunges_first_is_no_warning(changes):
    assert succeed("run", GENERIC, **LIGHT_HOLE, **changes).stderr == ""


def test_second_order_terms_that_the_match_magnifies():
    wide = {"binary_M": 1.17e5, "binary_mu": 43.1, "binary_a": 0.9878, "orbit_e": 0.592}
    wide |= {"orbit_x": 0.414, "orbit_years_to_plunge": 4}
    assert 'spin.match = "turning_points"' in succeed("run", GENERIC, **wide).stderr
    assert succeed("run", GENERIC, **wide, spin_match="turning_points").stderr == ""


def test_a_start_over_the_pole_is_no_warning():
    for chi in (-1, 1):
        assert succeed("run", GENERIC, orbit_x=0, binary_chi=chi, binary_mu=300).stderr == ""


@pytest.mark.parametrize("name", ["run", "waveform"])
def test_a_large_mass_ratio_is_warned_of(name):
    assert "spin squared" in succeed(name, GENERIC, binary_mu=1e4, waveform_max_l=2).stderr


@pytest.mark.parametrize("name", ["run", "compare", "waveform", "fisher", "scan"])
@pytest.mark.parametrize("a", [2e-6, 1e-6])
def test_a_match_that_moves_the_orbit_is_named(name, a):
    source = {"binary_a": a, "stop_years": 0.01, "waveform_max_l": 2, "scan_chi": [0.9, 1]}
    told = succeed(name, GENERIC, **source).stderr
    assert "spin.match" in told and "nearly singular" in told and "spin squared" not in told
    remedy = "shifted" if name == "scan" else "turning_points"
    assert f'"{remedy}"' in told
    assert "spin.match" not in succeed(name, GENERIC, **source, spin_match=remedy).stderr


@pytest.mark.parametrize(
    ("cause", "key", "value"),
    [
        ({"solver_rtol": 1e-5}, "solver.rtol", 1e-11),
        ({"binary_mu": 0.01, "orbit_e": 0, "orbit_x": 1}, "forcing.phase_tolerance", 0.1),
    ],
)
def test_the_remedy_for_a_large_error_works(cause, key, value):
    told = succeed("run", GENERIC, **cause).stderr
    assert "may be off by" in told and key in told
    mended = succeed("run", GENERIC, **{**cause, key.replace(".", "_"): value})
    assert "warning" not in mended.stderr


@pytest.mark.costly
def test_a_backward_scan_says_at_once_how_far_it_reaches():
    scanned = {**BACK_FROM_THE_PLUNGE, "stop_years": 4, "scan_e": [0.02, 0.1, 0.3]}
    told = succeed("scan", GENERIC, "-o", "back.csv", **scanned).stderr
    assert "2 of 3 points cannot finish" in told and "building" not in told
    assert "need fluxes" not in succeed("scan", GENERIC, **scanned, scan_max_builds=0).stderr
    reach = [float(row["reach_years"]) for row in csv_rows("back.csv")]

    done = succeed("run", GENERIC, "--json", **BACK_FROM_THE_PLUNGE, stop_years=4, orbit_e=0.1)
    assert "cannot finish" in done.stderr.splitlines()[0]
    end = report("run", GENERIC, **BACK_FROM_THE_PLUNGE, stop_years=4, orbit_e=0.1)["reference"]
    assert end["e"] == pytest.approx(0.95)
    assert reach[:2] == pytest.approx([4, -end["t_seconds"] / YEAR], rel=0.03)


def test_a_backward_scan_without_a_stop_asks_for_no_fluxes():
    scanned = {**BACK_FROM_THE_PLUNGE, "scan_e": [0.1, 0.2], "scan_max_builds": 0}
    assert "need fluxes" not in succeed("scan", GENERIC, **scanned).stderr


def test_a_spin_far_out_of_reach_is_not_refined():
    """Modes that were strong but unheard once drove this to 33 orbits and half a gigabyte."""
    source = {
        **{"binary_M": 3.128e7, "binary_mu": 11050, "binary_a": 0.998, "binary_chi": -0.06096},
        **{"orbit_e": 0.7362, "orbit_x": 0, "orbit_gap": 5.661, "stop_years": 0.05},
        **{"forcing_build": "false", "waveform_max_l": 3},
    }
    found = report("fisher", GENERIC, **source)
    assert "chi" in found["unconstrained"] and found["nodes"] <= 3


@pytest.mark.parametrize("name", ["huge.h5", "huge.csv"])
def test_a_huge_waveform_says_its_size_first(name):
    """It is then stopped, so that nothing is written."""
    words = command("waveform", GENERIC, "-o", name, waveform_step_seconds=1)
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as child:
        first = child.stderr.readline()
        child.terminate()
    assert ("2.04 GB" if name.endswith("h5") else "4.94 GB") in first


def test_a_waveform_that_the_disk_cannot_hold_is_refused():
    disk = os.statvfs(".")
    if disk.f_bavail * disk.f_frsize > 2e11:
        pytest.skip("this disk could hold the largest waveform")
    done = attempt(command("waveform", GENERIC, "-o", "huge.csv", waveform_step_seconds=0.022))
    assert done.returncode == 1 and "it needs 224 GB" in done.stderr
    assert not list(Path().glob("huge*"))
