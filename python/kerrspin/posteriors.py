"""Samples of a likelihood's posterior, drawn by emcee."""

import logging
import math
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._coordinates import Coordinates
from ._library import Array, BadInput, Error
from .likelihood import Likelihood
from .priors import Prior, Priors

_WALKERS_PER_PARAMETER = 3
_ROUND = 50  # steps between two looks at the chain
_BURN_IN = (25, 25, 50)  # steps, after each of which the coordinates and proposal are refitted
_FEWEST_STEPS = 4  # that can be fitted or judged at all
_LENGTH_IN_TIMES = 30  # of autocorrelation, below which those are not to be trusted
_MOST_DRIFT = 1.1  # of the split chain's variance over its halves', as Gelman and Rubin measure it
_HOPELESS = 10.0  # and 1 for each parameter, below the peak: 1e-5 of a posterior lies further down
_TAILS = 2.5, 30.0  # the proposal's degrees of freedom along the two axes that curve, and the rest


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
            raise KeyError(
                f"{name} was not sampled; the parameters are {', '.join(self.parameters)}"
            )
        return self.samples[:, self.parameters.index(name)]


class _Target:
    """The posterior in such coordinates."""

    def __init__(self, like: Likelihood, priors: Priors, coordinates: Coordinates) -> None:
        self.like, self.priors, self.points, self.centre = (
            like,
            priors,
            coordinates.points,
            coordinates.centre,
        )
        self.floor = (
            like.evaluate(coordinates.centre, math.inf)[0] - _HOPELESS - coordinates.centre.size
        )

    def __call__(self, positions: Array) -> Array:
        """The logarithms of the posterior and the likelihood, as emcee takes a value and a blob."""
        points = self.points(positions)
        prior, like = self.priors(points), np.full(len(points), -math.inf)
        like[prior > -math.inf] = self.like.evaluate(points[prior > -math.inf], self.floor)[0]
        return np.column_stack([prior + like, like])

    def start(self, walkers: int, rng: np.random.Generator) -> Array:
        """The likeliest of many draws, since a curved posterior misses most of a normal one."""
        for spread in (1, 0.3, 0.1):
            positions = spread * rng.normal(size=(8 * walkers, self.centre.size))
            density = self(positions)[:, 0]
            if (density > density.max() - 2 * self.centre.size - 10).sum() >= walkers:
                weights = density + 0.5 * (positions**2).sum(axis=1) / spread**2
                return positions[np.argsort(-weights - rng.gumbel(size=weights.size))[:walkers]]
        raise BadInput("the priors leave no room near the likelihood's peak")


