"""Sources of any spin: on the shipped table, and on fluxes along their paths."""

import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import (
    GENERIC,
    REFERENCE,
    ROOT,
    SOURCES,
    YEAR,
    attempt,
    command,
    csv_rows,
    report,
    start_of,
    succeed,
)

CATALOGUE = ROOT / "tests" / "data" / "catalogue.csv"
MATCHES = ["frequencies", "turning_points", "shifted"]
SLOW = pytest.mark.slow


def scan_rows(rows, **settings):
    """Phases and their estimated errors, times the mass ratio; the same of the shifts."""
    np.savetxt("rows.csv", rows[:, :5], "%.17g", ",", header="a,p,e,x,slow_time", comments="")
    succeed("scan", GENERIC, "-o", "rows.h5", scan_file="rows.csv", **settings)
    with h5py.File("rows.h5") as file:
        assert set(file["stop_reason"].asstr()) == {"time"}
        names = {"phase": 1e-5, "phase_error": 1e-5, "phase_shift": 1, "phase_shift_error": 1}
        return [
            unit * np.transpose([file[f"{name}_{angle}"] for angle in ("r", "z", "phi")])
            for name, unit in names.items()
        ]


@pytest.mark.parametrize("match", range(3), ids=MATCHES)
def test_the_shipped_table_against_the_reference(match):
    rows = np.vstack([SOURCES, REFERENCE])
    phase, _, shift, _ = scan_rows(rows, forcing_build="false", spin_match=MATCHES[match])
    errors = abs(phase / rows[:, 8:11] - 1).max(1)
    assert errors.max() < 1e-7 and np.median(errors) < 1e-8
    expected = rows[:, 11 + 3 * match : 14 + 3 * match]
    assert (abs(shift - expected).max(1) / abs(expected).max(1)).max() < 1e-4


@pytest.mark.parametrize(("order", "margin"), [(4, 10), (5, 10), (6, 20), (8, 20), (10, 25)])
def test_the_estimates_bound_the_real_errors_closely(order, margin):
    """From order 6 on the fluxes' own errors lead, and their bound is for the worst source."""
    phase, phase_error, shift, shift_error = scan_rows(SOURCES, forcing_order=order)
    real = abs(phase - SOURCES[:, 8:11])
    assert (real < phase_error).all() and np.median(phase_error.max(1) / real.max(1)) < margin
    assert (abs(shift - SOURCES[:, 11:14]) < shift_error).all()


def test_the_catalogue_runs_from_the_shipped_table():
    scanned = {"scan_file": CATALOGUE, "spin_match": "shifted", "forcing_build": "false"}
    succeed("scan", GENERIC, "-o", "all.csv", **scanned)
    rows = csv_rows("all.csv")
    plunged = [row for row in rows if row["stop_reason"] == "separatrix"]
    assert len(plunged) >= 0.95 * len(rows) > 100
    for row in plunged:
        assert float(row["t_seconds"]) / YEAR == pytest.approx(float(row["orbit.years_to_plunge"]))


@SLOW
def test_the_whole_catalogue_runs():
    summary = report("scan", GENERIC, "-o", "all.csv", scan_file=CATALOGUE)
    assert (summary["failed"], summary["left_table"]) == (0, 0)


@pytest.mark.parametrize("a", [0, 0.9])
def test_results_are_smooth_in_the_spin(a):
    shifts = [
        report("run", GENERIC, binary_a=a + step, spin_match="shifted", stop_years=1)[
            "phase_shift"
        ][2]
        for step in ([-1e-3, 0, 1e-3] if a else [0, 1e-3, 2e-3])
    ]
    assert shifts[1] - shifts[0] == pytest.approx(shifts[2] - shifts[1], rel=0.02)


@pytest.mark.parametrize(
    ("a", "e", "x", "years"),
    [(0.7, 0.4, 1, 4), (0.9, 0.7, 0.5, 2), (0.998, 0.1, -1, 1e-3), (0, 0.8, 0, 30)],
)
def test_a_time_to_plunge_is_met(a, e, x, years):
    start = {"binary_a": a, "orbit_e": e, "orbit_x": x, "orbit_years_to_plunge": years}
    run = report("run", GENERIC, spin_match="shifted", **start)
    assert run["stop_reason"] == "separatrix"
    assert run["reference"]["t_seconds"] == pytest.approx(years * YEAR, rel=1e-8)


def test_a_far_eccentric_start_stays_on_the_table():
    masses = {"binary_M": 1e5, "binary_mu": 1e3, "binary_a": 0.95}
    done = report("run", GENERIC, **masses, orbit_p=74.38304, orbit_e=0.85, orbit_x=1, stop_years=2)
    assert done["stop_reason"] == "separatrix" and "all-spins" in done["table"]
    assert done["reference"]["t_seconds"] / YEAR == pytest.approx(1.94, abs=0.01)


def test_an_eccentric_source_at_a_high_spin_runs_at_once():
    run = report("run", GENERIC, binary_a=0.95, orbit_p=9, orbit_e=0.6, orbit_x=0.7)
    assert run["stop_reason"] == "separatrix" and "all-spins" in run["table"]


