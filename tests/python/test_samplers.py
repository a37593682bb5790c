"""bilby, Eryn and ArviZ, as docs/posterior.md shows them. They are in the extra `samplers`."""

import kerrspin
import numpy as np
import pytest

pytestmark = pytest.mark.costly

SOURCE = {"M": 1e6, "mu": 100, "a": 0.9, "chi": 0.5, "p": 8, "e": 0.2, "x": 0.5, "max_l": 2}
SOURCE.update(qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, years=0.05, snr=40, tolerance=1e-3, noise_seed=1)
SOURCE["fixed"] = ["ln_M", "a", "p", "e", "x", "chi", "phase_r", "phase_z"]
SOURCE["fixed"] += ["qS", "phiS", "qK", "phiK"]


@pytest.fixture(scope="module")
def like():
    return kerrspin.Likelihood(**SOURCE)


@pytest.fixture(scope="module")
def bounds(like):
    reach = 7 * np.sqrt(np.diag(like.covariance))
    return dict(
        zip(like.parameters, np.c_[like.reference - reach, like.reference + reach], strict=True)
    )


def sample(like, priors):
    return kerrspin.posterior(like, priors, seed=1, progress=False, effective_samples=1500)


def check_alike(samples, ours):
    width = ours.samples.std(axis=0)
    shifts, ratios = (
        (samples.mean(axis=0) - ours.samples.mean(axis=0)) / width,
        samples.std(axis=0) / width,
    )
    print("shifts in widths", shifts, "ratios of the widths", ratios)
    assert abs(shifts).max() < 0.2 and abs(ratios - 1).max() < 0.12


def test_bilbys_priors_serve(like, bounds):
    from bilby.core import prior

    centre, width = like.reference[2], like.covariance[2, 2] ** 0.5
    theirs = prior.PriorDict({"chi": 0.5, "ln_distance": prior.Gaussian(centre, width / 2)})
    theirs["phase_phi"] = prior.Uniform(0, 2 * np.pi, boundary="periodic")
    ours = {"ln_distance": lambda value: -2 * ((value - centre) / width) ** 2}
    check_alike(sample(like, theirs).samples, sample(like, ours))
    for wrong, words in (
        (prior.DeltaFunction(4), "one value"),
        (prior.Constraint(0, 9), "Constraint"),
    ):
        with pytest.raises(kerrspin.BadInput, match=words):
            sample(like, {"ln_mu": wrong})


def test_eryns_priors_serve(like):
    from eryn.prior import ProbDistContainer, uniform_dist

    ends = [(4, 5), (-1, 0), (-3, 3)]
    theirs = ProbDistContainer({i: uniform_dist(*pair) for i, pair in enumerate(ends)})
    check_alike(
        sample(like, theirs).samples, sample(like, dict(zip(like.parameters, ends, strict=True)))
    )


def test_arviz_takes_a_posterior(like):
    import arviz

    found = sample(like, None)
    theirs = found.to_arviz()
    assert np.array_equal(theirs.posterior["ln_mu"], found.chain[..., 0].T)
    summary = arviz.summary(theirs, round_to="none")
    assert summary["r_hat"].max() < 1.05
    assert summary["ess_bulk"].min() > 0.7 * found.effective_samples


@pytest.mark.slow
def test_bilby_finds_the_same_posterior(like, bounds):
    import bilby

    priors = {name: bilby.core.prior.Uniform(*ends) for name, ends in bounds.items()}
    bilby.core.utils.random.seed(1)
    result = bilby.run_sampler(like, priors, nlive=400, sample="unif", bound="multi", npool=2)
    check_alike(result.posterior[like.parameters].to_numpy(), sample(like, priors))


@pytest.mark.slow
@pytest.mark.parametrize("vectorize", [True, False])
def test_eryn_finds_the_same_posterior(like, bounds, vectorize, monkeypatch):
    from eryn.ensemble import EnsembleSampler
    from eryn.prior import ProbDistContainer, uniform_dist

    monkeypatch.setattr(np, "in1d", np.isin, raising=False)  # for Eryn 1.2; NumPy 2.4 lacks it
    np.random.seed(1)
    priors = ProbDistContainer({i: uniform_dist(*ends) for i, ends in enumerate(bounds.values())})
    start = like.reference + np.random.normal(size=(20, 3)) @ np.linalg.inv(like.factor).T
    sampler = EnsembleSampler(20, 3, like, priors, vectorize=vectorize)
    sampler.run_mcmc(start, 1200, burn=100)
    check_alike(sampler.get_chain()["model_0"].reshape(-1, 3), sample(like, priors))
