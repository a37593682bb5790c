"""What `posterior` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arguments import file_name, mapping, real
from ._arguments import names as names_in
from ._library import Array, BadInput, Error, FileName

_QUANTILES = 0.5, 0.05, 0.95


def _row(name: str, samples: Array, reference: float | None) -> list[str]:
    """With the digits that show two of the interval's."""
    median, low, high = np.quantile(samples, _QUANTILES)
    digits = min(max(2 - math.floor(math.log10(high - low)), 0), 15) if high > low else 6
    known = "" if reference is None else f"{reference:.{digits}f}"
    return [name, f"{median:.{digits}f}", f"{low - median:+.2g}", f"{high - median:+.2g}", known]


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(dict[str, Array]):
    """The result of `posterior`: a dict from each parameter's name to its S samples.

    Printing it gives a table of medians and 90% intervals. `Fisher` gives the parameters' meanings
    and units. The samples of a phase or a longitude lie within pi of the peak, so they may differ
    by 2 pi from the range of their prior.

    Attributes:
        parameters: The names of the N free parameters, in the likelihood's order.
        samples: A row for each sample, and a column for each of `parameters`. Shape (S, N).
        effective_samples: How many independent samples the chain is worth, for the parameter that
            mixes worst. It is less than S, since successive samples are correlated.
        log_likelihood: ln L at each sample, less that of the likelihood's reference. Shape (S,).
        converged: False, with a warning, if the chain ended before it was long and steady enough.
        walkers: How many walkers emcee used. Each adds one sample at each step.
        from_prior: If the signal says nothing of chi, `from_prior["chi"]` holds draws from its
            prior, with the shape (S,). Otherwise it is empty.
        warnings: The warnings that were logged when the chain ended.
        reference: Every parameter's value at the likelihood's reference, fixed or free, by its
            name.
        peak: The peak that was found before the sampling began, in the order of `parameters`. Shape
            (N,).
        covariance: The inverse of the Fisher matrix near the peak. It includes no prior but a
            force's `sigma`. Shape (N, N).
        source: The keywords that the likelihood was made with. Data that were given as arrays are
            not kept, and "data" then says "arrays".
        priors: Each parameter's prior, by its name, as a dict of its "bounds" and of its "density"
            in words.
    """

    parameters: list[str]
    samples: Array
    effective_samples: float
    log_likelihood: Array
    converged: bool
    walkers: int = 1
    from_prior: dict[str, Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    reference: dict[str, float] = field(default_factory=dict)
    peak: Array | None = None
    covariance: Array | None = None
    source: dict[str, Any] = field(default_factory=dict)
    priors: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.update(zip(self.parameters, self.samples.T, strict=True), **self.from_prior)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release has fewer fields, and no items."""
        Posterior.__init__(self, **state)

    def __missing__(self, name: str) -> Array:
        held = f", but held at {self.reference[name]:.10g}" if name in self.reference else ""
        raise KeyError(f"{name} was not sampled{held}; the parameters are {', '.join(self)}")

    @property
    def chain(self) -> Array:
        """The samples, with the shape (steps, walkers, N)."""
        return self.samples.reshape(-1, self.walkers, len(self.parameters))

    def __repr__(self) -> str:
        rows = [["", "median", "to 5%", "to 95%", "reference"]]
        rows += [_row(name, values, self.reference.get(name)) for name, values in self.items()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            f"{len(self.samples)} samples, worth {self.effective_samples:.0f}; "
            + ("converged" if self.converged else "not converged")
        ]
        for name, *cells in rows:
            lines.append("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
        lines += [
            f"The signal says nothing of {name}: that is its prior." for name in self.from_prior
        ]
        if held := [name for name in self.reference if name not in self]:
            lines.append(f"Held at the reference: {', '.join(held)}.")
        return "\n".join(lines + [f"warning: {text}" for text in self.warnings])

    @staticmethod
    def read(file: FileName) -> "Posterior":
        """Reads a chain that `posterior` has saved, or is still saving.

        Args:
            file: The path that was given to `posterior` as `file`.
        """
        from ._sampling import chain_file

        return chain_file.read(file_name("file", file)).posterior

    def to_arviz(self) -> Any:
        """Gives the samples as ArviZ's data, with each walker as one of its chains."""
        try:
            import arviz
        except ImportError:
            raise Error("to_arviz() needs ArviZ: pip install 'kerrspin[arviz]'") from None
        groups = {"posterior": self, "sample_stats": {"ln_L": self.log_likelihood}}
        by_walker = {
            group: {name: values.reshape(-1, self.walkers).T for name, values in columns.items()}
            for group, columns in groups.items()
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**by_walker)
        return arviz.from_dict(by_walker)

    def corner(
        self,
        names: Sequence[str] | None = None,
        *,
        truths: Mapping[str, float] | None = None,
        levels: Sequence[float] = (0.5, 0.9),
        **options: Any,
    ) -> Any:
        """Draws a corner plot of the samples, with the Fisher matrix's ellipses.

        Args:
            names: The parameters to draw; by default all.
            truths: The values to mark, by the parameter's name. By default the reference is marked,
                which is the true source unless the likelihood was given `data`.
            levels: The probabilities that the contours and the ellipses enclose.
            **options: Passed on to `corner.corner`.

        Returns:
            The matplotlib figure.
        """
        from ._corner import draw

        names = list(self) if names is None else names_in("names", names, '["e", "chi"]')
        try:
            samples = {name: self[name] for name in names}
        except KeyError as failure:
            raise BadInput(failure.args[0]) from None
        if truths is not None:
            given = dict(truths) if hasattr(truths, "keys") else truths  # as a row of pandas has
            truths = {
                name: real(f"truths[{name!r}]", value)
                for name, value in mapping("truths", given, '{"chi": 0.5}').items()
                if name in samples and value is not None
            }
        known = truths is not None or not (self.source.get("data") or "recentred" in self.source)
        return draw(
            samples,
            truths=self.reference if truths is None else truths,
            truth_label="truth" if known else "reference",
            normal=self._normal(list(samples)),
            bounds={name: tuple(prior["bounds"]) for name, prior in self.priors.items()},
            levels=levels,
            **options,
        )

    def _normal(self, names: list[str]) -> tuple[Array, Array] | None:
        """With NaN for what is not in the Fisher matrix."""
        if self.peak is None or self.covariance is None:
            return None
        rows = [self.parameters.index(name) if name in self.parameters else -1 for name in names]
        covariance = np.pad(self.covariance, (0, 1), constant_values=math.nan)
        return np.r_[self.peak, math.nan][rows], covariance[np.ix_(rows, rows)]
