"""What a picture needs to be read without its page."""

import io
import os
import re
import shutil
from pathlib import Path

import h5py
import matplotlib.image
import numpy as np
import pytest
from program import GENERIC, ROOT, report, succeed, texts_of

LISA = ROOT / "params" / "lisa.cfg"
GRID = {"scan_e": [0.1, 0.2, 0.3], "scan_x": [0.3, 0.5, 0.7], "plot_style": "map"}


def texts(result, *options):
    succeed("plot", result, "-o", "f.svg", *options)
    return texts_of(Path("f.svg").read_text(encoding="utf-8"))


@pytest.fixture
def script_of(monkeypatch):
    """Draws a result, and gives what gnuplot was sent and what it printed."""
    Path("gnuplot").write_text(
        "#!/bin/sh\ncat > script\n"
        f"(cat script; echo \"set print 'printed'; $PRINT\") | {shutil.which('gnuplot')}\n"
    )
    Path("gnuplot").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")

    def draw(result, printed="0"):
        monkeypatch.setenv("PRINT", f"print {printed}")
        succeed("plot", result, "-o", "f.svg")
        return Path("script").read_text(), Path("printed").read_text()

    return draw


def map_of(values, column="phase_shift_phi"):
    """A scan of GRID whose column is replaced."""
    succeed("scan", GENERIC, "-o", "s.h5", **GRID, plot_y=column)
    with h5py.File("s.h5", "r+") as file:
        file.require_dataset(column, (9,), float)[:] = np.ravel(values)
    return "s.h5"


def test_every_resonance_has_a_label_in_both_panels():
    crossed = report("run", GENERIC, "-o", "r.h5")["resonances"]
    shown = texts("r.h5")
    assert len(crossed) == 7 and "cosine of the inclination x" in shown
    assert [shown.count("{}:{}".format(*one["ratio"])) for one in crossed] == [2] * 7
    alone = texts("r.h5", "--y", "phase_shift", "--set", "plot.note=a_b `c`")
    assert "2:3" not in alone and "a_b `c`" in alone and "azimuthal, ΔΦφ" in alone


def test_the_strongest_voice_has_a_label():
    succeed("waveform", GENERIC, "-o", "w.h5", stop_years=1e-3, waveform_theta=0.2, orbit_x=0.9)
    assert "(2, 0, 0)" in texts("w.h5")


@pytest.mark.parametrize("sizes", [[1, 2, 3], [-1, -2, -3], [-0.1, 1.5, -3], [0.1, -1.5, 3]])
def test_the_largest_size_in_a_map_is_the_brightest(sizes):
    succeed("plot", map_of(np.repeat(sizes, 3)), "-o", "f.png")
    picture = matplotlib.image.imread("f.png")[..., :3] @ [0.21, 0.72, 0.07]
    height, width = picture.shape
    left, middle, right = picture[height // 2, (width * np.array([0.2, 0.45, 0.7])).astype(int)]
    assert left < middle < right < 1


def test_cells_without_a_colour_have_a_key():
    assert "no value" not in texts(map_of(np.arange(9)))
    shown = texts(map_of([0, np.nan, *range(2, 9)], "resonance_shift_phi"), "--log-y")
    assert {"no value", "0: no resonance that matters"} <= set(shown)


def test_the_contour_lies_where_the_spin_s_error_is_1(script_of):
    e, x = np.meshgrid(GRID["scan_e"], GRID["scan_x"], indexing="ij")
    sigma = np.exp(5 * (0.65 - e - x))
    sigma[2, 2] = np.nan
    contour = np.loadtxt(io.StringIO(script_of(map_of(sigma, "sigma_chi"), "$contour")[1]))
    assert len(contour) > 2 and contour[:, 0] + contour[:, 1] == pytest.approx(0.65, abs=1e-4)
    assert "$contour" not in script_of(map_of(9 + e, "sigma_chi"))[0]


def test_the_summed_spectrum_gives_the_signal_to_noise_ratio(script_of):
    succeed("waveform", LISA, "-o", "w.h5", stop_years=0.1)
    with h5py.File("w.h5") as file:  # A and E have one noise, and about one spectrum
        A, E = (np.sum(file[name][:] ** 2) for name in "AE")
    both = report("fisher", LISA, stop_years=0.1)["snr"]
    blocks = re.findall(r"\$curve\d+ << END\n(.*?)END", script_of("w.h5")[0], re.DOTALL)
    summed, _, noise = (np.loadtxt(io.StringIO(block)) for block in blocks[2:])
    f, ratio = summed[:, 0], summed[:, 1] / np.interp(summed[:, 0], *noise.T)
    snr = np.sqrt(np.sum(ratio**2 * np.gradient(f) / f))
    assert snr == pytest.approx(both * np.sqrt(A / (A + E)), rel=0.05)


def test_a_corner_plot_has_ticks_on_both_sides(script_of):
    succeed("fisher", GENERIC, "-o", "f.h5", waveform_max_l=2, detector_snr=1e4)
    ticks = re.findall(r"set [xy]tics \((.*?)\)", script_of("f.h5")[0])
    assert len(ticks) == 56
    for listed in ticks:
        low, middle, high = map(float, listed.split(","))
        assert -low == high > middle == 0
