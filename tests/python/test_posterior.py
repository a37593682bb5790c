"""Posteriors against Fisher matrices, priors and exact sums, and what they say when they fail."""

import pickle
import threading
import time

import kerrspin
import numpy as np
import pandas as pd
import pytest
from scipy import stats

SKY = {"qS": 0.8, "phiS": 2.0, "qK": 1.9, "phiK": 0.3}
SOURCE = {"M": 1e6, "mu": 100, "a": 0.9, "chi": 0.5, "p": 8, "e": 0.2, "x": 0.5, "max_l": 2}
SOURCE.update(SKY, years=0.05, snr=40, tolerance=1e-3)
EVERY = ["ln_M", "ln_mu", "a", "p", "e", "x", "chi", "phase_r", "phase_z", "phase_phi"]
EVERY += [*SKY, "ln_distance"]
FINE = {"M": 1e6, "mu": 100, "a": 0.9, "chi": 0.8, "p": 8, "e": 0.2, "x": 0.5, **SKY}
FINE.update(years=0.09, distance_gpc=2, step_seconds=8)


def with_free(names, **changes):
    fixed = [name for name in EVERY if name not in names.split()]
    return kerrspin.Likelihood(**SOURCE | changes, fixed=fixed)


def sample(like, priors=None, **options):
    return kerrspin.posterior(like, priors, **{"seed": 1, "progress": False} | options)


def in_sigmas(found, like, name):
    """The mean and the deviation, from the reference and in the Fisher matrix's widths."""
    i = like.parameters.index(name)
    offsets = (found[name] - like.reference[i]) / like.covariance[i, i] ** 0.5
    return offsets.mean(), offsets.std()


@pytest.fixture(scope="module")
def like():
    return with_free("ln_mu p chi phase_phi ln_distance")


@pytest.fixture(scope="module")
def simple():
    return with_free("ln_mu phase_phi ln_distance")


def test_a_prior_multiplies_the_likelihood(like, capsys):
    """The distance is nearly independent of the rest, so normal densities multiply."""
    sigma, centre = np.sqrt(like.covariance[-1, -1]), like.reference[-1]
    priors = {"ln_distance": stats.norm(centre + sigma, sigma), "chi": (0.2, 0.7)}
    found = kerrspin.posterior(like, priors, seed=1, effective_samples=200)
    assert "effective samples" in capsys.readouterr().err
    assert found.converged and found.effective_samples >= 200 and not found.warnings
    assert found["ln_distance"].mean() == pytest.approx(centre + sigma / 2, abs=0.15 * sigma)
    assert found["ln_distance"].std() == pytest.approx(sigma / 2**0.5, rel=0.15)
    assert 0.2 < found["chi"].min() < 0.22 and 0.68 < found["chi"].max() < 0.7
    assert found.log_likelihood[-3:] == pytest.approx(like(found.samples[-3:]), abs=1e-3)


@pytest.mark.parametrize("kind", ["bounds", "function", "new_scipy"])
def test_a_prior_may_lie_far_from_the_peak(kind):
    """ln L of the distance alone is known in closed form, so this is a quadrature."""
    like = with_free("ln_distance")
    low = like.reference[0] + 0.25  # ten widths
    prior, log_density = {
        "bounds": ((low, 5), stats.uniform(low, 5).logpdf),
        "function": (lambda value: -0.5 * ((value - low) / 0.002) ** 2,) * 2,
        "new_scipy": (stats.Normal(mu=low, sigma=0.01), stats.norm(low, 0.01).logpdf),
    }[kind]
    grid = np.linspace(low - 0.1, low + 0.1, 4001)
    heights = log_density(grid) - 0.5 * (like.snr * np.expm1(like.reference[0] - grid)) ** 2
    weights = np.exp(heights - heights.max())
    mean, width = np.average(grid, weights=weights), np.cov(grid, aweights=weights) ** 0.5
    found = sample(like, {"ln_distance": prior}, effective_samples=1000)
    assert found.converged and found["ln_distance"].mean() == pytest.approx(mean, abs=0.12 * width)
    assert found["ln_distance"].std() == pytest.approx(width, rel=0.15)