@pytest.mark.parametrize(
    "row", [pytest.param(i, marks=[] if i == 1 else SLOW) for i in (1, *range(3, len(SOURCES), 4))]
)
def test_a_phase_tolerance_is_met(row):
    run = report("run", GENERIC, forcing_phase_tolerance=0.01, **start_of(SOURCES[row]))
    expected = 1e5 * SOURCES[row, 8:11]
    assert max(run["phase_error"]) < 0.01
    assert (abs(run["reference"]["phase"] - expected) < 0.01 + 2e-9 * abs(expected)).all()


def test_a_phase_tolerance_out_of_reach_says_what_was_reached():
    flat = {"orbit_e": 0, "orbit_x": 1, "forcing_phase_tolerance": 1e-9}
    assert "could not be reached; the phases are good to" in succeed("run", GENERIC, **flat).stderr


@pytest.mark.parametrize(
    "row", [pytest.param(i, marks=[] if i == 3 else SLOW) for i in (3, 7, 11, 15, 17)]
)
def test_fluxes_along_the_path_match_the_reference_without_any_table(row, monkeypatch):
    monkeypatch.setenv("KERRSPIN_DATA", "nowhere")
    row = REFERENCE[row]
    run = report("run", GENERIC, **start_of(row))
    end = run["reference"]
    assert run["stop_reason"] == "time" and "cache" in run["table"]
    np.testing.assert_allclose([end["p"], end["e"], end["x"]], row[5:8], rtol=2e-5)
    np.testing.assert_allclose(end["phase"], 1e5 * row[8:11], rtol=2e-6)
    np.testing.assert_allclose(
        run["phase_shift"], row[11:14], rtol=0, atol=1e-4 * abs(row[11:14]).max()
    )
    assert (abs(end["phase"] - 1e5 * row[8:11]) < run["phase_error"] + 1e-2 * row[8:11]).all()


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"orbit_p": 1e6, "orbit_e": 0.1}, "separatrix"),
        ({"orbit_p": 300, "stop_years": 1}, "time"),
        ({"orbit_p": 100, "orbit_e": 0.1, "orbit_backward": "true", "stop_p": 300}, "p"),
        ({"orbit_e": 1e-5, "orbit_x": 1, "stop_separatrix_gap": 0.002}, "separatrix"),
        ({"orbit_e": 0, "orbit_x": 1, "binary_a": 0.999, "orbit_p": 400, "stop_p": 3}, "p"),
        ({"orbit_e": 0.1, "orbit_x": -1, "orbit_p": 12, "forcing_tolerance": 1e-8}, "separatrix"),
        (
            {"orbit_e": 0.55, "orbit_x": 1, "binary_a": 0.3, "orbit_years_to_plunge": 0.05},
            "separatrix",
        ),
        pytest.param({"orbit_e": 0.95, "orbit_p": 30, "stop_years": 1}, "time", marks=SLOW),
        pytest.param({"orbit_e": 0.95, "orbit_x": 1, "orbit_p": 14}, "separatrix", marks=SLOW),
        pytest.param(
            {"orbit_e": 0.6, "orbit_gap": 0.2, "orbit_backward": "true", "stop_years": 0.02},
            "time",
            marks=SLOW,
        ),
        pytest.param(
            {
                "binary_a": 0.9354,
                "binary_mu": 1.5874,
                "orbit_p": 4.1,
                "orbit_e": 0.62,
                "orbit_x": 0.6334583,
            },
            "separatrix",
            marks=SLOW,
        ),
    ],
)
def test_every_kind_of_run_outside_the_table(settings, reason):
    run = report("run", GENERIC, spin_match="shifted", **settings)
    assert (
        run["stop_reason"] == run["spinning"]["stop_reason"] == reason and "cache" in run["table"]
    )
    assert run["phase_error"][1] < 2e-5 * abs(run["reference"]["phase"][1])


def test_two_runs_at_once_share_one_build_and_a_third_builds_nothing():
    words = command("run", GENERIC, "--json", orbit_p=200, orbit_e=0, stop_years=1)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    children = [subprocess.Popen(words, **pipes) for _ in "12"]
    (first, one), (second, other) = (child.communicate() for child in children)
    assert first == second and "building" in one + other
    assert "building" not in attempt(words).stderr
    (table,) = Path("cache/kerrspin").iterdir()

    table.write_bytes(table.read_bytes()[:5000])
    again = attempt(words)
    assert again.stdout == first and "passing over" in again.stderr


def test_a_scan_solves_a_few_paths_and_counts_more():
    axes = {"scan_p": [10, 200, 300], "orbit_e": 0, "orbit_x": 1, "stop_years": 1}
    done = succeed("scan", GENERIC, scan_max_builds=1, **axes)
    assert "2 of the points need fluxes" in done.stderr and "scan.max_builds" in done.stderr
    assert report("scan", GENERIC, **axes)["failed"] == 0


def test_a_scan_in_which_no_point_succeeds_fails():
    done = attempt(command("scan", GENERIC, scan_p=[2, 3]))
    assert done.returncode == 1 and "all 2 points failed" in done.stderr
