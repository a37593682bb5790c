"""The climb to a posterior's peak, by Gauss and Newton's method along the sheet."""

import functools
import math
from dataclasses import replace

import numpy as np

from .._library import Array, Error
from ..likelihood import Likelihood
from ..priors import Priors
from .laplace import Laplace, triangle
from .straightening import Tangent, slopes

_MOST_STEPS = 40
_MOST_FIDUCIALS = 6
_SHARES = np.array([0, 0.01, 0.04, 0.15, 0.4, 0.7, 1, 1.5, 3])  # of a step, which are tried
_ONWARD = np.array([0, 0.2, 0.5, 1, 2, 4])  # and of the last two moves together
_RETRACTIONS = 8
_LEAST_GAIN = 0.2  # in the logarithm of the density; the peak is then within a width
_CURVATURE_STEP = 0.2  # in widths
_MOST_STIFFNESS = 2  # beyond the Fisher matrix's curvature of 1, which the transport map can mend
_MOST_STIFFENINGS, _SLIGHT_ALIAS = 4, 1e-4  # the second is a share of the power
_MOST_PULL = 2  # in the logarithm of the density, from its peak toward the posterior's mean
_NEAR = 1.5  # widths from the peak, where a fiducial is as good as one on it
_MOST_ERROR = 0.05  # of ln L at the peak, which is half of what a fast value may have


class Peak:
    """The best point so far, and a likelihood that is fast there."""

    def __init__(self, like: Likelihood, priors: Priors) -> None:
        self._given, self._priors = like, priors
        self.like = like
        self.offset = 0.0
        """Turns the ln L of `like` into that of the likelihood that was given."""
        self.laplace = Laplace.about(like.reference, like.factor, priors.free)
        self.obstacle = ""
        """Why no fiducial waveform could be made at the peak, if one was needed."""

    @property
    def recentred(self) -> bool:
        return self.like is not self._given

    def recentre(self, point: Array) -> None:
        like = self._given.recentred(point)
        self.like, self.offset = like, self._given.exact(point)

    def _try_recentre(self, point: Array) -> bool:
        try:
            if not self.obstacle:
                self.recentre(point)
        except Error as failure:
            self.obstacle = str(failure)
        return not self.obstacle

    def _is_near_fiducial(self) -> bool:
        offset = np.linalg.solve(self.laplace.axes, self.laplace.centre - self.like.reference)
        return bool(np.linalg.norm(offset) < _NEAR)

    def recentre_here(self) -> bool:
        """Unless the fiducial is at the peak already, or none can be made there."""
        return not self._is_near_fiducial() and self._try_recentre(self.laplace.centre)

    def start_from(self, point: Array) -> bool:
        """With a fiducial there, and its own Fisher matrix. False if none can be made."""
        if made := self._try_recentre(point):
            self.laplace = Laplace.about(self.like.reference, self.like.factor, self._priors.free)
        return made

    def _rough(self, points: Array) -> Array:
        found: Array = self.like.evaluate(points, math.inf)[0]
        return found

    def _on_sheet(self, tangent: Tangent, straight: Array) -> Array:
        values = self._rough(tangent.retract(straight, 1))
        return np.where(np.isinf(values), math.nan, values)[:, None]

    def _stiffen(self, tangent: Tangent) -> bool:
        """Measures the curvature where it is far above the Fisher matrix's, as aliases make it."""
        at, count = self.laplace, self.laplace.centre.size

        def excess(directions: Array) -> Array:
            steps = _CURVATURE_STEP * directions @ at.axes.T
            values = self._on_sheet(tangent, at.centre + np.vstack([0 * steps[:1], steps, -steps]))
            second = (2 * values[0] - sum(np.split(values[1:, 0], 2))) / _CURVATURE_STEP**2
            found: Array = np.nan_to_num(second - ((directions @ at.whitened.T) ** 2).sum(axis=1))
            return found

        own = excess(np.eye(count))
        if own.max() < _MOST_STIFFNESS:
            return False
        one, other = np.tril_indices(count, -1)
        matrix = np.diag(own)
        matrix[one, other] = excess(np.eye(count)[one] + np.eye(count)[other])
        matrix[one, other] = (matrix[one, other] - own[one] - own[other]) / 2
        sizes, directions = np.linalg.eigh(matrix)
        rows = (directions * np.sqrt(np.where(sizes > 1, sizes, 0))).T
        stiffer = replace(at, whitened=triangle(at.whitened, rows))
        self.laplace = stiffer.with_priors(self._priors.free, 0 * at.centre)[0]
        return True

    def _log_prior(self, laplace: Laplace, points: Array) -> Array:
        """The sites lead to where the priors allow, but may lead too far once they are there."""
        sites, stated = laplace.log_sites(points), self._priors(np.vstack([laplace.centre, points]))
        if stated[0] == -math.inf:
            return sites
        stated = stated[1:] - stated[0]
        found: Array = stated + np.clip(sites - stated, -_MOST_PULL, _MOST_PULL)
        return found

    def _step(self, tangent: Tangent, earlier: Array) -> tuple[Array, float]:
        """Goes on with some of the earlier move, which saves a zigzag. Gives its move and gain."""
        on_sheet = functools.partial(self._on_sheet, tangent)
        slope = slopes(on_sheet, self.laplace.centre, self.laplace.axes)[:, 0]
        laplace, step = self.laplace.with_priors(self._priors.free, slope)

        def best_of(moves: Array) -> tuple[Array, Array, float]:
            points = tangent.retract(laplace.centre + moves, _RETRACTIONS)
            heights = self._rough(points) + self._log_prior(laplace, points)
            best = np.argmax(heights)
            return moves[best], points[best], float(heights[best] - heights[0])

        move, point, gain = best_of(np.outer(_SHARES, laplace.axes @ step))
        if earlier.any() and gain > _LEAST_GAIN:
            move, point, more = best_of(move + np.outer(_ONWARD, move + earlier))
            gain += more
        self.laplace = laplace.moved(point)
        return move, gain

    def _climb_roughly(self) -> None:
        tangent = Tangent(self.like, self.laplace)
        for _ in range(_MOST_STIFFENINGS if self.like._aliased > _SLIGHT_ALIAS else 0):
            if not self._stiffen(tangent):
                break
            tangent = Tangent(self.like, self.laplace)
        move = 0 * self.laplace.centre
        for _ in range(_MOST_STEPS):
            (move, gain), earlier = self._step(tangent, move), tangent
            tangent = Tangent(self.like, self.laplace)
            moved = tangent.transport(np.c_[self.laplace.axes, move], earlier)
            self.laplace, move = replace(self.laplace, axes=moved[:, :-1]), moved[:, -1]
            if not gain > _LEAST_GAIN:
                break

    def climb(self) -> None:
        """Where the heterodyned likelihood is rough at its own peak, that becomes the fiducial."""
        for _ in range(_MOST_FIDUCIALS):
            self._climb_roughly()
            error = self.like.evaluate(self.laplace.centre, math.inf, errors=True)[2]
            if error < _MOST_ERROR or self._is_near_fiducial():
                return
            if not self.start_from(self.laplace.centre):
                return
        self.obstacle = f"the search for the peak had not ended after {_MOST_FIDUCIALS} moves"
