"""The part of phase_phi that only follows the four ecliptic angles.

phase_phi is counted from the observer's own azimuth about the spin. That swings round as the spin
passes near the line of sight, though the waveform hardly changes. So a chain holds the body's
azimuth in a frame that is tied to the ecliptic, and phase_phi follows.
"""

import numpy as np

from .._library import Array, array
from ..likelihood import Likelihood
from ..priors import wrapped

_ANGLES = ("qS", "phiS", "qK", "phiK")
_STEP = 1e-7  # of a difference, in radians


class Azimuth:
    """Adds to phase_phi what a linear form about the centre leaves out."""

    def __init__(self, like: Likelihood, centre: Array) -> None:
        self._names, self._values, self._centre = like.parameters, like.fisher.value, centre
        self._column = np.array(like.parameters) == "phase_phi"
        self._sign = 1 if like._source["a"] < 0 else -1  # such a hole is taken upside down
        self._own = self._azimuth(centre[None])
        self._slopes = self._turn(centre + _STEP * np.eye(centre.size)) / _STEP

    def _azimuth(self, points: Array) -> Array:
        """The observer's, from the spin's own unit vectors e_theta and e_phi."""
        at = self._values | dict(zip(self._names, points.T, strict=True))
        qS, phiS, qK, phiK = (at[name] + np.zeros(len(points)) for name in _ANGLES)
        along = np.cos(qS) * np.sin(qK) - np.sin(qS) * np.cos(qK) * np.cos(phiS - phiK)
        found: Array = np.arctan2(-np.sin(qS) * np.sin(phiS - phiK), along)
        return found

    def _turn(self, points: Array) -> Array:
        return self._sign * wrapped(self._azimuth(points) - self._own, 0)

    def __call__(self, points: Array) -> Array:
        curved = self._turn(points) - (points - self._centre) @ self._slopes
        return array(points + np.outer(curved, self._column))

    def transport(self, axes: Array, earlier: "Azimuth") -> Array:
        """Steps that move the body here as these did at the earlier centre."""
        return array(axes + np.outer(self._column, (self._slopes - earlier._slopes) @ axes))
