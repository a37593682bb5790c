"""From a run to its Posterior, with a warning for whatever keeps that from being right."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._library import Array, time_limit
from ..likelihood import Likelihood
from ..samples import Posterior
from .chain import LENGTH_IN_TIMES, WALKERS, Mixing, mixing_of
from .run import Run, Stage
from .target import FIRST_PARAMETER, LOG_LIKELIHOOD

TOO_SHORT = "is shorter than asked for"
_NOTICEABLE = 0.01  # share of the proposals or the samples
_SLOW_EXACT_SHARE = 0.005  # of the calls, at which exact sums take as long as all the rest
_LEAST_SNR_SHARE = 0.7  # of the reference's, in the best fit; and three more for the noise
_SLIGHT_CUT = 0.1  # of the ramp at the data's end, which has all but faded there
_PLUNGE_CHECKS = 300


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if callable(value):  # a force's rates
        return f"the function {getattr(value, '__name__', type(value).__name__)}"
    return str(getattr(value, "path", value))  # a table has one


def source_of(like: Likelihood) -> dict[str, Any]:
    given = dict(like._arguments)
    given["data"] = "arrays" if isinstance(given["data"], dict) else given["data"]
    if like._centres:
        given["recentred"] = like._centres
    return dict(json.loads(json.dumps(given, default=_plain)))


def _shortfall(run: Run, mixing: Mixing, when: str) -> str:
    if run.stage < Stage.SAMPLING:
        doing = (
            "climbing to the peak" if run.stage == Stage.CLIMBING else "fitting the peak's shape"
        )
        return f"{when} the chain has not converged: it was still {doing}, so these are rough draws"
    text = f"{when} the chain {TOO_SHORT if mixing.converged else 'has not converged'}"
    text += f": it is worth about {mixing.worth:.0f} samples"
    if mixing.times >= LENGTH_IN_TIMES:
        return text + ("" if mixing.converged else ", but has not settled")
    worst = ["ln L", *run.like.parameters][mixing.worst]
    text += (
        f", and is {mixing.times:.0f} autocorrelation times of {worst} long where "
        f"{LENGTH_IN_TIMES} are needed"
    )
    tally = run.target.tally
    if tally.exact_sums > _SLOW_EXACT_SHARE * tally.calls:
        text += (
            f". The posterior is wide for the heterodyned likelihood, so "
            f"{tally.exact_sums / tally.calls:.0%} of its points take the slow exact sum"
        )
    return text


def _edges(run: Run, samples: Array) -> list[str]:
    tally, found = run.target.tally, []
    for loss in tally.losses.values():
        if loss.failed:
            found.append(
                f"the solver failed at {loss.count} of the chain's {tally.calls} proposals, which "
                f"were taken as impossible: {loss.message}"
            )
        elif loss.count > _NOTICEABLE * tally.calls:
            found.append(
                "the posterior is cut off at an edge of the model, and not by a prior; there "
                f"{loss.count / tally.calls:.0%} of the chain's proposals were lost: {loss.message}"
            )
    with time_limit(math.inf):
        lags = run.peak.like._dephasing(samples[:: len(samples) // _PLUNGE_CHECKS + 1])
    if (share := np.isnan(lags).any(axis=1).mean()) > _NOTICEABLE:
        found.append(
            f"{share:.0%} of the samples plunge before the data end, and the model has no plunge; "
            "give the likelihood fewer years"
        )
    return found


def _doubts_of_peak(run: Run, highest: float) -> list[str]:
    given, own, found = run.like, run.peak.like, []
    if run.peak.obstacle:
        found.append(
            "the likelihood could not be centred on the peak, so more points may need the slow "
            f"exact sum: {run.peak.obstacle}"
        )
    lost = np.ptp(given.span_seconds) - np.ptp(own.span_seconds)
    if lost > _SLIGHT_CUT * given.ramp_seconds:
        found.append(
            f"the best fit plunges sooner than the reference, so {lost:.0f} s more of the data are "
            "left out, and log_likelihood is that of the rest"
        )
    snr = math.sqrt(max(2 * (highest - given.noise_log_likelihood()), 0))
    if snr + 3 < _LEAST_SNR_SHARE * given.snr:
        found.append(
            f"the best fit has a signal-to-noise ratio of {snr:.1f}, and the reference one of "
            f"{given.snr:.1f}; so this may be a secondary peak, or the priors exclude the main one"
        )
    return found


def report(run: Run, when: str, effective_samples: float = 0) -> Posterior:
    """`when` begins the warning of a chain that falls short."""
    assert run.walkers
    mixing, steps = mixing_of(run.walkers.kept()), run.walkers.kept()
    if not mixing.converged:  # the later half is then better than the little that may be kept
        steps = np.array(run.walkers.steps[min(run.walkers.first, len(run.walkers.steps) // 2) :])
        mixing = replace(mixing_of(steps), converged=False)
    rows = steps.reshape(-1, steps.shape[-1])
    samples, values = rows[:, FIRST_PARAMETER:].copy(), rows[:, LOG_LIKELIHOOD].copy()
    warnings = []
    if not (mixing.converged and mixing.worth >= effective_samples):
        warnings.append(_shortfall(run, mixing, when))
    if run.stage == Stage.SAMPLING:
        warnings += _doubts_of_peak(run, values.max()) + _edges(run, samples)
    rng, priors = np.random.default_rng(run.prior_seed), run.priors
    return Posterior(
        list(run.like.parameters),
        samples,
        mixing.worth,
        values,
        mixing.converged,
        WALKERS,
        {prior.name: prior.draw(len(samples), rng) for prior in priors.unmeasured},
        warnings,
        dict(run.like.fisher.value),
        run.peak.laplace.centre,
        run.peak.like.covariance,
        source_of(run.like),
        {prior.name: prior.summary() for prior in priors.free + priors.unmeasured},
    )