class _Proposal:
    """Independent draws from Student distributions, fitted to the chain as it burns in."""

    def __init__(self, count: int) -> None:
        self.mean: Array = np.zeros(count)
        self.root: Any = np.eye(count)
        self.tails = np.where(np.arange(count) < 2, *_TAILS)

    def fit(self, positions: Array) -> None:
        self.mean = positions.mean(axis=0)
        covariance = np.atleast_2d(np.cov(positions.T))
        self.root = np.linalg.cholesky(0.9 * covariance + 0.03 * np.eye(self.mean.size))

    def _log_density(self, positions: Array) -> Any:
        squares = np.linalg.solve(self.root, (positions - self.mean).T).T ** 2
        return -0.5 * ((self.tails + 1) * np.log1p(squares / self.tails)).sum(axis=1)

    def __call__(self, positions: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        drawn = self.mean + random.standard_t(self.tails, positions.shape) @ self.root.T
        return drawn, self._log_density(positions) - self._log_density(drawn)


@dataclass(frozen=True)
class _Mixing:
    """How well a chain has mixed, for its worst parameter."""

    times: float  # its length, in autocorrelation times
    worth: float  # in independent samples
    converged: bool


class _Chain:
    """emcee's sampler, with coordinates and a proposal that can be fitted to what it has found."""

    def __init__(self, like: Likelihood, priors: Priors, rng: np.random.Generator) -> None:
        try:
            import emcee
        except ImportError:
            raise Error("posterior() needs emcee: pip install 'kerrspin[posterior]'") from None
        count = len(like.parameters)
        self._walkers = 2 * math.ceil(_WALKERS_PER_PARAMETER * max(count, 4) / 2)
        self._emcee, self._coordinates, self._proposal = (
            emcee,
            Coordinates(like, priors, rng),
            _Proposal(count),
        )
        target = _Target(like, priors, self._coordinates)
        moves = [(emcee.moves.MHMove(self._proposal), 0.7), (emcee.moves.DEMove(), 0.3)]
        self.sampler = emcee.EnsembleSampler(
            self._walkers, count, target, moves=moves, vectorize=True
        )
        random = np.random.RandomState(rng.integers(2**32)).get_state()
        self._state = emcee.State(target.start(self._walkers, rng), random_state=random)

    def advance(self, steps: int, deadline: float) -> None:
        for _ in range(steps):
            self._state = self.sampler.run_mcmc(self._state, 1, skip_initial_state_check=True)
            if time.monotonic() > deadline and self.sampler.iteration >= _FEWEST_STEPS:
                break

    def tune(self) -> None:
        """What went before is dropped, so the samples come from moves that do not change."""
        found = self.sampler.get_chain(flat=True, discard=self.sampler.iteration // 4)
        positions = self._coordinates.straighten(found)
        self._proposal.fit(positions)
        self._state.coords = positions[-self._walkers :]
        self.sampler.reset()

    def points(self) -> Array:
        """As [step, walker, parameter]."""
        return self._coordinates.points(self.sampler.get_chain())

    def mixing(self) -> _Mixing:
        chain = self.points()
        halves = np.concatenate([chain[: len(chain) // 2], chain[-(len(chain) // 2) :]], axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):  # a walker that has not moved yet
            lags = self._emcee.autocorr.integrated_time(chain, tol=0)
            drift = np.sqrt(1 + halves.mean(axis=0).var(axis=0) / halves.var(axis=0).mean(axis=0))
        times = len(chain) / max(np.nan_to_num(lags, nan=len(chain)).max(), 1)
        converged = times >= _LENGTH_IN_TIMES and drift.max() < _MOST_DRIFT
        return _Mixing(times, float(self._walkers * times), bool(converged))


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
    if not (effective_samples > 0 and max_seconds > 0):
        raise BadInput("effective_samples and max_seconds must be positive")
    began, stated = time.monotonic(), Priors(like, priors or {})

    def tell(text: str) -> None:
        if progress:
            line = f"\rposterior: {text}, {time.monotonic() - began:.0f} s  "
            print(line, end="", file=sys.stderr, flush=True)

    tell("burning in")
    chain = _Chain(like, stated, np.random.default_rng(seed))
    for steps in _BURN_IN:
        chain.advance(steps, began + max_seconds)
        chain.tune()
    patience = 4 * _ROUND
    while True:
        chain.advance(_ROUND, began + max_seconds)
        found, spent = chain.mixing(), (time.monotonic() - began) / max_seconds
        tell(f"{found.worth:.0f} effective samples")
        done = found.converged and found.worth >= effective_samples
        if done or spent > 1:
            break
        if (
            chain.sampler.iteration >= patience
            and 2 * found.times < _LENGTH_IN_TIMES
            and spent < 0.3
        ):
            chain.tune()
            patience *= 2
    if progress:
        print(file=sys.stderr)
    if not done:
        logging.getLogger("kerrspin").warning(
            "warning: after max_seconds = %g the chain %s: it is worth about %.0f samples, and is "
            "%.0f autocorrelation times long where %d are needed",
            max_seconds,
            "is shorter than asked for" if found.converged else "has not converged",
            found.worth,
            found.times,
            _LENGTH_IN_TIMES,
        )
    samples = chain.points().reshape(-1, len(like.parameters))
    values = chain.sampler.get_blobs(flat=True)
    return Posterior(like.parameters, samples, found.worth, values, found.converged)
