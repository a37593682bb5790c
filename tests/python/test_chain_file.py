"""Chains that are saved, resumed, interrupted and killed."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import emcee
import h5py
import kerrspin
import numpy as np
import pytest
from program import FIXTURES

SOURCE = {"M": 1e6, "mu": 100, "a": 0.9, "chi": 0.5, "p": 8, "e": 0.2, "x": 0.5, "max_l": 2}
SOURCE.update(qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, years=0.05, snr=40, tolerance=1e-3, noise_seed=1)
SOURCE["fixed"] = ["ln_M", "a", "p", "e", "x", "chi", "phase_r", "phase_z"]
SOURCE["fixed"] += ["qS", "phiS", "qK", "phiK"]
PRIORS = {"ln_distance": (-3, 3)}
OPTIONS = {"seed": 1, "progress": False, "file": "chain.h5"}


@pytest.fixture(scope="module")
def like():
    return kerrspin.Likelihood(**SOURCE)


@pytest.fixture(scope="module")
def whole(like):
    return kerrspin.posterior(like, PRIORS, **OPTIONS | {"file": None}, effective_samples=1500)


def begins_with(chain, start):
    steps = min(len(chain), len(start))
    return steps > 0 and np.allclose(chain[:steps], start[:steps], 0, 1e-9)


def test_a_chain_is_read_and_extended(like, whole, monkeypatch):
    first = kerrspin.posterior(like, PRIORS, **OPTIONS)
    saved = kerrspin.Posterior.read("chain.h5")
    for name, value in vars(first).items():
        np.testing.assert_equal(getattr(saved, name), value)
    assert saved.source["noise_seed"] == 1 and saved.priors["ln_distance"]["bounds"] == [-3, 3]
    backend = emcee.backends.HDFBackend("chain.h5", read_only=True)
    assert np.array_equal(backend.get_chain(), first.chain)
    assert np.array_equal(backend.get_last_sample().blobs, first.log_likelihood[-first.walkers :])

    longer = kerrspin.posterior(like, PRIORS, **OPTIONS, effective_samples=1500)
    assert len(longer.chain) > len(first.chain) and begins_with(longer.chain, whole.chain)
    monkeypatch.setattr(kerrspin.Likelihood, "_dephasing", None)  # nothing is solved again
    assert np.array_equal(kerrspin.posterior(like, PRIORS, **OPTIONS).samples, longer.samples)
    assert os.listdir() == ["chain.h5"]


def test_one_that_ran_out_of_time_goes_on(like, whole):
    for seconds in (1e-3, 1e-3, 0.1, 0.3, 100):
        found = kerrspin.posterior(like, PRIORS, **OPTIONS, max_seconds=seconds)
        assert seconds > 0.01 or not found.converged
    assert found.converged and not found.warnings
    width = whole.samples.std(axis=0)
    assert (abs(found.samples.mean(axis=0) - whole.samples.mean(axis=0)) < 0.2 * width).all()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl_c", "kill"])
@pytest.mark.costly(but="kill")
def test_one_that_was_stopped_goes_on(like, whole, stop):
    code = f"""import kerrspin, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
kerrspin.posterior(kerrspin.Likelihood(**{SOURCE}), {PRIORS}, **{OPTIONS}, effective_samples=1e9)"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True) as run:
        while not (Path("chain.h5").exists() and kerrspin.Posterior.read("chain.h5").converged):
            assert run.poll() is None
            time.sleep(0.2)
        before = kerrspin.Posterior.read("chain.h5")
        time.sleep(0.5)
        run.send_signal(stop)
        assert ("KeyboardInterrupt" in run.stderr.read()) == (stop == signal.SIGINT)
    saved = kerrspin.Posterior.read("chain.h5")
    assert len(saved.chain) >= len(before.chain) + (stop == signal.SIGINT)
    more = saved.effective_samples + 200
    found = kerrspin.posterior(like, PRIORS, **OPTIONS, effective_samples=more)
    assert len(found.chain) > len(saved.chain) and begins_with(found.chain, saved.chain)
    assert begins_with(found.chain, whole.chain)


@pytest.mark.parametrize(
    ("change", "priors", "words"),
    [
        ({"noise_seed": 2}, PRIORS, "another likelihood, with other data"),
        ({"chi": 0.4}, PRIORS, "another likelihood, whose reference has chi = 0.5"),
        ({"fixed": SOURCE["fixed"][1:]}, PRIORS, "whose parameters are ln_mu, phase_phi"),
        ({}, {"ln_distance": (-3, 4)}, "another prior of ln_distance"),
        ({}, PRIORS | {"phase_phi": lambda phase: phase}, "another prior of phase_phi"),
    ],
)
def test_a_chain_of_something_else_is_refused_and_left_whole(change, priors, words):
    shutil.copy(FIXTURES / "chain-v1.h5", "chain.h5")
    with pytest.raises(kerrspin.BadInput, match=words):
        kerrspin.posterior(kerrspin.Likelihood(**SOURCE | change), priors, **OPTIONS)
    assert Path("chain.h5").read_bytes() == (FIXTURES / "chain-v1.h5").read_bytes()


def test_other_files_are_refused_and_left_whole(like):
    shutil.copy(FIXTURES / "chain-v1.h5", "later.h5")
    with h5py.File("later.h5", "r+") as file:
        file.attrs["format_version"] = 2
    cases = {
        "no chain of kerrspin's": (FIXTURES / "result-v1.h5").read_bytes(),
        "format version 2": Path("later.h5").read_bytes(),
        "no chain can be read": (FIXTURES / "chain-v1.h5").read_bytes()[:9000],
        "damaged, or is not HDF5": b"notes",
    }
    for words, contents in cases.items():
        Path("chain.h5").write_bytes(contents)
        with pytest.raises(kerrspin.BadInput, match=words):
            kerrspin.posterior(like, PRIORS, **OPTIONS)
        assert Path("chain.h5").read_bytes() == contents
    with pytest.raises(kerrspin.BadInput, match="cannot be written: No such file"):
        kerrspin.posterior(like, file="missing/chain.h5")


def test_format_1_opens_and_goes_on(like):
    shutil.copy(FIXTURES / "chain-v1.h5", "chain.h5")
    saved = kerrspin.Posterior.read("chain.h5")
    assert saved.converged and saved.parameters == like.parameters
    assert like(saved.samples[-5:]) == pytest.approx(saved.log_likelihood[-5:], abs=0.02)
    found = kerrspin.posterior(like, PRIORS, **OPTIONS, effective_samples=1200)
    assert len(found.chain) > len(saved.chain) and begins_with(found.chain, saved.chain)
