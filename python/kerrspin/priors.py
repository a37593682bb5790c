"""The priors of `posterior`."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._library import Array, BadInput
from .likelihood import Likelihood

Prior = tuple[float, float] | Callable[[float], float] | Any
"""Flat between two bounds, a function that gives the log density, or a distribution of scipy's."""

_BOUNDS = {"a": (0, 0.999), "e": (0, 0.95), "x": (-1, 1), "chi": (-1, 1)}
_COLATITUDES = ("qS", "qK")
_PERIODIC = ("phase_r", "phase_z", "phase_phi", "phiS", "phiK")
_NORMAL_QUANTILES = 0.1587, 0.8413


class Priors:
    """Each parameter's bounds and its density within them, and a rough normal form of both."""

    def __init__(self, like: Likelihood, given: Mapping[str, Prior]) -> None:
        for name in given.keys() - set(like.parameters):
            raise BadInput(
                f"the prior of {name} has no free parameter; they are {', '.join(like.parameters)}"
            )
        count = len(like.parameters)
        self.bounds = np.tile([-math.inf, math.inf], (count, 1))
        self.centres, self.widths = like.reference.copy(), np.full(count, math.inf)
        self._densities: dict[int, Callable[[Array], Any]] = {}
        for i, (name, value) in enumerate(zip(like.parameters, like.reference, strict=True)):
            if name in _COLATITUDES:
                self.bounds[i] = 0, math.pi
            elif name in _PERIODIC:
                self.bounds[i] = value - math.pi, value + math.pi
            else:
                self.bounds[i] = _BOUNDS.get(name, self.bounds[i])
            if name in given:
                self._replace(i, name, given[name])
            elif name in _COLATITUDES:
                self._densities[i] = lambda angle: np.log(np.sin(angle))
            low, high = self.bounds[i]
            if (high - low) / math.sqrt(12) < self.widths[i]:
                self.centres[i], self.widths[i] = (low + high) / 2, (high - low) / math.sqrt(12)

    def _replace(self, i: int, name: str, prior: Any) -> None:
        if hasattr(prior, "logpdf"):
            self._densities[i] = prior.logpdf
            low, high = prior.ppf(_NORMAL_QUANTILES)
            self.centres[i], self.widths[i] = (low + high) / 2, (high - low) / 2
        elif callable(prior):
            self._densities[i] = np.vectorize(prior, [float])
        elif np.shape(prior) == (2,) and prior[0] < prior[1]:
            self.bounds[i] = prior
        else:
            raise BadInput(
                f"the prior of {name} must be (low, high), a function that gives the logarithm of "
                "its density, or one of scipy's distributions"
            )

    def __call__(self, points: Array) -> Array:
        """The logarithm of the density at each row, up to a constant."""
        inside = ((points > self.bounds[:, 0]) & (points < self.bounds[:, 1])).all(axis=1)
        total = np.where(inside, 0.0, -math.inf)
        for i, density in self._densities.items():
            total[inside] += density(points[inside, i])
        return np.where(np.isnan(total), -math.inf, total)
