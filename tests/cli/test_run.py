"""`kerrspin run` and `kerrspin compare`."""

import resource
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import (
    FIXTURES,
    GENERIC,
    REFERENCE,
    ROOT,
    attempt,
    command,
    csv_rows,
    refusal,
    report,
    start_of,
    succeed,
)

MATCHES = ["frequencies", "turning_points", "shifted"]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "-".join(f"{v:g}" for v in row[:5]))
def test_reference_inspirals_on_the_tables_of_one_spin(row):
    table = ROOT / "data" / ("a0.9-generic.h5" if row[0] else "a0-equatorial.h5")
    for match, shifts in zip(MATCHES, row[11:].reshape(3, 3), strict=True):
        run = report("run", GENERIC, spin_match=match, forcing_table=table, **start_of(row))
        end = run["reference"]
        assert (run["stop_reason"], end["slow_time"]) == ("time", row[4])
        np.testing.assert_allclose([end["p"], end["e"], end["x"]], row[5:8], rtol=2e-6)
        np.testing.assert_allclose(end["phase"], 1e5 * row[8:11], rtol=3e-7)
        np.testing.assert_allclose(
            run["phase_shift"], shifts, rtol=0, atol=1e-5 * abs(shifts).max()
        )


@pytest.mark.parametrize("row", REFERENCE[::4], ids=lambda row: "-".join(f"{v:g}" for v in row[:4]))
def test_gauges_agree(row):
    start = start_of(row[:4])
    compared = report("compare", GENERIC, output_samples=200, **start)
    gauges = compared["gauges"]
    assert 0 < compared["largest_difference"] < 1e-6
    np.testing.assert_allclose(
        gauges["shifted"]["phase_shift"], report("run", GENERIC, **start)["phase_shift"], atol=1e-6
    )
    for name, gauge in gauges.items():
        if not gauge["complete"]:
            assert name == "frequencies" and gauge["phase_shift"] == [None] * 3
            assert "isofrequency" in gauge["stop_message"] and gauge["slow_time"] > 0
        elif name != "shifted":
            assert abs(gauge["parameter_shift"][0] - gauges["shifted"]["parameter_shift"][0]) > 0.01


def test_finite_spin_differences_fall_with_the_mass_ratio():
    compared = report("compare", GENERIC, stop_slow_time=160)
    assert compared["mass_ratios"] == pytest.approx([1e-5, 1e-4])
    for name in ["constants", "turning_points", "frequencies", "actions"]:
        small, large = compared["gauges"][name]["finite_difference"]
        assert large / small == pytest.approx(10, rel=0.1)


def test_result_file_holds_the_run_and_repeats_it():
    run = report("run", GENERIC, orbit_e=0.2, orbit_phases=[1, 2, 3], output_harmonic=[2, 1, -1])
    with h5py.File("output/generic.h5") as file:
        assert (file.attrs["format_version"], file.attrs["stop_reason"]) == (1, "separatrix")
        assert file.attrs["table_identity"] == report("table", "info", run["table"])["identity"]
        assert all(series.attrs["units"] for group in file.values() for series in group.values())
        reference = {name: series[:] for name, series in file["reference"].items()}
        Path("again.cfg").write_text(file.attrs["config"])
    assert reference["phase"].shape == (1000, 3) and list(reference["phase"][0]) == [1, 2, 3]
    assert list(reference["phase_shift"][-1]) == run["phase_shift"]
    np.testing.assert_allclose(np.diff(reference["t_seconds"]), run["reference"]["t_seconds"] / 999)
    np.testing.assert_allclose(
        reference["harmonic_shift"], reference["phase_shift"] @ [-1, 1, 2], atol=1e-12
    )
    slope = np.gradient(reference["phase"], reference["t_seconds"], axis=0)
    np.testing.assert_allclose(slope[1:900], reference["frequency"][1:900], rtol=1e-4)
    assert report("run", "again.cfg") == run


def test_output_times():
    succeed("run", GENERIC, "-o", "steps.csv", output_step_seconds=1e7, stop_years=1)
    times = [float(row["t_seconds"]) for row in csv_rows("steps.csv")]
    assert times == pytest.approx([0, 1e7, 2e7, 3e7, 31558149.763545595], rel=1e-14)

    done = succeed("run", GENERIC, "-o", "list.csv", output_times_seconds=[5, 2e7, 1e9])
    rows = csv_rows("list.csv")
    assert len(rows) == 3 and "1 of the output times" in done.stderr
    assert float(rows[1]["p"]) == pytest.approx(float(csv_rows("steps.csv")[2]["p"]), rel=1e-11)
    assert "must rise" in refusal("run", GENERIC, output_times_seconds=[2, 1])
    assert "limit" in refusal("run", GENERIC, output_step_seconds=1e-3)


