"""The Python package gives what the program gives."""

import ctypes
import json
import logging
import multiprocessing
import subprocess
import sys
import threading

import kerrspin
import numpy as np
import pytest
from program import FIXTURES, GENERIC, ROOT, attempt, report

ORBIT = (0.9, 10, 0.3, 0.5)
FLAGS = [f"--{name}={value}" for name, value in zip("apex", ORBIT, strict=True)]
BINARY = {"M": 1e6, "mu": 10, "a": 0.9, "chi": 1}


def same(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-15)


def test_orbits():
    orbit, printed = kerrspin.orbit(*ORBIT), report("orbit", *FLAGS)
    for name in ["separatrix", "constants", "Q", "frequencies", "actions", "mino_frequencies"]:
        same(getattr(orbit, name), printed[name])
    same(
        orbit.linear_parts["actions"]["constants"], printed["linear_parts"]["actions"]["constants"]
    )
    same(orbit.jacobians["dJ_dC"], printed["jacobians"]["dJ_dC"])
    assert (
        kerrspin.orbit(0, kerrspin.isofrequency(0, 0.1, 1), 0.1, 1).linear_parts["frequencies"]
        is None
    )

    printed = report("orbit", *FLAGS, "--worldline", "--samples=3", "--spin-perp=0.01")["worldline"]
    path = kerrspin.worldline(*ORBIT, printed["mino_time"], spin=1e-3, spin_perpendicular=0.01)
    same(path.body[:, 3], printed["body_phi"])
    same(path.spin[:, 1], printed["spin_r"])


def test_fluxes():
    flux, printed = kerrspin.flux(*ORBIT, tolerance=1e-4), report("flux", *FLAGS, "--tol=1e-4")
    same(flux.horizon, [printed["horizon"]["geodesic"], printed["horizon"]["spin"]])
    assert flux.last_l == printed["last_l"]
    modes = kerrspin.modes(*ORBIT, [(2, 2, 0, 0), (3, -1, 2, 1)])
    printed = report("flux", *FLAGS, "--mode=3,-1,2,1")
    same(modes.amplitude_horizon[1, 1], complex(*printed["amplitude_spin"]["horizon"]))
    same(modes.infinity[1, 0], printed["infinity"]["geodesic"])


def test_inspirals():
    printed = report("run", GENERIC, stop_years=2, output_harmonic=[1, 2, 3])
    direct = kerrspin.inspiral(**BINARY, p=10, e=0.3, x=0.5, years=2, harmonic=(1, 2, 3))
    from_file = kerrspin.run(
        GENERIC, {"stop.years": 2, "output.harmonic": [1, 2, 3], "spin.gauge": "shifted"}
    )
    for found in (direct, from_file):
        assert found.stop_reason == "time" and found.reference.phase.shape == (1000, 3)
        same(found.phase_shift, printed["phase_shift"])
        same(found.spinning.phase[-1], printed["spinning"]["phase"])
        same(found.reference.harmonic_shift[-1], printed["harmonic_shift"])
        np.testing.assert_allclose(found.phase_error, printed["phase_error"], rtol=0.05)
    listed = kerrspin.inspiral(**BINARY, years_to_plunge=1, times_seconds=[0, 1e6], spinning=False)
    same(listed.reference.t_seconds, [0, 1e6, 31558149.763545595])


def test_tables(caplog):
    table = kerrspin.build_table(
        "t.h5", settings={"table.a": 0.2, "table.gap": [1, 9], "table.tolerance": 1e-8}
    )
    direct = kerrspin.flux(0.2, 9, 0, 1).forcing
    forcing = table.forcing(9, 0, 1)
    np.testing.assert_allclose([forcing.f0, forcing.f1], direct, rtol=1e-6)
    with pytest.warns(UserWarning, match="table's edge"):
        assert kerrspin.inspiral(M=1e6, mu=10, a=0.2, p=9, table=table).stop_reason == "table_edge"
    with caplog.at_level(logging.WARNING, "kerrspin"):
        kerrspin.run(GENERIC, {"orbit.p": 200, "orbit.e": 0, "orbit.x": 1, "stop.years": 1})
    assert "building" in caplog.text


