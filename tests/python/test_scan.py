"""`kerrspin.scan`."""

import signal
import threading
from pathlib import Path

import h5py
import kerrspin
import numpy as np
import pandas
import pytest
from kerrspin import scans
from program import GENERIC, ROOT

SOURCE = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 1, "e": 0.3, "x": 0.5, "years_to_plunge": 1}


def test_lists_are_scanned_and_pandas_takes_the_columns():
    lists = {"mu": np.array([10, 30]), "x": pandas.Series([0.1, 0.5, 0.9])}
    found = kerrspin.scan(**{**SOURCE, **lists}, phases=[1, 2, 3], distance_gpc=2, step_seconds=5)
    frame = pandas.DataFrame(found)
    assert frame[["mu", "x"]].values.tolist() == [[m, x] for m in (10, 30) for x in lists["x"]]
    one = kerrspin.inspiral(**{**SOURCE, "mu": 30}, phases=[1, 2, 3])
    assert frame.phase_shift_phi[4] == one.phase_shift[2]
    assert frame.phase_r[4] == one.reference.phase[-1, 0]
    assert set(frame.stop_reason) == {"separatrix"} and found.units["mu"] == "solar masses"


def test_a_file_gives_rows_and_a_failure_keeps_its_own(caplog):
    Path("rows.csv").write_text("e,name\n0.1,=étoile\n2,bad\n", encoding="utf-8")
    given = {**SOURCE, "e": None, "chi": [0.5, 1]}
    frame = pandas.DataFrame(kerrspin.scan(**given, file=Path("rows.csv"), output="s.h5"))
    assert list(frame.columns[:3]) == ["name", "e", "chi"]
    assert list(frame.name) == ["=étoile"] * 2 + ["bad"] * 2
    assert frame.phase_shift_z[1] == pytest.approx(2 * frame.phase_shift_z[0], rel=1e-12)
    assert frame.p0[2:].isna().all() and "0.95" in frame.error[2] and "2 of 4" in caplog.text
    with h5py.File("s.h5") as file:
        np.testing.assert_array_equal(file["p0"], frame.p0)


def test_fisher_matrices_take_the_callers_noise_and_table():
    f = np.geomspace(1e-5, 1, 400)
    table = kerrspin.Table(ROOT / "data" / "all-spins.h5")
    given = {**SOURCE, "years_to_plunge": 0.05, "noise": (f, 4 * kerrspin.noise_density(f))}
    given.update(fixed=["a"], table=table, max_l=3)
    found = kerrspin.scan(**given, measure="fisher", distance_gpc=[2])
    one = kerrspin.fisher(**given, distance_gpc=2)
    assert found["snr"][0] == pytest.approx(one.snr, rel=1e-9) and np.isnan(found["sigma_a"][0])


def test_a_config_and_its_settings():
    settings = {"mode.l": 2, "mode.m": 2, "mode.k": 0, "scan.mode.n": [0, 1]}
    found = kerrspin.scan(config=GENERIC, settings=settings, measure="mode")
    modes = kerrspin.modes(0.9, 10, 0.3, 0.5, [[2, 2, 0, 0], [2, 2, 1, 0]])
    assert found["omega"] == pytest.approx(modes.omega[:, 0], rel=1e-12)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "nothing to scan"),
        ({"e": []}, "has no values"),
        ({"e": [[0.1, 0.2]]}, "one list of numbers"),
        ({"e": [0.1, np.nan]}, "nan as its value number 2"),
        ({"e": [2, 3]}, "all 2 points failed; the first: e = 2"),
        ({"match": ["shifted", "actions"]}, "only numbers"),
        ({"p": [9, 10]}, "replace the years_to_plunge"),
        ({"e": [0.1], "M": None}, "M is missing"),
        ({"e": [0.1], "samples": 9}, "takes no samples"),
        ({"chii": [0.1]}, "Did you mean 'chi'"),
    ],
)
def test_what_cannot_be_scanned_is_refused(change, words):
    with pytest.raises((kerrspin.Error, TypeError), match=words):
        kerrspin.scan(**{**SOURCE, **change})


def test_progress_is_shown_unless_it_is_brief_or_unwanted(capsys, monkeypatch):
    given = {**SOURCE, "e": [0.1, 0.2]}
    monkeypatch.setattr(scans, "_QUIET_SECONDS", 600)
    kerrspin.scan(**given)
    monkeypatch.setattr(scans, "_QUIET_SECONDS", 0)
    kerrspin.scan(**given, progress=False)
    assert capsys.readouterr().err == ""
    kerrspin.scan(**given)
    assert "2 of 2 done" in capsys.readouterr().err


def test_an_interrupted_scan_resumes(caplog, monkeypatch):
    given = {**SOURCE, "e": np.linspace(0.1, 0.4, 200), "threads": 1}

    def interrupt(_self, _context, done, *_):
        if done == 3:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(scans._Progress, "__call__", interrupt)
        kerrspin.scan(**given, output="s.h5")
    signal.signal(signal.SIGINT, previous)
    found = kerrspin.scan(**given, output="s.h5")
    assert "resuming" in caplog.text and set(found["stop_reason"]) == {"separatrix"}
