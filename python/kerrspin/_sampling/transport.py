"""A triangular map from a unit normal distribution to what the shear leaves of a posterior.

Each coordinate has a mean that is quadratic in the earlier ones, and a width whose logarithm is
linear in them. Such maps precondition a chain (Parno and Marzouk, arXiv:1412.5492). This one is
fitted to the density's values, which takes far fewer points than a fit to samples would.
"""

from dataclasses import dataclass

import numpy as np

from .._library import Array

_SATURATION = 5.0  # the curved terms level off beyond this, or they would feed each other
_ROUNDS = 8
_LEAST_SCATTER = 0.2  # of the density's logarithm, below which a fit gains a chain nothing
# The usual sizes of the coefficients, as Student priors: a mean's constant, linear and quadratic
# terms, and the constant and linear ones of a width. Most are slight, and a few are not.
_MEAN_SIZES, _WIDTH_SIZES, _SIZE_DEGREES = (0.5, 0.1, 0.02), (0.2, 0.02), 2


def _terms(values: Array) -> tuple[Array, Array]:
    """Of the means and of the widths, in the order of the last coordinate that each has."""
    level, ones = _SATURATION * np.tanh(values / _SATURATION), np.ones((len(values), 1))
    own, other = np.tril_indices(values.shape[1])
    return np.hstack([ones, values, level[:, own] * level[:, other]]), np.hstack([ones, level])


@dataclass(frozen=True)
class Transport:
    """A row of coefficients for each coordinate."""

    means: Array
    widths: Array

    @staticmethod
    def identity(count: int) -> "Transport":
        means, widths = _terms(np.zeros((1, count)))
        return Transport(np.zeros((count, means.size)), np.zeros((count, widths.size)))

    def __call__(self, normal: Array) -> tuple[Array, Array]:
        """The coordinates, and the logarithm of the volume that a unit of `normal` has there."""
        count = normal.shape[1]
        means, widths = _terms(0 * normal)
        for i in range(count):
            value = means @ self.means[i] + np.exp(widths @ self.widths[i]) * normal[:, i]
            means[:, 1 + i], widths[:, 1 + i] = value, _SATURATION * np.tanh(value / _SATURATION)
            first = 1 + count + i * (i + 1) // 2
            means[:, first : first + i + 1] = widths[:, 1 + i, None] * widths[:, 1 : 2 + i]
        return means[:, 1 : 1 + count], widths @ self.widths.sum(axis=0)

    def inverse(self, values: Array) -> Array:
        means, widths = _terms(values)
        found: Array = (values - means @ self.means.T) * np.exp(-widths @ self.widths.T)
        return found

    def fitted(self, values: Array, log_density: Array) -> "Transport":
        """From this one, by the method of Levenberg and Marquardt with robust weights."""
        return _Fit(values, log_density).solve(self)


class _Fit:
    def __init__(self, values: Array, log_density: Array) -> None:
        count = values.shape[1]
        self._values, self._density = values, log_density - log_density.max()
        self._means, self._widths = _terms(values)
        own = np.tril_indices(count)[0]
        last = np.r_[-1, np.arange(count)], np.r_[-1, np.arange(count), own]
        self._free_widths, self._free_means = (
            np.nonzero(terms < np.arange(count)[:, None]) for terms in last
        )
        sizes = np.repeat(_MEAN_SIZES, [1, count, own.size]), np.repeat(_WIDTH_SIZES, [1, count])
        self._sizes = np.r_[sizes[0][self._free_means[1]], sizes[1][self._free_widths[1]]]
        # Only how far a point is down matters less, the further it lies below the bulk.
        self._slack = 1 + np.maximum(-self._density - count, 0) / 4

    def _map(self, coefficients: Array) -> Transport:
        found = Transport.identity(self._values.shape[1])
        means, widths = np.split(coefficients, [self._free_means[0].size])
        found.means[self._free_means], found.widths[self._free_widths] = means, widths
        return found

    def _misfit(self, coefficients: Array) -> tuple[Array, Array, Array]:
        """The density less the map's, and the points' normal coordinates and inverse widths."""
        at = self._map(coefficients)
        logs = np.clip(self._widths @ at.widths.T, -30, 30)
        normal = (self._values - self._means @ at.means.T) * np.exp(-logs)
        return self._density + (0.5 * normal**2 + logs).sum(axis=1), normal, np.exp(-logs)

    def solve(self, start: Transport) -> Transport:
        found = np.r_[start.means[self._free_means], start.widths[self._free_widths]]
        for _ in range(_ROUNDS):
            found, gain = self._improve(found)
            if gain < 0.02 * len(self._values):
                break
        return self._map(found)

    def _improve(self, found: Array) -> tuple[Array, float]:
        misfit, normal, inverse = self._misfit(found)
        near = self._slack <= np.quantile(self._slack, 0.3)
        off = (misfit - np.median(misfit[near])) / self._slack
        scatter = max(1.5 * float(np.median(abs(off))), _LEAST_SCATTER)
        # A map that is too narrow holds a walker for long, so those points keep their weight.
        weights = 1 / (self._slack * scatter) ** 2 / (1 + np.minimum(off / scatter, 0) ** 2 / 4)
        priors = (_SIZE_DEGREES + 1) / (_SIZE_DEGREES * self._sizes**2 + found**2)

        def cost(coefficients: Array) -> float:
            left = self._misfit(coefficients)[0]
            left -= np.average(left, weights=weights)
            return float(weights @ left**2 + priors @ coefficients**2)

        (mean, term), (width, factor) = self._free_means, self._free_widths
        slopes = np.hstack(
            [
                (normal * inverse)[:, mean] * self._means[:, term],
                (normal**2 - 1)[:, width] * self._widths[:, factor],
            ]
        )
        slopes -= weights @ slopes / weights.sum()
        slopes *= np.sqrt(weights)[:, None]
        matrix = slopes.T @ slopes + np.diag(priors)
        step = np.linalg.solve(matrix, np.sqrt(weights) * misfit @ slopes - priors * found)
        trials = [found + share * step for share in (0, 0.1, 0.3, 0.6, 1, 1.5)]
        costs = [cost(trial) for trial in trials]
        best = int(np.nanargmin(costs))
        return trials[best], costs[0] - costs[best]
