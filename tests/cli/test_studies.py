"""Scans, pictures, and the example configs."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import GENERIC, ROOT, csv_rows, refusal, report, succeed

EXAMPLES = sorted((ROOT / "params").rglob("*.cfg"))


def test_scan_rows_are_the_single_runs():
    axes = {"scan_e": [0.1, 2, 0.25], "scan_p": "{from=4; to=10; count=2}"}
    assert report("scan", GENERIC, "-o", "s.h5", **axes)["failed"] == 3
    succeed("scan", GENERIC, "-o", "s.csv", "--threads", 1, **axes)
    rows = csv_rows("s.csv")
    with h5py.File("s.h5") as file:
        assert list(file.attrs["shape"]) == [3, 2]
        assert list(file["orbit.e"]) == [0.1, 0.1, 2, 2, 0.25, 0.25]
        assert [row["error"] for row in rows] == list(file["error"].asstr())
        assert np.isnan(file["phase_shift_phi"][3])
        assert file["phase_shift_phi"][5] == float(rows[5]["phase_shift_phi"])
    assert "separatrix" in rows[4]["error"] and "from 0 to 0.95" in rows[3]["error"]
    assert (
        float(rows[5]["phase_shift_phi"]) == report("run", GENERIC, orbit_e=0.25)["phase_shift"][2]
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_scan_rows_from_a_spreadsheet(encoding):
    Path("rows.csv").write_bytes(
        "Quellen für LISA\r\n\r\nE;X\r\n0,1;0,5\r\n,2;-1E-1\r\n".encode(encoding)
    )
    succeed("scan", GENERIC, "-o", "s.csv", scan_file="rows.csv")
    rows = [(row["orbit.e"], row["orbit.x"], row["stop_reason"]) for row in csv_rows("s.csv")]
    assert rows == [("0.1", "0.5", "separatrix"), ("0.2", "-0.1", "separatrix")]


def test_no_output_replaces_an_input():
    Path("rows.csv").write_text("e\n0.1\n")
    Path("my.cfg").write_text(GENERIC.read_text() + "table.gap = [1, 2];")
    for words in [
        ("scan", "my.cfg", "--set", "scan.file=rows.csv", "-o", "./rows.csv"),
        ("run", "my.cfg", "-o", "my.cfg"),
        ("table", "build", "my.cfg", "-o", "my.cfg"),
        ("table", "import", "rows.csv", "-o", "rows.csv"),
    ]:
        assert "would replace the input" in refusal(*words)
    assert Path("rows.csv").read_text() == "e\n0.1\n"


def test_scans_that_cannot_start_are_refused():
    many = "{from=0; to=0.3; count=2000}"
    assert "limit of 2000000" in refusal("scan", GENERIC, scan_e=many, scan_x=many)
    assert "nothing to scan" in refusal("scan", GENERIC)
    assert "cannot be read" in refusal("scan", GENERIC, scan_e=[0.1], forcing_table="absent.h5")


@pytest.mark.parametrize(
    ("ending", "signature"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plot_formats(ending, signature):
    succeed("run", GENERIC, orbit_e=0, orbit_x=1)
    succeed("plot", "output/generic.h5", "-o", f"figure.{ending}")
    assert Path(f"figure.{ending}").read_bytes().startswith(signature)


def test_names_and_titles_stay_text():
    title = "a_b^2 '\"`touch made` @x\nsystem('touch made') \\"
    name = "|touch made;'`touch made`"
    succeed("run", GENERIC, "-o", name + ".h5")
    succeed("plot", name + ".h5", "-o", name + ".svg", "--title", title)
    assert title.replace("\n", " ") in Path(name + ".svg").read_text().replace("&quot;", '"')
    assert not Path("made").exists()


def test_plots_that_cannot_be_drawn_are_refused():
    succeed("scan", GENERIC, "-o", "s.h5", scan_e=[0.1, 0.2])
    assert "phase_shift_phi" in refusal("plot", "s.h5", "-o", "f.png", "--y", "shift")
    assert "a map takes two" in refusal("plot", "s.h5", "-o", "f.png", "--style", "map")
    assert ".png, .svg or .pdf" in refusal("plot", "s.h5", "-o", "f.jpg")


@pytest.mark.parametrize("config", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.costly(but="generic isofrequency-inclination")
def test_the_commands_in_each_example_work(config):
    Path("params").symlink_to(ROOT / "params")
    commands = re.findall(r"^#\s+kerrspin (.*)$", config.read_text(), re.MULTILINE)
    assert commands
    for line in commands:
        small = {"scan_e": [0.1, 0.2], "scan_x": [0.4, 0.5], "plot_style": "map"}
        summary = report(
            *line.split(), **small if config.stem in ("spin-error-map", "resonance-map") else {}
        )
        assert Path(summary["file"]).stat().st_size > 0 and not summary.get("failed")
