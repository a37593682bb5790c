"""Coordinates in which a posterior is nearly a unit normal distribution, for a chain to move in.

The Fisher matrix, with the priors folded in, makes it round near the peak. But its longest axes
curve, by many widths. A shear straightens them, and keeps volumes as they are.
"""

import math
from typing import Any

import numpy as np

from ._library import Array
from .likelihood import Likelihood
from .priors import Priors

_STEP = 0.1  # of a difference, in widths
_PROBES = 12  # pairs of slopes, which show the axes that curve
_POWERS = np.array([(1, 0), (2, 0), (3, 0), (0, 1), (1, 1), (0, 2)])  # of the first two positions
_LEAST_GAIN = 0.15  # of an axis's variance: a fit that explains less has found only noise


class Coordinates:
    """The map from such coordinates to the parameters."""

    def __init__(self, like: Likelihood, priors: Priors, rng: np.random.Generator) -> None:
        self._like, self._priors, count = like, priors, len(like.parameters)
        self.centre = like.reference.copy()
        self._axes = np.linalg.inv(
            np.linalg.qr(np.vstack([like.factor, np.diag(1 / priors.widths)]), "r")
        )
        self._shear = np.zeros((len(_POWERS), count))
        self._climb()
        self._turn(rng)

    def _sheared(self, positions: Array) -> Array:
        """Each axis is moved by the earlier ones alone, so that the Jacobian is 1."""
        first_two = positions[..., None, :2]
        found: Array = (
            positions + (first_two ** _POWERS[:, : first_two.shape[-1]]).prod(-1) @ self._shear
        )
        return found

    def points(self, positions: Array) -> Array:
        """The parameters at each position."""
        found: Array = self.centre + self._sheared(positions) @ self._axes.T
        return found

    def straighten(self, positions: Array) -> Array:
        """Fits the shear to the rows of a chain, and gives their new positions."""
        straight = self._sheared(positions)
        self._shear[:] = 0
        for axis in range(1, self.centre.size):
            earlier = (_POWERS[:, 1] == 0) | (axis > 1)
            terms = (straight[:, None, :2] ** _POWERS[earlier]).prod(-1)
            fit = np.linalg.lstsq(terms - terms.mean(axis=0), straight[:, axis], rcond=None)[0]
            if (terms @ fit).var() > _LEAST_GAIN * straight[:, axis].var():
                self._shear[earlier, axis] = fit
                straight[:, axis] -= terms @ fit
        return straight

    def _height(self, positions: Array) -> Any:
        """The log posterior with the priors' normal form, which has no edges. It may be rough."""
        points = self.points(positions)
        offsets = (points - self._priors.centres) / self._priors.widths
        return self._like.evaluate(points, math.inf)[0] - 0.5 * (offsets**2).sum(axis=-1)

    def _slopes(self, positions: Array) -> Array:
        """Its gradient, which is NaN toward a point that is no orbit."""
        steps = _STEP * np.eye(self.centre.size)
        above, below = (self._height(positions[..., None, :] + step) for step in (steps, -steps))
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(above - below), (above - below) / (2 * _STEP), math.nan)

    def _climb(self) -> None:
        """Noise moves the peak, and Newton's method with the Fisher matrix follows it."""
        for _ in range(8):
            slope = np.nan_to_num(self._slopes(np.zeros(self.centre.size)))
            trials = np.outer([0, 0.1, 0.3, 1], slope)
            best = np.argmax(self._height(trials))
            self.centre = self.points(trials[best])
            if best == 0 or np.linalg.norm(slope) < 0.3:
                break

    def _turn(self, rng: np.random.Generator) -> None:
        """Puts first the axes along which the slope departs most from a unit normal's."""
        positions = rng.normal(size=(_PROBES, self.centre.size))
        excess = (self._slopes(positions) - self._slopes(-positions)) / 2 + positions
        self._axes = self._axes @ np.linalg.svd(np.nan_to_num(excess))[2].T
