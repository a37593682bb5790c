"""The numbers behind the paper's figures, against limits and differences of plain geodesics."""

import h5py
import numpy as np
import pytest
from program import ROOT, report, succeed

ANGLES = ["r", "z", "phi"]


def figure(name):
    succeed("scan", ROOT / "params" / "paper" / f"{name}.cfg", "-o", "figure.h5")
    with h5py.File("figure.h5") as file:
        return {name: column[:] for name, column in file.items()}


def geodesic(*elements):
    return report("orbit", *(f"--{n}={v}" for n, v in zip("apex", elements, strict=True)))


def jacobian(name, a, orbit, step):
    """In (p, e, x), by central differences."""
    sides = [
        [geodesic(a, *(orbit + sign * move))[name] for move in step * np.eye(3)] for sign in (1, -1)
    ]
    return np.subtract(*sides).T / (2 * step)


def test_frequency_shifts():
    found = figure("frequency-shifts")
    for gauge in ["constants", "turning_points", "actions"]:
        radial = abs(found[f"{gauge}_Omega1_r"])
        assert radial[0] > 100 * radial[300]
    assert abs(found["shifted_Omega1_r"]).max() < 0.02
    for row in (300, 399):
        orbit = np.array([found["p0"][row], 0.5, 0.5])
        at = geodesic(0.95, *orbit)
        (energy, Lz, K), mino = at["constants"], at["mino_frequencies"]
        shifted = np.array(at["frequencies"]) * 1.5 * mino[4] / (mino[3] * np.sqrt(K))
        constants = [
            (1 - energy**2) / 2,
            0.95 - Lz * energy / 2,
            2.85 * (Lz - 0.95 * energy) - K * energy,
        ]
        slopes = jacobian("frequencies", 0.95, orbit, 1e-4) @ np.linalg.inv(
            jacobian("constants", 0.95, orbit, 1e-4)
        )
        for gauge, expected in [
            ("shifted", shifted),
            ("constants", shifted + slopes @ constants / np.sqrt(K)),
        ]:
            drawn = [found[f"{gauge}_Omega1_{angle}"][row] for angle in ANGLES]
            assert drawn == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["isofrequency-spin", "isofrequency-inclination"])
@pytest.mark.costly(but="isofrequency-inclination")
def test_isofrequency_lines(name):
    """The frequencies' determinant changes sign within 2% of each line's gap."""
    found = figure(name)
    for row in range(4, 405, 81):
        a, x = (
            found[key][row] if key in found else usual
            for key, usual in [("binary.a", 0.95), ("orbit.x", 0.5)]
        )
        gap, separatrix, e = (
            found[key][row] for key in ["isofrequency_gap", "separatrix", "orbit.e"]
        )
        inner, outer = (
            np.linalg.det(
                jacobian("frequencies", a, np.array([separatrix + share * gap, e, x]), 3e-4 * gap)
            )
            for share in (0.98, 1.02)
        )
        assert inner * outer < 0


def test_modes():
    """At fixed turning points: the spin parts at fixed shifted constants, less xi . grad."""
    found, orbit = figure("modes"), np.array([12, 0.2, 0.5])
    xi = np.array(geodesic(0.9, *orbit)["linear_parts"]["shifted"]["turning_points"])

    def mode(k, step):
        flags = (f"--{n}={v}" for n, v in zip("pex", orbit + step * xi, strict=True))
        solved = report("flux", "--a=0.9", *flags, f"--mode=2,2,0,{k}")
        return [
            np.array(
                [
                    *solved[amplitude]["infinity"],
                    solved["infinity"][part][0] + solved["horizon"][part][0],
                ]
            )
            for amplitude, part in [("amplitude", "geodesic"), ("amplitude_spin", "spin")]
        ]

    for row in (6, 9, 10, 12):
        k = int(found["mode.k"][row])
        expected = mode(k, 0)[1] - (mode(k, 1e-4)[0] - mode(k, -1e-4)[0]) / 2e-4
        drawn = [
            found[name][row]
            for name in ["amplitude_spin_re", "amplitude_spin_im", "energy_flux_spin"]
        ]
        assert drawn == pytest.approx(expected, rel=1e-5, abs=0)
