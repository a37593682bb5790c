"""Spin parts of generic modes, against two methods that share nothing with ours."""

import itertools
import os
from pathlib import Path

import kerrspin
import numpy as np
import pytest

ORBIT = (0.9, 12, 0.2, np.cos(np.pi / 6))


def test_amplitudes_from_numerical_orbits():
    """Skoupy, Lukes-Gerakopoulos, Drummond and Hughes, arXiv:2303.16798; their sign is not ours."""
    path = Path(os.environ.get("KERRSPIN_PUBLISHED", ""), "skoupy2023_amplitudes.txt")
    if not path.exists():
        pytest.skip("$KERRSPIN_PUBLISHED does not hold skoupy2023_amplitudes.txt")
    rows = np.loadtxt(path)
    found = kerrspin.modes(*ORBIT, rows[:, [1, 0, 2, 3]], gauge="turning_points")
    assert len(rows) == 24
    for ours, column in [(found.amplitude_infinity, 4), (found.amplitude_horizon, 6)]:
        theirs = rows[:, column] + 1j * rows[:, column + 1]
        np.testing.assert_allclose(-ours[:, 1], theirs, rtol=1e-4)


def test_a_mode_from_the_hamilton_jacobi_method():
    """From Piovano's notebooks for arXiv:2410.05769, whose amplitudes are minus ours."""
    found = kerrspin.modes(*ORBIT, [2, 1, 2, 1], gauge="turning_points")
    ours = found.omega[0, 1], -found.amplitude_infinity[0, 1], -found.amplitude_horizon[0, 1]
    theirs = 5.292775565e-4, 7.302651794e-6 - 2.146763207e-6j, 3.740718766e-6 + 7.80648550e-7j
    np.testing.assert_allclose(ours, theirs, rtol=1e-7)


def test_a_sum_from_the_hamilton_jacobi_method():
    modes = [(2, 2, n, k) for n, k in itertools.product(range(-3, 4), repeat=2)]
    found = kerrspin.modes(0.9, 9, 0.5, 0.5, modes, gauge="turning_points")
    total = (found.infinity + found.horizon)[:, 1, 0].sum()
    assert total == pytest.approx(-6.1663824e-7, rel=2e-7, abs=0)