@pytest.mark.costly
def test_a_prior_may_be_far_narrower_than_the_likelihood():
    """It is then as good as fixing that parameter, although the others curve about it."""
    free, changes = "ln_M ln_mu a e x phase_r phase_z phase_phi", {"years": 0.09, "snr": 200}
    held = sample(with_free(free, **changes))
    found = sample(with_free(free + " p", **changes), {"p": (8 - 1e-9, 8 + 1e-9)})
    assert found.converged and len(found.chain) < 300
    for name in free.split():
        assert found[name].std() == pytest.approx(held[name].std(), rel=0.15)


@pytest.mark.parametrize(
    "prior",
    [(0, 2 * np.pi), stats.uniform(-2 * np.pi, 2 * np.pi), lambda at: 0 if at > 0 else -np.inf],
    ids=["bounds", "scipy", "function"],
)
@pytest.mark.costly(but="bounds")
def test_angles_wrap(simple, prior):
    found = sample(simple, {"phase_phi": prior})
    assert in_sigmas(found, simple, "phase_phi") == pytest.approx((0, 1), abs=0.15)


def test_an_angles_prior_holds_on_every_turn(simple):
    found = sample(simple, {"phase_phi": (5, 2 * np.pi)})
    half_normal = -np.sqrt(2 / np.pi), np.sqrt(1 - 2 / np.pi)
    assert found["phase_phi"].max() <= 0
    assert in_sigmas(found, simple, "phase_phi") == pytest.approx(half_normal, abs=0.1)


def test_a_phase_that_the_data_leave_open_fills_one_turn():
    """At x = 1 only the sum of these two counts, and the ridge winds round both."""
    like = with_free("phase_z phase_phi", x=1 - 1e-6, match="shifted")
    found = sample(like, effective_samples=1000)
    turn = stats.uniform(found.peak[0] - np.pi, 2 * np.pi)
    assert found.converged and stats.kstest(found["phase_z"], turn.cdf).statistic < 0.06


def test_a_chain_that_is_cut_short_says_so(like, caplog):
    found = sample(like, max_seconds=1e-3)
    assert not found.converged and "has not converged" in caplog.text
    assert abs(found["chi"]).max() < 1 and "still climbing" in found.warnings[0]


def test_the_time_limit_interrupts_a_long_call(monkeypatch, like):
    """In a thread too. Each call here takes exact sums, and would last for a minute."""
    evaluate, found = kerrspin.Likelihood.evaluate, []

    def slowly(self, points, floor=None, **options):
        if floor != np.inf:
            evaluate(self, np.tile(self.reference - np.eye(5)[-1], (5000, 1)), -np.inf, peak=-1e9)
        return evaluate(self, points, floor, **options)

    monkeypatch.setattr(kerrspin.Likelihood, "evaluate", slowly)
    thread = threading.Thread(target=lambda: found.append(sample(like, max_seconds=2)))
    began = time.monotonic()
    thread.start()
    thread.join()
    assert len(found[0].chain) == 1 and not found[0].converged and time.monotonic() - began < 20


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"a": (0, 1)}, "is no free parameter"),
        ({"chi": (1, 0)}, r"must be \(low, high\)"),
        ({"chi": "flat"}, r"must be \(low, high\)"),
        ({"chi": 0.5}, "list it in the likelihood's `fixed`"),
        ({"a": 0.5}, "holds a at 0.9, not 0.5"),
        ({"chi": stats.uniform(2, 1)}, "the prior of chi is zero wherever"),
        ({"p": lambda p: -np.inf}, "the prior of p is zero wherever"),
        ([(0, 1)], "must be a mapping"),
    ],
)
def test_bad_priors_are_named(like, priors, words):
    with pytest.raises(kerrspin.BadInput, match=words):
        sample(like, priors)


@pytest.mark.parametrize("a", [0.998, 0.999])
def test_an_edge_that_is_no_prior_is_named(a):
    like = with_free("a p ln_distance", a=a, p=6, x=1, years=0.03, snr=100)
    found = sample(like)
    assert found.converged
    if a == 0.998:
        assert in_sigmas(found, like, "a") == pytest.approx((0, 1), abs=0.15)
        assert not found.warnings
    else:
        assert "edge of the model, and not by a prior" in found.warnings[0]
        assert "0.999" in found.warnings[0]
        assert not sample(like, {"a": (0, 0.999)}).warnings


