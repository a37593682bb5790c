"""Resonant fluxes against sums of pybhpt's amplitudes, which share no code with ours.

The sums do not use our formula for pairs of modes. They add all the amplitudes of one frequency at
several resonant phases, and square that, as Flanagan, Hughes and Ruangsri (arXiv:1208.3906) do.
"""

import itertools

import kerrspin
import numpy as np
import pytest
from scipy.optimize import brentq

pytestmark = pytest.mark.slow

A, E = 0.9, 0.3
MAX_L = 7
SAMPLES = 128  # of each of pybhpt's integrals over the orbit; 64 alias the modes beyond n = 15
RADIAL = range(-14, 23)  # from -9, F1 of the 1:2 orbit is off by 0.7%
BEYOND_L = 6  # the polar harmonics run up to |m + k| = l + this
PHASES = 2 * np.pi * np.arange(16) / 16


def polar_harmonics(degree, m):
    return range(-m - degree - BEYOND_L, -m + degree + BEYOND_L + 1)


def modes_of_positive_frequency(p, x):
    radial, polar, azimuthal = kerrspin.orbit(A, p, E, x).frequencies
    rows = [
        (degree, m, n, k)
        for degree in range(2, MAX_L + 1)
        for m in range(-degree, degree + 1)
        for n, k in itertools.product(RADIAL, polar_harmonics(degree, m))
        if m * azimuthal + n * radial + k * polar > 1e-9
    ]
    return rows, kerrspin.modes(A, p, E, x, rows, tolerance=1e-8)


def resonant_geodesic(x, ratio):
    from pybhpt.geo import KerrGeodesic

    def detuning(p):
        radial, polar, _ = KerrGeodesic(A, p, E, x, SAMPLES).frequencies
        return ratio[1] * radial - ratio[0] * polar

    p = brentq(detuning, kerrspin.separatrix(A, E, x) + 0.01, 20, xtol=1e-13)
    return KerrGeodesic(A, p, E, x, SAMPLES)


def horizon_factor(m, omega, eigenvalue):
    """The alpha of Teukolsky and Press, which turns an amplitude at the horizon into a flux."""
    horizon, c = 1 + np.sqrt(1 - A * A), A * omega
    kappa, eta = omega - m * A / (2 * horizon), (horizon - 1) / (4 * horizon)
    starobinsky = (
        ((eigenvalue + 2) ** 2 + 4 * m * c - 4 * c * c) * (eigenvalue**2 + 36 * m * c - 36 * c * c)
        + (2 * eigenvalue + 3) * (96 * c * c - 48 * m * c)
        + 144 * omega**2 * (1 - A * A)
    )
    surface = kappa * (kappa**2 + 4 * eta**2) * (kappa**2 + 16 * eta**2)
    return 256 * (2 * horizon) ** 5 * surface * omega**3 / starobinsky


def losses_of_one_frequency(geodesic, degree, m, harmonics, K):
    """The losses of (E, Lz, J_z) at each of PHASES, from modes (n, k) that share a frequency."""
    from pybhpt.teuk import TeukolskyMode

    modes = [TeukolskyMode(-2, degree, m, k, n, geodesic) for n, k in harmonics]
    for mode in modes:
        mode.solve(geodesic, nsamples=SAMPLES)
    omega, k = modes[0].frequency, np.array(harmonics)[:, 1]
    losses = np.zeros((3, len(PHASES)))
    for side, weight in [("Up", 1), ("In", horizon_factor(m, omega, modes[0].eigenvalue))]:
        terms = np.exp(1j * np.outer(PHASES, k / K)) * [mode.amplitude(side) for mode in modes]
        total = terms.sum(axis=1)
        products = np.array([omega * total, m * total, terms @ k]) * total.conj()
        losses += weight * products.real / (4 * np.pi * omega**3)
    return losses


