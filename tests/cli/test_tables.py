"""`kerrspin table`, and the tables that runs build for themselves."""

import os
import resource
import shutil
import signal
import subprocess
import time
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import (
    FIXTURES,
    GENERIC,
    REFERENCE,
    attempt,
    command,
    refusal,
    report,
    start_of,
    succeed,
)

BUILD = ("table", "build", FIXTURES / "v1.cfg")


def test_builds_do_not_depend_on_threads():
    one, three = (report(*BUILD, "-o", "t.h5", "--threads", n)["identity"] for n in (1, 3))
    assert one == three
    checked = report("table", "check", "t.h5", "--samples", 5)
    assert 1e-8 < checked["f0"] < 1e-3 and checked["orbits"] == 5
    assert report("table", "check", "t.h5", "--samples", 5, "--order", 2)["f0"] > 10 * checked["f0"]


def test_builds_do_not_depend_on_ranks():
    if "MPI" not in succeed("--version").stdout or not shutil.which("mpirun"):
        pytest.skip("no MPI")
    permits = [
        "OMPI_ALLOW_RUN_AS_ROOT",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
        "OMPI_MCA_rmaps_base_oversubscribe",
    ]
    environment = {**os.environ, **dict.fromkeys(permits, "1"), "OMPI_MCA_btl": "self,vader"}
    done = attempt(
        ["mpirun", "-n", "2", *command(*BUILD, "-o", "mpi.h5", "--threads", 2)], env=environment
    )
    assert done.returncode == 0 and done.stdout.count("covers") == 1, done.stderr
    assert report("table", "info", "mpi.h5")["identity"] == report(*BUILD, "-o", "t.h5")["identity"]
    bad = attempt(
        ["mpirun", "-n", "2", *command(*BUILD, "-o", "bad.h5", table_e=0.2)], env=environment
    )
    assert bad.returncode == 2 and "e_range" in bad.stderr


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT, "full disk"])
def test_a_stopped_build_resumes(blow):
    words = command(*BUILD, "-o", "t.h5", "--threads", 1)
    if blow == "full disk":
        done = attempt(
            words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        )
        assert done.returncode == 1 and "resumes" in done.stderr
    else:
        partial = Path("t.h5.partial")
        with subprocess.Popen(
            words,
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as child:
            while child.poll() is None and not (partial.exists() and partial.stat().st_size > 600):
                time.sleep(0.002)
            child.send_signal(blow)
    assert "unfinished" in refusal("table", "info", "t.h5")
    assert "resuming" in attempt(words).stderr
    assert (
        report("table", "info", "t.h5")["identity"] == report(*BUILD, "-o", "whole.h5")["identity"]
    )


def replace(file, name, values):
    del file[name]
    file[name] = values


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (
            lambda f: replace(f, "forcing/f0", f["forcing/f0"][:, 1:]),
            "forcing/f0 has the wrong shape",
        ),
        (lambda f: replace(f, "grid/gap", f["grid/gap"][:][::-1]), "grid/gap is unsorted"),
        (lambda f: replace(f, "forcing/f1", f["forcing/f1"][:] * np.nan), "forcing/f1 holds NaN"),
        (lambda f: replace(f, "forcing/f0", f["forcing/f0"][:] * 1.01), "fails its checksum"),
        (lambda f: replace(f, "grid/gap", np.arange(2000.0)), "must have from 2 to 1024"),
        (lambda f: replace(f, "grid/x_fraction", ["a", "b", "c"]), "does not hold numbers"),
        (lambda f: f.attrs.modify("format_version", 2), "format version 2"),
        (lambda f: f.attrs.pop("a"), 'attribute "a" is missing'),
        (lambda f: f.pop("forcing"), "forcing/f0 is missing"),
    ],
)
def test_damaged_tables_are_refused_by_name(damage, words):
    shutil.copy(FIXTURES / "table-v1.h5", "bad.h5")
    with h5py.File("bad.h5", "r+") as file:
        damage(file)
    message = refusal("table", "info", "bad.h5")
    assert "bad.h5" in message and words in message


def test_a_truncated_table_is_refused():
    Path("cut.h5").write_bytes((FIXTURES / "table-v1.h5").read_bytes()[:9000])
    assert "truncated" in refusal("run", GENERIC, forcing_table="cut.h5")


def test_an_oversized_grid_is_refused_at_once():
    assert "limit of 500000" in refusal(*BUILD, "-o", "t.h5", table_nodes=[1000, 1000, 1000])
    assert not list(Path().iterdir())


