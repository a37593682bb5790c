"""`kerrspin table`."""

import resource
import shlex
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
    attempt,
    command,
    launch,
    refusal,
    report,
    succeed,
)

BUILD = ("table", "build", FIXTURES / "v1.cfg")
SPINS = ("table", "build", FIXTURES / "v2.cfg")


@pytest.mark.costly
def test_builds_do_not_depend_on_threads():
    one, three = (report(*BUILD, "-o", "t.h5", "--threads", n)["identity"] for n in (1, 3))
    assert one == three
    checked = report("table", "check", "t.h5", "--samples", 5)
    assert 1e-8 < checked["f0"] < 1e-3 and checked["orbits"] == 5
    assert report("table", "check", "t.h5", "--samples", 5, "--order", 2)["f0"] > 10 * checked["f0"]


def identity(path):
    return report("table", "info", path)["identity"]


@pytest.mark.parametrize("build", [BUILD, SPINS], ids=["one spin", "spins"])
@pytest.mark.costly(but="spins")
def test_builds_do_not_depend_on_ranks(build):
    done = launch(*command(*build, "-o", "mpi.h5", "--threads", 2))
    assert done.returncode == 0 and done.stdout.count("covers") == 1, done.stderr
    assert identity("mpi.h5") == report(*build, "-o", "t.h5")["identity"]


@pytest.mark.costly
def test_a_bad_grid_ends_every_rank():
    bad = launch(*command(*BUILD, "-o", "bad.h5", table_e=0.2))
    assert bad.returncode == 2 and "e_range" in bad.stderr


@pytest.mark.costly
def test_ranks_with_different_grids_lose_no_table():
    def launch_pair(second_file):
        first, second = (
            command(*BUILD, "-o", "one.h5"),
            command(*BUILD, "-o", second_file, table_a=0.4),
        )
        rank = "${OMPI_COMM_WORLD_RANK-$PMI_RANK}"
        return launch(
            "sh", "-c", f"[ {rank} = 1 ] && exec {shlex.join(second)}; exec {shlex.join(first)}"
        )

    done = launch_pair("other.h5")
    assert done.returncode == 0, done.stderr
    assert identity("one.h5") == report(*BUILD, "-o", "t.h5")["identity"] != identity("other.h5")
    clash = launch_pair("one.h5")
    assert clash.returncode == 2 and "different grids" in clash.stderr


@pytest.mark.costly
def test_two_builds_in_one_launch():
    script = " && ".join(shlex.join(command(*BUILD, "-o", name)) for name in ["one.h5", "two.h5"])
    done = launch("sh", "-c", script)
    assert done.returncode == 0, done.stderr
    assert identity("one.h5") == identity("two.h5")


@pytest.mark.costly
def test_srun_without_pmi_says_so_and_gives_the_table():
    words = command(*BUILD, "-o", "t.h5")
    slurm = {"SLURM_NTASKS": "2", "SLURM_STEP_NUM_TASKS": "2", "SLURM_STEP_ID": "0"}
    script = f"for task in 0 1; do SLURM_PROCID=$task {shlex.join(words)} & done; wait"
    done = launch("sh", "-c", script, launcher=(), **slurm)
    assert "without PMI (try srun --mpi=" in done.stderr and "damaged" not in done.stderr
    assert identity("t.h5") == report(*BUILD, "-o", "alone.h5")["identity"]


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT, "full disk"])
@pytest.mark.costly(but="2")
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
        (lambda f: f.attrs.modify("format_version", 4), "format version 4"),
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


@pytest.mark.costly
def test_a_table_over_spins_is_refined_without_solving_an_orbit_twice():
    coarse = report(*SPINS, "-o", "coarse.h5")
    done = succeed(*SPINS, "-o", "fine.h5", table_nodes=[3, 9, 5, 5], table_from="coarse.h5")
    assert coarse["format_version"] == 3 and "135 " in done.stderr
    with h5py.File("coarse.h5") as old, h5py.File("fine.h5") as new:
        assert np.array_equal(new["scaled/f0"][:, ::2, ::2, ::2], old["scaled/f0"][:])
    errors = [
        report("table", "check", f"{name}.h5", "--samples", 4)["f0"] for name in ("coarse", "fine")
    ]
    assert 2 * errors[1] < errors[0] < 1e-2


@pytest.mark.parametrize(("version", "layout"), [(2, "spins"), (2, "path"), (3, "spins")])
def test_tables_of_later_format_versions_still_open(version, layout):
    table = FIXTURES / f"table-v{version}-{layout}.h5"
    info = report("table", "info", table)
    assert (info["format_version"], info["layout"]) == (version, layout)
    run, usual = (report("run", FIXTURES / "v2.cfg", forcing_table=t) for t in (table, "auto"))
    assert run["stop_reason"] == "time" and run["table"] != usual["table"]
    np.testing.assert_allclose(run["reference"]["phase"], usual["reference"]["phase"], rtol=1e-4)
    np.testing.assert_allclose(run["phase_shift"], usual["phase_shift"], rtol=1e-2)


def test_a_table_of_format_version_2_is_refined_in_its_own_format():
    finer = {"table_from": FIXTURES / "table-v2-spins.h5", "table_nodes": "[3, 5, 3, 5]"}
    info = report("table", "build", FIXTURES / "v2.cfg", "-o", "finer.h5", **finer)
    with h5py.File("finer.h5") as new, h5py.File(finer["table_from"]) as old:
        assert info["format_version"] == 2
        np.testing.assert_allclose(new["scaled/f0"][:, :, :, ::2], old["scaled/f0"], rtol=1e-12)
