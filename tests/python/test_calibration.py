"""A P-P plot: over many sources in noise, the truth is at each quantile of its posterior equally
often (Cook, Gelman and Rubin, J. Comput. Graph. Stat. 15, 675). It is drawn in output/."""

import multiprocessing
import os

import kerrspin
import numpy as np
import pytest
from program import ROOT
from scipy import stats
from spectra import YEAR, random_angles

SOURCES = 100


def short_source(seed):
    """The last weeks before a plunge. The signal tells something of chi in the louder ones."""
    rng = np.random.default_rng([27, seed])
    source = {"M": 10 ** rng.uniform(6.1, 6.5), "years_to_plunge": rng.uniform(0.06, 0.12)}
    source.update(mu=source["M"] * 10 ** rng.uniform(-3.4, -2.7), snr=60 * 30 ** rng.uniform())
    source.update(a=rng.uniform(0.3, 0.99), e=rng.uniform(0.15, 0.5), x=rng.uniform(-1, 1))
    source.update(chi=rng.uniform(-1, 1), phases=rng.uniform(0, 2 * np.pi, 3), match="shifted")
    source.update(random_angles(rng), start_seconds=rng.uniform(0, YEAR), noise_seed=seed)
    return {**source, "max_l": 2, "threads": 1}


def quantiles_of_truth(seed):
    """That of ln L tests all the parameters at once."""
    like = kerrspin.Likelihood(**short_source(seed))
    found = kerrspin.posterior(like, seed=seed, max_seconds=600, progress=False)
    below = {name: np.mean(values < found.reference[name]) for name, values in found.items()}
    below["ln L"] = np.mean(found.log_likelihood < 0)
    return below, found.converged, found["chi"].std()


def draw(quantiles, p_values, combined):
    from matplotlib.figure import Figure

    figure, levels = Figure(figsize=(7.5, 5.2), layout="constrained"), np.linspace(0, 1, 501)
    axes = figure.subplots()
    for sigmas in (1, 2, 3):
        band = stats.binom.interval(2 * stats.norm.cdf(sigmas) - 1, SOURCES, levels)
        label = "1, 2 and 3 σ" if sigmas == 1 else None
        axes.fill_between(
            levels, *np.divide(band, SOURCES), color="k", alpha=0.1, lw=0, label=label
        )
    for i, (name, values) in enumerate(quantiles.items()):
        style = {"color": f"C{i % 8}", "linestyle": "-" if i < 8 else "--", "linewidth": 1}
        if name == "chi":
            style.update(color="k", linewidth=2, zorder=3)
        shares = (values[:, None] <= levels).mean(axis=0)
        axes.plot(levels, shares, label=f"{name} ({p_values[name]:.2f})", **style)
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect=1, xlabel="quantile of the posterior")
    axes.set_ylabel("share of the sources whose true value is below it")
    axes.set_title(f"{SOURCES} random sources in noise: combined p-value {combined:.2f}")
    figure.legend(loc="outside right center", title="parameter (p-value)", frameon=False)
    figure.savefig(ROOT / "output/pp-plot.png", dpi=110)


@pytest.mark.slow
def test_posteriors_hold_the_truth_as_often_as_they_say(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    with multiprocessing.get_context("spawn").Pool(os.cpu_count()) as pool:
        rows, converged, widths = zip(*pool.map(quantiles_of_truth, range(SOURCES), 1), strict=True)
    quantiles = {name: np.array([row[name] for row in rows if name in row]) for name in rows[0]}
    p_values = {name: stats.kstest(values, "uniform").pvalue for name, values in quantiles.items()}
    combined = stats.combine_pvalues([p for name, p in p_values.items() if name != "ln L"]).pvalue
    draw(quantiles, p_values, combined)
    measured = np.mean(np.array(widths) < 0.5)
    print(f"\n{sum(converged)} converged; chi is measured in {measured:.0%}; p = {combined:.3f}")
    print({name: round(p, 3) for name, p in p_values.items()})
    assert np.mean(converged) >= 0.9 and measured > 0.1
    assert combined > 0.01 and p_values["chi"] > 0.01 and p_values["ln L"] > 0.01
