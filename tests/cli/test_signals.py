"""`kerrspin waveform` and `kerrspin fisher`."""

import os
import resource
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import GENERIC, YEAR, attempt, command, csv_rows, refusal, report, succeed

SHORT = {"stop_years": 1e-3, "waveform_max_l": 3}
FAST = {"binary_mu": 200, "orbit_e": 0.15}


def test_the_files_hold_the_strain_and_its_voices():
    summary = report("waveform", GENERIC, **SHORT, waveform_voices=10000, output_samples=2)
    succeed("waveform", GENERIC, "-o", "w.csv", **SHORT)
    assert (summary["samples"], summary["step_seconds"], summary["stop_reason"]) == (
        3156,
        10,
        "time",
    )
    with h5py.File("output/generic-waveform.h5") as file:
        assert (file.attrs["kind"], file.attrs["format_version"]) == ("waveform", 1)
        assert list(file["t_seconds"]) == list(range(0, 31560, 10))
        for name in ["t_seconds", "h_plus", "h_cross"]:
            assert [float(row[name]) for row in csv_rows("w.csv")] == list(file[name][:])
        amplitude = file["voices/amplitude"][:, 0] @ [1, 1j]
        first = (amplitude * np.exp(-1j * file["voices/phase"][:, 0])).sum()
        assert first / (file["h_plus"][0] - 1j * file["h_cross"][0]) == pytest.approx(1, abs=1e-3)
        assert len(amplitude) == summary["voices"] < summary["modes"]
    succeed("plot", "output/generic-waveform.h5", "-o", "w.svg")
    assert "frequency of each voice" in Path("w.svg").read_text()


def test_chosen_modes_and_ecliptic_angles():
    angles = {f"waveform_{name}": np.pi / 3 for name in ["qS", "phiS", "qK", "phiK"]}
    modes = {"waveform_modes": [[2, 2, 0, 0], [2, -2, 0, 0], [3, 1, 1, 0]], **SHORT}
    assert report("waveform", GENERIC, **modes, **angles)["modes"] == 4
    assert report("waveform", GENERIC, **modes, waveform_mirror_modes="false")["voices"] == 3
    assert "waveform.phiS is missing" in refusal("waveform", GENERIC, waveform_qS=1)
    assert "(2, 5, 0, 0)" in refusal("waveform", GENERIC, waveform_modes=[[2, 5, 0, 0]])


@pytest.mark.costly
def test_four_years_at_five_seconds_take_little_memory():
    words = command(
        "waveform", GENERIC, "-o", "w.h5", orbit_years_to_plunge=4, waveform_step_seconds=5
    )
    with subprocess.Popen(
        ["sh", "-c", 'ulimit -d 300000 && exec "$@"', "sh", *words], stdout=subprocess.DEVNULL
    ) as child:
        assert child.wait() == 0
    with h5py.File("w.h5") as file:
        assert file["h_cross"].size == pytest.approx(4 * YEAR / 5, rel=1e-4)
        assert 0 < abs(file["h_cross"][-1000:]).max() < 1e-20
    os.remove("w.h5")


@pytest.mark.parametrize("name", ["kept.h5", "kept.csv"])
def test_a_full_disk_leaves_the_earlier_waveform(name):
    Path(name).write_text("earlier")
    done = attempt(
        command("waveform", GENERIC, "-o", name, **SHORT),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)),
    )
    assert done.returncode == 1 and f"cannot write {name}" in done.stderr
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]


def test_a_plunge_before_the_time_asked_for_is_said():
    done = succeed("waveform", GENERIC, binary_mu=1e3, stop_years=1, waveform_max_l=2)
    assert "plunges after 0.0269" in done.stderr and "separatrix" in done.stdout


def test_the_report_and_files_of_a_measurement():
    settings = {**FAST, "detector_snr": 30, "fisher_fixed": '["a", "theta"]'}
    found = report("fisher", GENERIC, **settings)
    names, covariance = found["parameters"], np.array(found["covariance"])
    assert found["snr"] == 30 and len(names) == 10 and list(found["sigma"]) == names
    assert list(found["bias"]) == [name for name in names if name != "chi"]
    sigma = np.sqrt(np.diag(covariance))
    assert list(sigma) == pytest.approx(list(found["sigma"].values()))
    product = (np.array(found["fisher"]) * sigma[:, None]) @ (covariance / sigma)
    np.testing.assert_allclose(product, np.eye(10), atol=1e-3)
    succeed("fisher", GENERIC, "-o", "f.csv", **settings)
    with h5py.File("output/generic-fisher.h5") as file:
        assert (
            list(file["parameters"].asstr())
            == [row["parameter"] for row in csv_rows("f.csv")]
            == names
        )
        assert np.array_equal(file["covariance"], covariance)
        Path("again.cfg").write_text(file.attrs["config"])
    assert report("fisher", "again.cfg") == found
    assert report("waveform", "again.cfg")["distance_gpc"] == pytest.approx(
        found["distance_gpc"], rel=1e-3
    )
    succeed("plot", "output/generic-fisher.h5", "-o", "corner.svg", "--y", "e,chi,phase_r")
    assert "the fit without spin" in Path("corner.svg").read_text()
    assert "free parameters" in refusal(
        "plot", "output/generic-fisher.h5", "-o", "c.svg", "--y", "a"
    )


def test_a_spin_that_cannot_be_measured_gets_no_error_bar():
    printed = succeed("fisher", GENERIC, **FAST, detector_snr=10).stdout
    assert "not constrained" in printed and "The spin cannot be measured" in printed
    assert "sigma_chi = 0.0" in succeed("fisher", GENERIC, **FAST, detector_snr=1e4).stdout


def test_scan_rows_are_the_single_measurements():
    succeed("scan", GENERIC, "-o", "s.csv", **FAST, scan_measure="fisher", scan_x=[0.6, 1])
    single = report("fisher", GENERIC, **FAST, orbit_x=0.6)
    first, flat = csv_rows("s.csv")
    for name in ["snr", "mismatch", "residual_mismatch"]:
        assert float(first[name]) == single[name]
    assert (float(first["sigma_chi"]), float(first["bias_e"])) == (
        single["sigma"]["chi"],
        single["bias"]["e"],
    )
    assert flat["sigma_x"] == "" and float(flat["sigma_chi"]) > 0


def test_a_noise_file_lies_beside_its_config_and_is_never_replaced():
    Path("sub").mkdir()
    Path("sub/flat.csv").write_text("S_n [1/Hz],f [Hz],run\n1e-40,1e-5,1\n1e-40,1,2\n")
    Path("sub/my.cfg").write_text(GENERIC.read_text() + 'detector.noise = "flat.csv";')
    snr = report("fisher", "sub/my.cfg", stop_years=0.01)["snr"]
    succeed("waveform", "sub/my.cfg", "-o", "w.h5", stop_years=0.01)
    with h5py.File("w.h5") as file:
        energy = 10 * (file["h_plus"][:] ** 2 + file["h_cross"][:] ** 2).sum()
    assert snr == pytest.approx(np.sqrt(2 * energy / 1e-40), rel=0.01)
    done = attempt(command("fisher", "sub/my.cfg", "-o", "sub/flat.csv", **FAST))
    assert done.returncode == 2 and "would replace the input" in done.stderr