def summed_losses(geodesic, K, N):
    """Over positive frequencies, and doubled for their mirror images."""
    losses = np.zeros((3, len(PHASES)))
    for degree in range(2, MAX_L + 1):
        for m in range(-degree, degree + 1):
            groups = {}
            for n, k in itertools.product(RADIAL, polar_harmonics(degree, m)):
                if geodesic.mode_frequency(m, k, n) > 1e-9:
                    groups.setdefault((K * n + N * k, k % K), []).append((n, k))
            for harmonics in groups.values():
                losses += 2 * losses_of_one_frequency(geodesic, degree, m, harmonics, K)
    return losses


# The orbits and the peak-to-trough variations of the losses of E and Lz, in percent, are those of
# the table that is attributed to Flanagan, Hughes and Ruangsri; see docs/resonances.md.
@pytest.mark.parametrize(
    ("ratio", "x", "tabulated"),
    [
        ((2, 3), 0.34202, (0.303, 0.123)),
        ((2, 3), 0.93969, (0.102, 0.067)),
        ((2, 4), 0.93969, (0.131, 0.179)),
    ],
    ids=["2:3 steep", "2:3 shallow", "1:2 shallow"],
)
def test_sums_of_pybhpts_amplitudes_give_our_resonant_fluxes(ratio, x, tabulated):
    geodesic = resonant_geodesic(x, ratio)
    losses = summed_losses(geodesic, *ratio)
    mean, first = losses.mean(axis=1), (losses * np.cos(PHASES)).mean(axis=1)

    ours = kerrspin.resonant_flux(A, E, x, ratio, max_l=MAX_L, tolerance=1e-6)
    actions = kerrspin.orbit(A, ours.p, E, x).jacobians["dJ_dC"]
    to_theirs = np.array([[1, 0, 0], [0, 1, 0], actions[1]])
    # `ours.mean` includes an extrapolation beyond MAX_L, which their sum lacks.
    modes = modes_of_positive_frequency(ours.p, x)[1]
    our_mean = 2 * (modes.infinity + modes.horizon)[:, 0].sum(axis=0)
    misses = to_theirs @ our_mean / mean - 1, to_theirs @ ours.first / first - 1
    variation = 100 * np.ptp(losses, axis=1) / abs(mean)
    print(f"\n{ratio}, x = {x}: F0 is off by {misses[0]}, F1 by {misses[1]}; {variation} percent")
    assert ours.p == pytest.approx(geodesic.p, rel=1e-9)
    assert abs(misses[0]).max() < 1e-9 and abs(misses[1]).max() < 1e-4

    whole = kerrspin.resonant_flux(A, E, x, ratio)
    converged = 400 * abs(whole.first / whole.mean)[:2]
    print(f"our whole sums vary by {converged} percent")
    assert all(abs(variation[:2] - converged) < 0.2 * abs(variation[:2] - tabulated))


def test_a_narrow_range_of_n_keeps_the_mean_flux_and_spoils_its_variation():
    """The pairs' terms alternate in sign and nearly cancel. This sum is of our own amplitudes."""
    x = 0.34202
    whole = kerrspin.resonant_flux(A, E, x, max_l=MAX_L)
    rows, found = modes_of_positive_frequency(whole.p, x)
    amplitude, omega = found.amplitude_infinity[:, 0], found.omega[:, 0]

    def energy_flux(most_n):
        """F0 and F1 at infinity."""
        kept = {row: index for index, row in enumerate(rows) if abs(row[2]) <= most_n}
        partners = {kept[row]: kept.get((*row[:2], row[2] + 3, row[3] - 2)) for row in kept}
        one, other = np.transpose([pair for pair in partners.items() if pair[1] is not None])
        pairs = (amplitude[other] * amplitude[one].conj()).real / (2 * np.pi * omega[one] ** 2)
        return np.array([found.infinity[list(kept.values()), 0, 0].sum(), pairs.sum()])

    wide = energy_flux(max(RADIAL))
    shares = energy_flux(5) / wide
    print(f"\n|n| <= 5 gives {shares} of F0 and F1, and |n| <= 10 {energy_flux(10) / wide}")
    assert wide[1] == pytest.approx(whole.first_infinity[0].real, rel=1e-3)
    assert shares[0] > 0.99 and shares[1] < -1
