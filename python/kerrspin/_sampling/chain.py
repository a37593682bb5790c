"""emcee's chain of a target, and how well it has mixed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._library import Array, BadInput, Error
from .target import LOG_LIKELIHOOD, Tally, Target

WALKERS = 20
LENGTH_IN_TIMES = 30  # of autocorrelation, below which those are not to be trusted
_MOST_DRIFT = 1.1  # of the split chain's variance over its halves', as Gelman and Rubin measure it
_DEGREES = 30  # of the Student distribution that the proposals keep, for tails that the map lacks
_DIFFERENTIAL_SHARE = 0.05  # of the steps, which need no map and so make up for its faults
_SHORT_SHARE, _SHORT_STEP = 0.08, 0.3  # of the proposals, which free a walker in such a tail
_DRAWS_PER_PARAMETER, _MOST_DRAWS = 20, 8  # in each round that the map is fitted to, and the rounds
_GOOD_EFFICIENCY = 0.4  # of those draws as importance samples, at which the map will do
_BURN_IN, _SHORT_BURN_IN = 50, 8  # steps; the second where those draws are nearly samples already
_ACCEPTANCE = 0.3  # that the proposals' size is tuned for, unless the largest does better


def emcee_module() -> Any:
    try:
        import emcee
    except ImportError:
        raise Error("posterior() needs emcee: pip install 'kerrspin[posterior]'") from None
    return emcee


@dataclass(frozen=True)
class Mixing:
    """For the parameter that mixes worst."""

    times: float = 0  # the chain's length, in autocorrelation times
    converged: bool = False
    worst: int = 0  # its column, where ln L comes first

    @property
    def worth(self) -> float:
        """In independent samples."""
        return WALKERS * self.times


def mixing_of(chain: Array) -> Mixing:
    """It is [step, walker, column]."""
    if len(chain) < 4:
        return Mixing()
    chain = chain[..., LOG_LIKELIHOOD:]
    halves = np.concatenate([chain[: len(chain) // 2], chain[-(len(chain) // 2) :]], axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):  # a walker that has not moved yet
        lags = np.nan_to_num(emcee_module().autocorr.integrated_time(chain, tol=0), nan=len(chain))
        drift = np.sqrt(1 + halves.mean(axis=0).var(axis=0) / halves.var(axis=0).mean(axis=0))
    times = float(len(chain) / max(lags.max(), 1))
    converged = times >= LENGTH_IN_TIMES and drift.max() < _MOST_DRIFT
    return Mixing(times, bool(converged), int(lags.argmax()))


@dataclass
class Walkers:
    """All that a chain needs to go on."""

    positions: Array
    random: np.random.RandomState
    steps: list[Array]  # each has a row for each walker
    first: int  # of those that are kept; the earlier ones are the burn-in
    step_size: float = 1.0  # of the proposals, from 0 to 1
    refits: int = 0  # of the map, after each of which the chain began again

    def kept(self) -> Array:
        return np.array(self.steps[self.first :])


def _efficiency(log_weights: Array) -> float:
    """Of importance samples. Up to half may fall outside the priors, since those cost nothing."""
    held = log_weights[log_weights > -math.inf]
    if held.size == 0:
        return 0
    weights = np.exp(held - held.max())
    return float(weights.sum() ** 2 / (weights**2).sum() / max(held.size, log_weights.size / 2))


def _no_room(target: Target, hurried: bool) -> BadInput:
    for loss in target.tally.losses.values():
        return BadInput(f"the model has no waveform at any point near the peak: {loss.message}")
    if hurried:
        return BadInput(
            "max_seconds passed before the search for the peak had reached a point that the "
            "priors allow; give it more time"
        )
    return BadInput(
        "the priors are zero all around the peak that was found; widen them, or move the "
        "likelihood's reference to where they are not zero"
    )


def draw_walkers(target: Target, rng: np.random.Generator, rounds: int = _MOST_DRAWS) -> Walkers:
    """Fits the map to rough values at its own draws, and starts from the likeliest of the last."""
    count = len(target.priors.free)
    size = max(_DRAWS_PER_PARAMETER * count if rounds else 0, 4 * WALKERS), count
    for number in range(rounds + 1):
        positions, target.tally = rng.normal(size=size), Tally()
        rows = target(positions, rough=True)
        weights = rows[:, 0] + 0.5 * (positions**2).sum(axis=1)
        good = _efficiency(weights) > _GOOD_EFFICIENCY
        if number == rounds or (good and number > 0):
            break
        target.refit(positions)
    chosen = np.argsort(-weights - rng.gumbel(size=weights.size))[: np.isfinite(weights).sum()]
    if chosen.size == 0:
        raise _no_room(target, hurried=rounds == 0)
    chosen, random = np.resize(chosen, WALKERS), np.random.RandomState(rng.integers(2**32))
    burn_in = _SHORT_BURN_IN if good else _BURN_IN
    return Walkers(positions[chosen], random, [rows[chosen, 1:]], burn_in)


class Chain:
    """The moves are emcee's differential evolution, and Crank and Nicolson's with Student tails.

    The second is that of pocoMC (Karamanis et al., arXiv:2207.05652). At its full size it draws
    from the map alone, and at a small one it is a random walk.
    """

    def __init__(self, target: Target, walkers: Walkers) -> None:
        self.target, self.walkers, self._emcee = target, walkers, emcee_module()
        moves = [
            (self._emcee.moves.MHMove(self._propose), 1 - _DIFFERENTIAL_SHARE),
            (self._emcee.moves.DEMove(live_dangerously=True), _DIFFERENTIAL_SHARE),
        ]
        self._sampler = self._emcee.EnsembleSampler(
            *walkers.positions.shape, target, moves=moves, vectorize=True
        )
        self._sampler.log_prob_fn = target  # emcee's own wrapper prints each interruption
        self._rows = target(walkers.positions)

    def _propose(self, positions: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        count, shape = len(positions), (_DEGREES + positions.shape[1]) / 2
        sizes = self.walkers.step_size * np.where(random.rand(count) < _SHORT_SHARE, _SHORT_STEP, 1)
        before = _DEGREES + (positions**2).sum(axis=1)
        fresh = _DEGREES / random.chisquare(_DEGREES, count)
        widths = np.sqrt(np.where(sizes == 1, fresh, before / 2 / random.gamma(shape, size=count)))
        noise = random.randn(*positions.shape) * (sizes * widths)[:, None]
        drawn = np.sqrt(1 - sizes**2)[:, None] * positions + noise
        return drawn, shape * np.log((_DEGREES + (drawn**2).sum(axis=1)) / before)

    def step(self) -> None:
        """One that is interrupted leaves the walkers as they were."""
        at = self.walkers
        state = self._emcee.State(
            at.positions, self._rows[:, 0], self._rows[:, 1:], at.random.get_state(), copy=True
        )
        state = self._sampler.run_mcmc(state, 1, store=False, skip_initial_state_check=True)
        if len(at.steps) < at.first:
            moved = (state.coords != at.positions).any(axis=1).mean()
            at.step_size = min(at.step_size * math.exp(0.5 * (moved - _ACCEPTANCE)), 1)
        at.positions, self._rows = state.coords, np.c_[state.log_prob, state.blobs]
        at.random.set_state(state.random_state)
        at.steps.append(state.blobs)

    def refit(self) -> None:
        """What went before is dropped, so the samples come from moves that do not change."""
        at = self.walkers
        at.positions = self.target.refit(at.positions)
        at.first, at.refits = len(at.steps) + _BURN_IN // 2, at.refits + 1
        self._rows = self.target(at.positions)
