"""Samples of a likelihood's posterior, drawn by emcee."""

import logging
import math
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._library import Array, BadInput, Error
from .likelihood import Likelihood
from .priors import Prior, Priors

_WALKERS_PER_PARAMETER = 3
_ROUND = 50  # steps between two looks at the chain
_TUNING_ROUNDS = 3
_LENGTH_IN_TIMES = 30  # of autocorrelation, below which those are not to be trusted
_MOST_DRIFT = 1.1  # of the split chain's variance over its halves', as Gelman and Rubin measure it
_HOPELESS = 40.0  # below the peak, where a rough ln L rejects a step just as well
_TAIL = 12  # the degrees of freedom of the proposal's Student distribution


@dataclass(frozen=True)
class Posterior:
    """What `posterior` returns."""

    parameters: list[str]
    """The names of the samples' columns."""
    samples: Array
    """One row for each sample. Neighbours in a chain are alike, so they outnumber the next."""
    effective_samples: float
    """How many independent ones they are worth, for the parameter that mixes worst."""
    log_likelihood: Array
    """At each sample."""
    converged: bool
    """False, with a warning, if the chain ended before it was long and steady enough."""

    def __getitem__(self, name: str) -> Array:
        """One parameter's samples."""
        if name not in self.parameters:
            raise KeyError(f"{name} was not sampled; the parameters are {', '.join(self.parameters)}")
        return self.samples[:, self.parameters.index(name)]


class _Target:
    """The posterior in coordinates in which the Fisher matrix, with the priors, is the identity."""

    def __init__(self, like: Likelihood, priors: Priors) -> None:
        self.like, self.priors, self.centre = like, priors, like.reference.copy()
        self.root = np.linalg.inv(np.linalg.qr(np.vstack([like.factor, np.diag(1 / priors.widths)]), "r"))
        self.floor = -_HOPELESS

    def log_likelihood(self, points: Array) -> Any:
        return self.like.evaluate(points, self.floor)[0]

    def points(self, places: Array) -> Array:
        found: Array = self.centre + places @ self.root.T
        return found

    def __call__(self, places: Array) -> Array:
        """The logarithms of the posterior and of the likelihood, as emcee takes a value and a blob."""
        points = self.points(places)
        prior, like = self.priors(points), np.full(len(points), -math.inf)
        like[prior > -math.inf] = self.log_likelihood(points[prior > -math.inf])
        return np.column_stack([prior + like, like])

    def find_peak(self) -> None:
        """Noise moves the peak, and Newton's method with the Fisher matrix follows it."""

        def height(points: Array) -> Any:
            offsets = (points - self.priors.centres) / self.priors.widths
            return self.log_likelihood(points) - 0.5 * (offsets**2).sum(axis=-1)

        step = 0.1
        for _ in range(8):
            sides = [height(self.points(sign * step * np.eye(self.centre.size))) for sign in (1, -1)]
            finite = np.isfinite(sides).all(axis=0)
            slope = np.subtract(*sides, out=np.zeros(finite.size), where=finite) / (2 * step)
            trials = self.points(np.outer([0, 0.1, 0.3, 1], slope))
            best = np.argmax(height(trials))
            self.centre = trials[best]
            if best == 0 or np.linalg.norm(slope) < 0.3:
                break
        self.floor = self.log_likelihood(self.centre) - _HOPELESS

    def start(self, walkers: int, rng: np.random.Generator) -> Array:
        """The likeliest of many draws, since a curved posterior misses most of a normal one."""
        for spread in (1, 0.3, 0.1):
            places = spread * rng.normal(size=(8 * walkers, self.centre.size))
            density = self(places)[:, 0]
            if (density > density.max() - 2 * self.centre.size - 10).sum() >= walkers:
                weights = density + 0.5 * (places**2).sum(axis=1) / spread**2
                return places[np.argsort(-weights - rng.gumbel(size=weights.size))[:walkers]]
        raise BadInput("the priors leave no room near the likelihood's peak")