def test_a_failed_solve_is_named(simple, monkeypatch, caplog):
    evaluate, limit = kerrspin.Likelihood.evaluate, 2.5 * simple.covariance[1, 1] ** 0.5

    def failing(self, points, floor=None, **options):
        found = evaluate(self, points, floor, **options)
        if np.ndim(points) == 2:
            found[0][points[:, 1] > limit], found[1][points[:, 1] > limit] = -np.inf, "none"
        return found

    def check(*_):
        raise kerrspin.Error("CVODE stopped")

    monkeypatch.setattr(kerrspin.Likelihood, "evaluate", failing)
    monkeypatch.setattr(kerrspin.Likelihood, "check", check)
    sample(simple)
    assert "the solver failed at" in caplog.text and "CVODE stopped" in caplog.text


def test_a_spin_that_cannot_be_measured_has_its_prior():
    like = with_free("chi phase_phi ln_distance", mu=0.1, p=10, years=0.01)
    found = sample(like)
    assert "chi" not in like.parameters and found.parameters == like.parameters
    assert list(found.from_prior) == ["chi"] and "nothing of chi: that is its prior" in str(found)
    assert found["chi"].shape == found["phase_phi"].shape
    assert found["chi"].std() == pytest.approx(3**-0.5, rel=0.05)
    found = sample(like, {"chi": stats.beta(2, 1)})
    assert stats.kstest(found["chi"], stats.beta(2, 1).cdf).pvalue > 0.01


def test_it_is_a_mapping_that_prints_a_table(simple):
    found = sample(simple)
    assert list(found) == simple.parameters and "chi" not in found
    assert np.array_equal(pd.DataFrame(found), found.samples)
    assert np.array_equal(found.chain[-1, :, 1], dict(found)["phase_phi"][-found.walkers :])
    assert np.array_equal(pickle.loads(pickle.dumps(found))["ln_mu"], found["ln_mu"])
    assert np.array_equal(sample(simple).samples, found.samples)
    name, *cells = str(found).splitlines()[2].split()
    median, low, high = np.percentile(found["ln_mu"], [50, 5, 95])
    expected = [median, low - median, high - median, np.log(100)]
    assert name == "ln_mu" and list(map(float, cells)) == pytest.approx(
        expected, abs=0.03 * (high - low)
    )
    with pytest.raises(KeyError, match="chi was not sampled, but held at 0.5"):
        found["chi"]


@pytest.mark.costly
def test_its_corner_plot_has_the_truth_and_the_fisher_matrix(simple):
    found = sample(simple)
    figure = found.corner(["ln_distance", "ln_mu"])
    drawn = [line.get_xydata() for line in figure.axes[2].lines]
    assert any(np.allclose(line, simple.reference[[2, 0]], 0, 1e-12) for line in drawn)
    reach = max(np.ptp(line[:, 1]) / 2 for line in drawn if len(line) > 100)
    assert reach == pytest.approx(np.sqrt(-2 * np.log(0.1) * simple.covariance[0, 0]), rel=1e-3)
    with pytest.raises(kerrspin.BadInput, match="chi was not sampled"):
        found.corner(["chi"])