def test_years_to_plunge():
    run = report("run", GENERIC, orbit_years_to_plunge=1.5)
    assert run["reference"]["t_seconds"] == pytest.approx(1.5 * 31558149.763545595, rel=1e-9)
    assert report("run", GENERIC, orbit_p=run["p0"])["reference"] == run["reference"]


def test_a_run_says_when_it_leaves_its_table():
    done = succeed("run", FIXTURES / "v1.cfg", stop_slow_time=1e4)
    assert "table's edge in p" in done.stderr and "not plunged" in done.stdout
    assert report("compare", FIXTURES / "v1.cfg", stop_slow_time=1e4)["gauges"]["actions"][
        "complete"
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"orbit_ecc": 0.1}, "the nearest known key is orbit.e"),
        ({"orbit_e": "nan"}, "orbit.e = nan must be a number from 0 to 0.95"),
        ({"orbit_p": 4}, "inside the separatrix, which is at p = 4.10090819"),
        ({"binary_mu": 1e7}, "mu <= M"),
        ({"stop_p": 11}, "must be below"),
        ({"forcing_table": "absent.h5"}, "absent.h5: cannot be read"),
        ({"forcing_table": GENERIC}, "is not an HDF5 file"),
        ({"forcing_table": FIXTURES / "result-v1.h5"}, "is not a kerrspin table"),
        (
            {"forcing_table": FIXTURES / "table-v1.h5"},
            "generic.cfg:6: a = 0.9 is outside the table",
        ),
        ({"forcing_table": FIXTURES / "table-v1.h5"}, "build one with `kerrspin table build"),
        ({"forcing_build": "false", "orbit_e": 0.9}, "no shipped or cached table"),
        ({"orbit_e": 1e-6, "binary_chi": -1}, 'e^2 < 0; match = "turning_points"'),
    ],
)
def test_bad_input_leaves_the_earlier_result(settings, words):
    Path("kept.h5").write_text("earlier")
    assert words in refusal("run", GENERIC, "-o", "kept.h5", **settings)
    assert Path("kept.h5").read_text() == "earlier"


@pytest.mark.parametrize("name", ["kept.h5", "kept.csv"])
def test_a_full_disk_leaves_the_earlier_result(name):
    Path(name).write_text("earlier")
    done = attempt(
        command("run", GENERIC, "-o", name),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)),
    )
    assert done.returncode == 1 and f"cannot write {name}" in done.stderr
    assert [path.name for path in Path().iterdir()] == [name] and Path(
        name
    ).read_text() == "earlier"


def test_self_force_terms_apply_times_the_mass_ratio():
    """With f_sf = c f0 the orbit runs 1 + c eps faster; omega_sf adds a constant rate."""
    shutil.copy(FIXTURES / "table-v1.h5", "sf.h5")
    with h5py.File("sf.h5", "r+") as file:
        file["self_force/f"] = 300 * file["forcing/f0"][:]
        file["self_force/omega"] = np.broadcast_to([0.01, 0.02, 0.03], file["forcing/f0"].shape)
    config, faster = FIXTURES / "v1.cfg", 1 + 300e-5
    run, plain = (
        report("run", config, forcing_table="sf.h5"),
        report("run", config, stop_slow_time=100 * faster),
    )
    assert (run["terms"], plain["terms"]) == (
        "adiabatic, secondary_spin, self_force",
        "adiabatic, secondary_spin",
    )
    assert run["reference"]["p"] == pytest.approx(plain["reference"]["p"], rel=1e-10)
    expected = np.array(plain["reference"]["phase"]) / faster + [1, 2, 3]
    np.testing.assert_allclose(run["reference"]["phase"], expected, rtol=1e-9)
    assert (
        report("run", config, forcing_table="sf.h5", forcing_self_force="false")["terms"]
        == plain["terms"]
    )


def test_files_of_format_version_1_still_open():
    run = report("run", FIXTURES / "v1.cfg", "-o", "new.h5")
    with h5py.File(FIXTURES / "result-v1.h5") as old, h5py.File("new.h5") as new:
        assert run["table_identity"] == old.attrs["table_identity"]
        assert set(old.attrs) <= set(new.attrs)
        for group in old:
            for name in old[group]:
                np.testing.assert_allclose(new[group][name], old[group][name], rtol=1e-7, atol=1e-9)
    succeed("plot", FIXTURES / "result-v1.h5", "-o", "old.svg")
    assert "azimuthal" in Path("old.svg").read_text()