def test_importing_a_spreadsheet():
    """Peters's circular fluxes at a = 0, as a German spreadsheet saves them."""
    rows = [f"0;{p};0;1;{6.4 * p**-5:E};{6.4 * p**-3.5:E}" for p in (900, 1000, 1100, 1200)]
    text = "\r\n".join(["Flüsse", "", "A;P;E;X;Flux_E;FLUX_LZ", *rows]).replace(".", ",")
    Path("fluxes.csv").write_bytes(text.encode("utf-16"))
    assert not report("table", "import", "fluxes.csv", "-o", "t.h5")["has_spin"]
    start = {"binary_a": 0, "binary_chi": 0, "orbit_p": 1150, "orbit_e": 0, "stop_p": 950}
    run = report("run", GENERIC, forcing_table="t.h5", **start)
    assert run["reference"]["slow_time"] == pytest.approx(5 / 256 * (1150**4 - 950**4), rel=5e-3)


def test_others_can_write_the_documented_layout():
    names = [f"grid/{name}" for name in ["gap", "e_fraction", "x_fraction", "e_range", "x_range"]]
    with h5py.File(FIXTURES / "table-v1.h5") as ours, h5py.File("theirs.h5", "w") as theirs:
        theirs.attrs.update(
            format=np.bytes_("kerrspin table"),
            format_version=1,
            a=0.5,
            tolerance=1e-6,
            gap_range=[3.0, 8.0],
        )
        checksum = zlib.crc32(np.array([0.5, 3, 8], "<f8").tobytes())
        for name in [*names, "forcing/f0"]:
            theirs[name] = ours[name][:]
            checksum = zlib.crc32(theirs[name][:].astype("<f8").tobytes(), checksum)
        theirs.attrs["checksum"] = checksum
    config = FIXTURES / "v1.cfg"
    assert "no spin parts" in refusal("run", config, forcing_table="theirs.h5")
    run = report("run", config, forcing_table="theirs.h5", binary_chi=0)
    assert run["terms"] == "adiabatic" and run["phase_shift"] == [0, 0, 0]
    assert run["reference"]["phase"] == pytest.approx(
        report("run", config)["reference"]["phase"], rel=1e-9
    )


@pytest.mark.parametrize(
    "row", REFERENCE[[3, 7, 11, 15, 17]], ids=lambda row: f"{row[0]}-{row[2]}-{row[3]}"
)
def test_tables_built_on_demand_match_the_reference(row, monkeypatch):
    monkeypatch.setenv("KERRSPIN_DATA", "nowhere")
    run = report("run", GENERIC, **start_of(row))
    end = run["reference"]
    assert run["stop_reason"] == "time" and "cache" in run["table"]
    np.testing.assert_allclose([end["p"], end["e"], end["x"]], row[5:8], rtol=2e-5)
    np.testing.assert_allclose(end["phase"], 1e5 * row[8:11], rtol=2e-6)
    np.testing.assert_allclose(
        run["phase_shift"], row[11:14], rtol=0, atol=1e-4 * abs(row[11:14]).max()
    )
    assert abs(end["phase"][2] - 1e5 * row[10]) < run["phase_error"][2] + 1e-2 * row[10]
    assert succeed("run", GENERIC, **start_of(row)).stderr == ""


def test_two_runs_at_once_share_one_build():
    words = command("run", GENERIC, "--json", binary_a=0.4, orbit_e=0)
    children = [
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        for _ in "12"
    ]
    first, second = (child.communicate()[0] for child in children)
    assert first == second and '"separatrix"' in first
    (table,) = Path("cache/kerrspin").iterdir()

    table.write_bytes(table.read_bytes()[:5000])
    again = attempt(words)
    assert again.stdout == first and "passing over" in again.stderr


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"orbit_years_to_plunge": 0.5, "orbit_x": 1}, "separatrix"),
        ({"orbit_backward": "true", "stop_years": 3, "orbit_x": -1}, "time"),
        ({"orbit_e": 1e-5, "orbit_x": 1}, "separatrix"),
        ({"orbit_e": 0, "orbit_x": 0.001, "spin_match": "shifted"}, "separatrix"),
        (
            {
                "orbit_e": 0.92,
                "orbit_x": 1,
                "orbit_p": 14,
                "stop_years": 1,
                "forcing_tolerance": 1e-4,
            },
            "time",
        ),
        ({"orbit_p": 200, "stop_years": 1, "orbit_x": 1}, "time"),
    ],
)
def test_tables_built_on_demand_cover_every_kind_of_run(settings, reason):
    run = report("run", GENERIC, binary_a=0.6, **settings)
    assert run["stop_reason"] == run["spinning"]["stop_reason"] == reason
    assert run["phase_error"][1] < 2e-5 * abs(run["reference"]["phase"][1])