def check_against_exact(found, like):
    """As differences from the best sample."""
    rows = [found.log_likelihood.argmax(), *range(0, len(found.samples), len(found.samples) // 8)]
    own, exact = found.log_likelihood[rows], like.exact(found.samples[rows])
    assert (abs(own - own[0] - exact + exact[0]) < 0.1 + 0.02 * (exact[0] - exact)).all()
    assert own[0] == pytest.approx(exact[0], abs=0.1, rel=1e-4)


@pytest.mark.parametrize("distance", [2, 0.5])
@pytest.mark.costly
def test_a_fit_without_the_spin_climbs_to_its_bias(distance):
    """The peak is a hundred widths from the reference, or at ln L = 1e5."""
    truth = FINE | {"distance_gpc": distance, "response": "tdi"}
    data, bias = kerrspin.waveform(**truth).tdi(), kerrspin.fisher(**truth).bias
    like = kerrspin.Likelihood(**truth | {"chi": 0}, fixed=["chi"], data=data)
    expected = like.reference + [bias[name] for name in like.parameters]
    found = sample(like)
    assert found.converged and not found.warnings
    assert like.exact(found.peak) > like.exact(expected) - 0.5 > 4e3
    assert (abs(found.samples.mean(axis=0) - expected) < found.samples.std(axis=0)).all()
    check_against_exact(found, like)
    values, how = like.evaluate(found.samples[:40:10])
    assert list(how) == ["exact"] * 4 and values == pytest.approx(like.exact(found.samples[:40:10]))


@pytest.mark.costly
def test_a_fit_without_the_jumps_finds_their_bias():
    truth = {"M": 1e6, "mu": 50, "a": 0.9, "chi": 0.6, "p": 8.6, "e": 0.5, "x": 0.4, "years": 0.2}
    truth.update(distance_gpc=3, qS=1.1, phiS=4.0, qK=0.7, phiK=2.2)
    data = kerrspin.waveform(**truth, jumps="apply").tdi()
    like = kerrspin.Likelihood(**truth, fixed=["chi"], data=data)
    found = sample(like)
    fitted = found.log_likelihood.max() - like.noise_log_likelihood()
    assert found.converged and fitted > 0.9 * like.snr**2 / 2
    check_against_exact(found, like)


def test_a_poor_best_fit_is_named(caplog):
    source = SOURCE | {"response": "tdi"}
    data = kerrspin.waveform(**source | {"phases": (0, 0, 1.2)}).tdi()
    sample(with_free("ln_distance", data=data), {"ln_distance": (-5, 5)})
    assert "may be a secondary peak" in caplog.text


@pytest.mark.costly
def test_a_chain_crosses_the_polar_orbit():
    like = with_free("x phase_z phase_phi ln_distance", x=0, phases=(0, 1, 2), noise_seed=2)
    found = sample(like)
    assert found.converged and 0.02 < np.mean(found["x"] < 0) < 0.98
    assert in_sigmas(found, like, "x")[1] == pytest.approx(1, abs=0.15)


CATALOGUE = {
    "near_face_on": {"M": 1.16e6, "mu": 30.5, "a": 0.5741, "chi": 0.8871, "e": 0.241, "x": 0.967},
    "eccentric": {"M": 2.13e5, "mu": 19.6, "a": 0.9807, "chi": 0.6771, "e": 0.691, "x": -0.322},
}
CATALOGUE["near_face_on"].update(qS=1.8558, phiS=4.9286, qK=1.3872, phiK=1.8484, noise_seed=1)
CATALOGUE["eccentric"].update(qS=1.1764, phiS=1.357, qK=2.4176, phiK=2.3554, noise_seed=4)


@pytest.mark.parametrize(
    "name", ["near_face_on", pytest.param("eccentric", marks=pytest.mark.slow)]
)
@pytest.mark.costly
def test_a_source_of_four_years_needs_a_short_chain(name):
    like = kerrspin.Likelihood(**CATALOGUE[name], years_to_plunge=4, snr=30)
    found = sample(like)
    assert found.converged and not found.warnings and len(found.chain) < 300
    assert (abs(found.samples.mean(axis=0) - like.reference) < 4 * found.samples.std(axis=0)).all()


@pytest.mark.slow
def test_a_loud_source_has_the_widths_of_its_fisher_matrix():
    loud = {"years": None, "p": None, "years_to_plunge": 1, "e": 0.4, "snr": 3000}
    source = {**SOURCE, **loud, "max_l": None, "tolerance": None, "step_seconds": 5}
    like = kerrspin.Likelihood(**{**source, "years": 0.98}, noise_seed=3)
    found = kerrspin.posterior(like, seed=3)
    ratios = found.samples.std(axis=0) / np.sqrt(np.diag(like.covariance))
    print(ratios)
    assert found.converged and len(ratios) == 15 and abs(ratios - 1).max() < 0.15
