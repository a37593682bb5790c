"""Posteriors against Fisher matrices and priors."""

import kerrspin
import numpy as np
import pytest
from scipy import stats

SOURCE = {"M": 1e6, "mu": 100, "a": 0.9, "chi": 0.5, "p": 8, "e": 0.2, "x": 0.5, "max_l": 2}
SOURCE.update(qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, years=0.05, snr=40, tolerance=1e-3)
KNOWN = ["ln_M", "a", "e", "x", "phase_r", "phase_z", "qS", "phiS", "qK", "phiK"]


@pytest.fixture(scope="module")
def like():
    return kerrspin.Likelihood(**SOURCE, fixed=KNOWN)


@pytest.mark.costly
def test_a_prior_multiplies_the_likelihood(like, capsys):
    """The distance is nearly independent of the rest, so normal densities multiply."""
    sigma, centre = np.sqrt(like.covariance[-1, -1]), like.reference[-1]
    priors = {"ln_distance": stats.norm(centre + sigma, sigma), "chi": (0.2, 0.7)}
    found = kerrspin.posterior(like, priors, seed=1, effective_samples=200)
    assert "effective samples" in capsys.readouterr().err
    assert found.converged and found.effective_samples >= 200
    assert found["ln_distance"].mean() == pytest.approx(centre + sigma / 2, abs=0.15 * sigma)
    assert found["ln_distance"].std() == pytest.approx(sigma / 2**0.5, rel=0.15)
    assert 0.2 < found["chi"].min() < 0.22 and 0.68 < found["chi"].max() < 0.7
    assert found.log_likelihood[-3:] == pytest.approx(like(found.samples[-3:]), abs=1e-3)


def test_a_chain_that_is_cut_short_says_so(like, caplog):
    found = kerrspin.posterior(like, max_seconds=1e-3, seed=1, progress=False)
    assert not found.converged and "has not converged" in caplog.text
    assert abs(found["chi"]).max() < 1


@pytest.mark.parametrize(
    ("priors", "words"),
    [({"a": (0, 1)}, "has no free parameter"), ({"chi": (1, 0)}, r"must be \(low, high\)")],
)
def test_bad_priors_are_named(like, priors, words):
    with pytest.raises(kerrspin.BadInput, match=words):
        kerrspin.posterior(like, priors)


@pytest.mark.slow
def test_a_loud_source_has_the_widths_of_its_fisher_matrix():
    loud = {"years": None, "p": None, "years_to_plunge": 1, "e": 0.4, "snr": 3000}
    source = {**SOURCE, **loud, "max_l": None, "tolerance": None, "step_seconds": 5}
    like = kerrspin.Likelihood(**{**source, "years": 0.98}, noise_seed=3)
    found = kerrspin.posterior(like, seed=3)
    ratios = found.samples.std(axis=0) / np.sqrt(np.diag(like.covariance))
    print(ratios)
    assert found.converged and len(ratios) == 15 and abs(ratios - 1).max() < 0.15