def test_errors_are_exceptions():
    with pytest.raises(ValueError, match="inside the separatrix"):
        kerrspin.orbit(0.9, 3, 0.3, 0.5)
    with pytest.raises(kerrspin.OutsideTable, match="covers a = 0.5"):
        kerrspin.Table(FIXTURES / "table-v1.h5").forcing(50, 0.2, 0.65)
    with pytest.raises(kerrspin.Singular, match="e\\^2 < 0"):
        kerrspin.inspiral(**{**BINARY, "chi": -1}, p=10, e=1e-6, x=0.5)
    with pytest.raises(kerrspin.BadInput, match="M = 0 must be"):
        kerrspin.inspiral(M=0, mu=10, a=0.9, p=10)
    with pytest.raises(kerrspin.BadInput, match="nearest known key"):
        kerrspin.run(GENERIC, {"orbit.ecc": 0.1})


def test_python_runs_while_the_library_does():
    """With the GIL held, this thread could count only before the call and after it."""
    turns, inside = 0, threading.Event()
    worker = threading.Thread(
        target=lambda: (inside.set(), kerrspin.flux(0.9, 6, 0.6, 0.5, threads=1))
    )
    worker.start()
    inside.wait()
    while worker.is_alive():
        worker.join(0.001)
        turns += 1
    assert turns > 20


def test_a_fork_after_threads_does_not_hang():
    expected = kerrspin.flux(*ORBIT, tolerance=1e-3, threads=2).infinity
    with multiprocessing.get_context("fork").Pool(1) as pool:
        child = pool.apply_async(kerrspin.flux, ORBIT, {"tolerance": 1e-3, "threads": 2})
        same(child.get(timeout=120).infinity, expected)
        solved = pool.apply_async(kerrspin.inspiral, (), {**BINARY, "p": 10, "threads": 2})
        assert solved.get(timeout=120).resonances[0].ratio == (4, 5)


@pytest.mark.parametrize("order", ["kerrspin, h5py", "h5py, kerrspin"])
def test_beside_h5py(order):
    subprocess.run([sys.executable, ROOT / "tests/python/beside_h5py.py", order], check=True)


def test_the_package_has_the_program():
    done = attempt([sys.executable, "-m", "kerrspin", "run", GENERIC, "--json"])
    same(json.loads(done.stdout)["phase_shift"], report("run", GENERIC)["phase_shift"])


def test_a_mirror_of_the_wrong_size_is_refused(monkeypatch):
    monkeypatch.setitem(kerrspin._structs.MIRRORS, "problem", kerrspin._structs.Elements)
    with pytest.raises(ImportError, match="kerrspin_problem has"):
        kerrspin._functions.declare(ctypes.CDLL(str(kerrspin._library.LIBRARY_FILE)))


@pytest.mark.parametrize("seed", range(3))
def test_orbits_from_other_quantities(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        a, e, x = rng.uniform([0.05, 0.01, -1], [0.999, 0.9, 1])
        p = kerrspin.separatrix(a, e, x) + 10 ** rng.uniform(-1.3, 2)
        orbit = kerrspin.orbit(a, p, e, x)
        energy, Lz, _ = orbit.constants
        ways = [
            [kerrspin.from_constants(a, energy, Lz, orbit.Q)],
            [kerrspin.from_turning_points(a, p / (1 + e), p / (1 - e), np.arcsin(x))],
            [kerrspin.from_Y(a, p, e, Lz / np.sqrt(Lz**2 + orbit.Q))],
            kerrspin.from_frequencies(a, *orbit.frequencies),
        ]
        for found in ways:
            assert any(np.allclose(one, (a, p, e, x), rtol=1e-6, atol=1e-7) for one in found)


def test_mu_and_x_are_solved_for():
    found = kerrspin.inspiral(M=1e6, a=0.9, p=10, e=0.2, Y=0.4, years_to_plunge=2)
    same(found.reference.t_seconds[-1], 2 * 31558149.763545595)
    same(found.reference.x[0], kerrspin.from_Y(0.9, 10, 0.2, 0.4).x)