class _Proposal:
    """Independent draws from a Student distribution, which is fitted to the chain as it burns in."""

    def __init__(self, count: int) -> None:
        self.mean, self.root = np.zeros(count), np.eye(count)

    def fit(self, places: Array) -> None:
        self.mean = places.mean(axis=0)
        covariance = np.atleast_2d(np.cov(places.T))
        self.root = np.linalg.cholesky(0.9 * covariance + 0.03 * np.eye(self.mean.size))

    def _log_density(self, places: Array) -> Any:
        squares = (np.linalg.solve(self.root, (places - self.mean).T) ** 2).sum(axis=0)
        return -0.5 * (_TAIL + self.mean.size) * np.log1p(squares / _TAIL)

    def __call__(self, places: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        scales = np.sqrt(_TAIL / random.chisquare(_TAIL, (len(places), 1)))
        drawn = self.mean + scales * random.normal(size=places.shape) @ self.root.T
        return drawn, self._log_density(places) - self._log_density(drawn)


def _drift(chain: Array) -> float:
    """How far the two halves of each walker's chain disagree with each other and with the rest."""
    half = len(chain) // 2
    parts = np.concatenate([chain[:half], chain[-half:]], axis=1)
    return float(np.sqrt(1 + parts.mean(axis=0).var(axis=0) / parts.var(axis=0).mean(axis=0)).max())


def posterior(
    like: Likelihood,
    priors: Mapping[str, Prior] | None = None,
    *,
    effective_samples: float = 500,
    max_seconds: float = 1800,
    seed: int | None = None,
    progress: bool = True,
) -> Posterior:
    """Samples the posterior with emcee, on every core that the likelihood may use.

    The priors are flat in each parameter, but for qS and qK, which are even over the sphere. They
    keep chi from -1 to 1, the orbit within its ranges, and other angles within pi of the reference.

    Args:
        like: The likelihood.
        priors: Replaces some of those, by name. Each is (low, high) for a flat prior, a function
            that gives the logarithm of the density, or a frozen distribution of scipy.stats.
        effective_samples: The chain goes on until it is worth this many, and has converged.
        max_seconds: It ends after about this long in any case.
        seed: For a chain that can be repeated.
        progress: Whether to tell of it on standard error.
    """
    try:
        import emcee
    except ImportError:
        raise Error("posterior() needs emcee: pip install 'kerrspin[posterior]'") from None
    if not (effective_samples > 0 and max_seconds > 0):
        raise BadInput("effective_samples and max_seconds must be positive")
    began, rng = time.monotonic(), np.random.default_rng(seed)
    target = _Target(like, Priors(like, priors or {}))
    target.find_peak()
    count = len(like.parameters)
    walkers, proposal = 2 * math.ceil(_WALKERS_PER_PARAMETER * max(count, 4) / 2), _Proposal(count)
    moves = [(emcee.moves.MHMove(proposal), 0.7), (emcee.moves.DEMove(), 0.3)]
    sampler = emcee.EnsembleSampler(walkers, count, target, moves=moves, vectorize=True)
    random = np.random.RandomState(rng.integers(2**32))
    state = emcee.State(target.start(walkers, rng), random_state=random.get_state())

    def tell(text: str) -> None:
        if progress:
            print(f"\rposterior: {text}, {time.monotonic() - began:.0f} s  ", end="", file=sys.stderr, flush=True)

    for tuning in range(_TUNING_ROUNDS):
        tell("burning in")
        state = sampler.run_mcmc(state, _ROUND // 2, skip_initial_state_check=True)
        proposal.fit(sampler.get_chain(flat=True, discard=tuning * _ROUND // 4))
    sampler.reset()
    while True:
        state = sampler.run_mcmc(state, _ROUND, skip_initial_state_check=True)
        early = sampler.iteration // 10
        chain = target.points(sampler.get_chain(discard=early))
        with np.errstate(invalid="ignore", divide="ignore"):  # a walker that has not moved yet
            lag = np.nan_to_num(emcee.autocorr.integrated_time(chain, tol=0), nan=len(chain)).max()
            steady = _drift(chain) < _MOST_DRIFT
        worth = walkers * len(chain) / max(lag, 1)
        converged = steady and len(chain) >= _LENGTH_IN_TIMES * lag
        tell(f"{worth:.0f} effective samples")
        if (converged and worth >= effective_samples) or time.monotonic() - began > max_seconds:
            break
    if progress:
        print(file=sys.stderr)
    if not (converged and worth >= effective_samples):
        logging.getLogger("kerrspin").warning(
            "warning: after max_seconds = %g the chain %s: it is worth about %.0f samples, and is "
            "%.0f autocorrelation times long where %d are needed",
            max_seconds,
            "is shorter than asked for" if converged else "has not converged",
            worth,
            len(chain) / lag,
            _LENGTH_IN_TIMES,
        )
    log_likelihood = sampler.get_blobs(discard=early, flat=True)
    return Posterior(like.parameters, chain.reshape(-1, count), float(worth), log_likelihood, bool(converged))
