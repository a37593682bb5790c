"""The program with `detector.response = "tdi"`."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from program import GENERIC, ROOT, csv_rows, refusal, report, succeed

LISA = ROOT / "params" / "lisa.cfg"
SHORT = {"stop_years": 2e-3, "waveform_max_l": 2}


def rows_of(path, names):
    with h5py.File(path) as file:
        return np.array([file[name][:] for name in names])


def test_the_files_hold_the_channels():
    chosen = {**SHORT, "detector_channels": "XYZ", "detector_start_seconds": 1e7}
    assert report("waveform", LISA, "-o", "w.h5", **chosen)["channels"] == "XYZ"
    succeed("waveform", LISA, "-o", "w.csv", **chosen)
    columns = ["t_seconds", *"XYZ"]
    found = rows_of("w.h5", columns)
    assert [[float(row[name]) for name in columns] for row in csv_rows("w.csv")] == found.T.tolist()
    with h5py.File("w.h5") as file:
        assert "h_plus" not in file and file.attrs["start_seconds"] == 1e7
        assert file["envelope/Y"][5] == pytest.approx(
            np.mean(found[2, 80:96] ** 2) ** 0.5, 1e-12, 0
        )
    succeed("plot", "w.h5", "-o", "w.svg")
    assert all(words in Path("w.svg").read_text() for words in ["rms of the signal", "s noise"])


def test_the_noise_is_the_same_on_any_threads_and_across_pieces():
    long = {**SHORT, "stop_years": 0.1}
    succeed("waveform", LISA, "-o", "quiet.h5", **long)
    for threads in (1, 3):
        noisy = {**long, "detector_noise_seed": 7, "solver_threads": threads}
        succeed("waveform", LISA, "-o", f"{threads}.h5", **noisy)
    assert np.array_equal(rows_of("1.h5", "AE"), rows_of("3.h5", "AE"))
    assert np.array_equal(*(rows_of(name, ["envelope/A"]) for name in ("1.h5", "quiet.h5")))
    noise = rows_of("1.h5", "AE") - rows_of("quiet.h5", "AE")
    assert noise[:, 2**18 - 5000 : 2**18 + 5000].std() / noise.std() == pytest.approx(1, abs=0.03)


def test_a_fisher_matrix_and_a_scan_of_the_sky():
    quick = {"waveform_max_l": 2, "orbit_years_to_plunge": 0.3}
    found = report("fisher", LISA, "-o", "f.h5", **quick)
    assert found["parameters"][10:] == ["qS", "phiS", "qK", "phiK", "ln_distance"]
    assert found["value"]["qK"] == 1.9 and "theta" not in found["value"]
    succeed("plot", "f.h5", "-o", "f.svg", "--y", "qS,phiS,ln_distance")
    assert f"σ = {found['sigma']['ln_distance']:.2g}" in Path("f.svg").read_text()
    Path("scan.cfg").write_text(
        LISA.read_text() + 'scan = { measure = "fisher"; qS = [0.8, 1.5]; };'
    )
    succeed("scan", "scan.cfg", "-o", "s.csv", **quick)
    rows = csv_rows("s.csv")
    assert float(rows[0]["sky_area_deg2"]) == pytest.approx(found["sky_area_deg2"])
    assert float(rows[0]["sigma_phiK"]) == pytest.approx(found["sigma"]["phiK"])
    assert float(rows[0]["bias_ln_distance"]) == pytest.approx(found["bias"]["ln_distance"])
    assert rows[1]["snr"] != rows[0]["snr"] and "sigma_theta" not in rows[0]


@pytest.mark.parametrize("command", ["waveform", "fisher"])
def test_what_the_channels_cannot_use_is_named(command):
    curve = ROOT / "tests/data/foreign/psd-good.txt"
    assert "psd-good.txt is" in refusal(command, LISA, **SHORT, detector_noise=curve)
    assert "tianqin" in refusal(command, LISA, **SHORT, detector_noise="tianqin")
    assert "waveform.qS" in refusal(command, GENERIC, detector_response="tdi")
    done = succeed(command, GENERIC, **SHORT, detector_noise_seed=1)
    assert "detector.noise_seed has no effect" in done.stderr
