"""The stages of one posterior, from the climb to the chain. Each can be interrupted and resumed."""

import enum
from collections.abc import Iterator

import numpy as np

from ..likelihood import Likelihood
from ..priors import Priors
from .chain import LENGTH_IN_TIMES, Chain, Walkers, draw_walkers, mixing_of
from .peak import Peak
from .target import Coordinates, Tally, Target

_ROUND = 10  # steps between two looks at the chain, and more as it grows
_PATIENCE = 100  # steps, and twice as many each time, after which a slow chain gets a new map
_SLOW = 0.4  # of the length that it needs
_MOST_CLIMBS = 4


class Stage(enum.IntEnum):
    CLIMBING = 0
    STRAIGHTENING = 1
    FITTING = 2
    SAMPLING = 3


class Run:
    """Until it is sampling, its walkers are only draws from its best guess of the posterior."""

    def __init__(self, like: Likelihood, priors: Priors, rng: np.random.Generator) -> None:
        self.like, self.priors, self.rng = like, priors, rng
        self.stage, self.peak = Stage.CLIMBING, Peak(like, priors)
        self.target = Target(self.peak, priors, Coordinates.at(self.peak))
        self.walkers: Walkers | None = None
        self.prior_seed = int(rng.integers(2**63))
        """For the draws of what the signal says nothing of."""

    def ensure_walkers(self) -> None:
        """For a run whose time ran out before its chain began."""
        if self.stage == Stage.CLIMBING:
            self.target = Target(self.peak, self.priors, Coordinates.at(self.peak))
        if self.stage < Stage.SAMPLING:
            self.walkers = draw_walkers(self.target, self.rng, rounds=0)

    def _prepare(self) -> Iterator[str]:
        if self.stage == Stage.CLIMBING:
            yield "climbing to the peak"
            self.peak.climb()
            self.target = Target(self.peak, self.priors, Coordinates.at(self.peak))
            self.stage = Stage.STRAIGHTENING
        if self.stage == Stage.STRAIGHTENING:
            yield "fitting its shape"
            self.target.straighten(self.rng)
            self.stage = Stage.FITTING
        if self.stage == Stage.FITTING:
            self.walkers = draw_walkers(self.target, self.rng)
            if self.target.tally.exact_sums and self.peak.recentre_here():
                self.target = Target(self.peak, self.priors, self.target.coordinates)
            self.target.tally, self.stage = Tally(), Stage.SAMPLING

    def _sample(self, walkers: Walkers, effective_samples: float, may_climb: bool) -> Iterator[str]:
        chain, worth = Chain(self.target, walkers), 0.0
        while True:
            for _ in range(_ROUND + len(walkers.steps) // 20):
                chain.step()
                yield f"{worth:.0f} effective samples"
            higher = self.target.higher
            if may_climb and higher is not None and self.peak.start_from(higher):
                self.stage, self.walkers = Stage.CLIMBING, None
                return
            mixing = mixing_of(walkers.kept())
            worth = mixing.worth
            if mixing.converged and worth >= effective_samples:
                return
            slow = mixing.times < _SLOW * LENGTH_IN_TIMES and self.target.can_refit
            if slow and len(walkers.steps) - walkers.first >= _PATIENCE * 2**walkers.refits:
                chain.refit()

    def advance(self, effective_samples: float) -> Iterator[str]:
        """Goes on until the chain will do, and says what it is doing between its steps."""
        for climbs in range(1, _MOST_CLIMBS + 1):
            yield from self._prepare()
            assert self.walkers
            yield from self._sample(self.walkers, effective_samples, climbs < _MOST_CLIMBS)
            if self.stage == Stage.SAMPLING:
                return
