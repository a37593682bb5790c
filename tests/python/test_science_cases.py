"""The widths of the posteriors of Chapman-Bird et al., arXiv:2506.09470, and why ours differ.

They sampled two years of A and E, set to zero within 20,000 s of each end and with no window. Their
model, FastEMRIWaveforms 2, has no harmonics beyond |n| = 55. Each of these shows in some widths.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import kerrspin
import numpy as np
import pytest

pytestmark = pytest.mark.slow

YEAR = 31558149.763545603
CUT = 20_000
END = 2 * YEAR - CUT
FEW_MAX_N = 55
VIEW = {"qS": 0.8, "phiS": 2.2, "qK": 1.6, "phiK": 1.2, "Phi_phi0": 2, "Phi_r0": 3}
NAMES = ["m1", "m2", "a", "p", "e", "distance", *VIEW]
INTRINSIC = slice(5)
PHI_R0 = NAMES.index("Phi_r0")
STEP_SECONDS = {2: 10, 3: 30, 4: 1.5, 5: 1}  # short enough to alias no voice


def published(name):
    path = Path(os.environ.get("KERRSPIN_PUBLISHED", ""), name)
    if not path.exists():
        pytest.skip(f"$KERRSPIN_PUBLISHED does not hold {name}")
    return np.loadtxt(path)


@dataclass
class Case:
    number: int
    source: dict
    snr: float
    distance_gpc: float
    widths: np.ndarray

    def fisher(self, end=END):
        return kerrspin.fisher(**self.source, years=end / YEAR, snr=self.snr, fixed=["chi"])

    def likelihood(self):
        # A likelihood drops 600 s, and its ramp of 5000 s loses 5/8 of the power within it. So the
        # run is longer than their data, and `snr` would count what follows their end.
        like = kerrspin.Likelihood(
            **self.source,
            years=(END + 600 + 5 / 8 * 5000) / YEAR,
            distance_gpc=self.fisher().distance_gpc,
            step_seconds=STEP_SECONDS[self.number],
            fixed=["chi"],
        )
        assert like.span_seconds[1] - 5 / 8 * like.ramp_seconds == pytest.approx(END, abs=100)
        assert like.snr == pytest.approx(self.snr, rel=0.01)
        return like

    def in_their_parameters(self, ours):
        M, mu = np.exp(ours["ln_M"]), np.exp(ours["ln_mu"])
        m1 = M * (1 + np.sqrt(1 - 4 * mu / M)) / 2
        # One SNR means another distance in their noise, so its fractional error is compared.
        distance = self.distance_gpc * ours["ln_distance"]
        angles = [ours[name] for name in ("qS", "phiS", "qK", "phiK", "phase_phi", "phase_r")]
        return np.array([m1, M * mu / m1, ours["a"], ours["p"], ours["e"], distance, *angles])

    def ratios(self, label, samples):
        found = self.in_their_parameters(samples).std(axis=1) / self.widths
        listed = ", ".join(f"{name} {ratio:.2f}" for name, ratio in zip(NAMES, found, strict=True))
        print(f"\ncase {self.number}, {label}, over theirs: {listed}")
        return found

    def gaussian_ratios(self, label, centre, covariance):
        """From points that have this covariance; `centre` maps the names to their values."""
        sigma = np.sqrt(np.diag(covariance))
        root = sigma[:, None] * np.linalg.cholesky(covariance / np.outer(sigma, sigma))
        offsets = np.sqrt(len(root)) * np.hstack([root, -root])
        points = {name: centre[name] + row for name, row in zip(centre, offsets, strict=True)}
        return self.ratios(label, points)

    def fisher_ratios(self, label, end=END):
        found = self.fisher(end)
        centre = {name: found.value[name] for name in found.parameters}
        return self.gaussian_ratios(label, centre, found.covariance)

    def information_ratios(self, label, like, information):
        """`information` has the products of the signal and its slopes, as `slopes` orders them."""
        axes = np.linalg.inv(like.factor)
        covariance = axes @ np.linalg.inv(information[1:, 1:]) @ axes.T
        centre = dict(zip(like.parameters, like.reference, strict=True))
        return self.gaussian_ratios(label, centre, covariance * information[0, 0] / self.snr**2)


def science_case(number):
    row = next(row for row in published("few2_science_cases.txt") if row[0] == number)
    m1, m2, a, p, e, x, distance, snr = row[1:9]
    binary = {"M": m1 + m2, "mu": m1 * m2 / (m1 + m2), "a": a, "chi": 0, "p": p, "e": e, "x": x}
    detector = {"response": "tdi", "foreground_years": 2}
    return Case(number, {**binary, **VIEW, **detector}, snr, distance, row[9:])


def slopes(like, step, start=0, max_n=None):
    """Times up to END, and there the channels and their slopes along the axes of the covariance."""
    first, last = int(start / step), int(END / step)

    def source(values):
        return {**like.source(values), "step_seconds": step}

    plan = kerrspin.waveform(**source(like.reference), max_n=max_n)

    def channels(values):
        return kerrspin.waveform(**source(values), plan=plan).tdi(first=first, count=last - first)

    rows = [channels(like.reference)]
    for axis in np.linalg.inv(like.factor).T:
        above, below = (channels(like.reference + shift * axis) for shift in (0.1, -0.1))
        rows.append((above - below) / 0.2)
    return step * np.arange(first, last), np.array(rows)


def products(rows, step, density):
    """The noise-weighted products of the rows, padded with zeros as theirs are."""
    size = 2 ** int(np.ceil(np.log2(rows.shape[-1])))
    frequency = np.fft.rfftfreq(size, step).clip(1e-5)
    white = (np.fft.rfft(rows, size) / np.sqrt(density(frequency))).reshape(len(rows), -1)
    return 4 * step / size * white.view(float) @ white.view(float).T


def rise(t, seconds):
    return np.sin(np.pi / 2 * np.clip(t / seconds, 0, 1)) ** 2


@pytest.mark.parametrize(("number", "allowed"), [(2, 0.07), (3, 0.03), (4, 0.03), (5, 0.03)])
def test_the_signal_to_noise_ratio_at_their_distance_and_in_their_noise(number, allowed):
    """Case 2 is 6% louder than theirs, for a reason that is not known."""
    case = science_case(number)
    source = {**case.source, "foreground_years": None, "distance_gpc": case.distance_gpc}
    noise = {"noise": published("few2_tdi_psd.txt"), "noise_kind": "tdi_psd"}
    snr = kerrspin.fisher(**source, **noise, years=END / YEAR, fixed=["chi"]).snr
    print(f"\ncase {number}: a signal-to-noise ratio of {snr:.1f}, and theirs is {case.snr:g}")
    assert snr == pytest.approx(case.snr, rel=allowed)


@pytest.mark.parametrize("number", [2, 3, 4, 5])
def test_the_widths_of_a_posterior(number):
    case = science_case(number)
    found = kerrspin.posterior(case.likelihood(), seed=1, progress=False)
    ratios = case.ratios("our posterior", found)
    assert found.converged
    expected = np.ones(len(NAMES))
    if number == 3:  # a likelihood cannot drop the harmonics that they lack; see below
        expected[PHI_R0] = case.fisher_ratios("Fisher")[PHI_R0]
    np.testing.assert_allclose(ratios, expected, rtol=0.3)


def test_the_last_hours_of_the_light_imri_narrow_its_widths():
    """Case 4 plunges at two years, so their cut takes all of its orbit within p = 11."""
    case = science_case(4)
    assert case.fisher_ratios("Fisher to the plunge", 2 * YEAR)[INTRINSIC].max() < 0.8
    np.testing.assert_allclose(case.fisher_ratios("Fisher to their end"), 1, rtol=0.3)


def test_the_heavy_imri_meets_their_widths_without_its_high_harmonics():
    """Case 3 starts below the band at e = 0.85, so its highest harmonics tell the radial phase."""
    case, table = science_case(3), np.log(published("few2_tdi_psd.txt"))
    like, step = case.likelihood(), 40

    def their_noise(frequency):
        return np.exp(np.interp(np.log(frequency), *table.T))

    def measure(max_n):
        information = products(slopes(like, step, CUT, max_n)[1], step, their_noise)
        ratios = case.information_ratios(f"their noise, max_n = {max_n}", like, information)
        return ratios, np.sqrt(information[0, 0])

    assert measure(None)[0][PHI_R0] < 0.8
    ratios, snr = measure(FEW_MAX_N)
    np.testing.assert_allclose(ratios, 1, rtol=0.1)
    distance = like.source(like.reference)["distance_gpc"] * snr / case.snr
    assert distance == pytest.approx(case.distance_gpc, rel=0.01)


def test_an_end_without_a_window_narrows_the_widths_of_the_light_imri():
    """It leaks power to the far quieter low frequencies; how much depends on the last phase."""
    case, step = science_case(4), 2  # their step
    like = case.likelihood()
    t, rows = slopes(like, step, END - 300_000)
    rows *= rise(t - t[0], 100_000)

    def noise(frequency):  # they too fill the nulls to the level of the lowest frequency
        density = kerrspin.tdi_density(frequency, foreground_years=2)
        return density.clip(density[0])

    # The faded end keeps as much power as the abrupt one, so what differs is the leak alone.
    faded = rows * rise(END - t, 500)
    abrupt = rows * (t < END - 5 / 8 * 500)
    leak = products(abrupt, step, noise) - products(faded, step, noise)
    information = np.diag([like.snr**2, *np.ones(len(like.parameters))])
    assert case.information_ratios("faded end", like, information)[INTRINSIC].max() > 1.15
    ratios = case.information_ratios("abrupt end", like, information + leak)
    np.testing.assert_allclose(ratios, 1, rtol=0.15)
