"""What `posterior` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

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
    """A mapping from each parameter's name to its samples, which prints as a table.

    Angles are given within pi of the peak, whichever turn their priors were stated on.
    """

    parameters: list[str]
    """The names of the samples' columns, which are the likelihood's."""
    samples: Array
    """One row for each sample. Neighbours in a chain are alike, so they outnumber the next."""
    effective_samples: float
    """How many independent ones they are worth, for the parameter that mixes worst."""
    log_likelihood: Array
    """At each sample, less the reference's."""
    converged: bool
    """False, with a warning, if the chain ended before it was long and steady enough."""
    walkers: int = 1
    """How many walkers took each step."""
    from_prior: dict[str, Array] = field(default_factory=dict)
    """The samples of chi, if the signal says nothing of it. They are draws from its prior."""
    warnings: list[str] = field(default_factory=list)
    """Those that were logged when the chain ended."""
    reference: dict[str, float] = field(default_factory=dict)
    """Every parameter's value at the likelihood's reference, the fixed ones too."""
    peak: Array | None = None
    """The point that the climb ended on, in the order of `parameters`."""
    covariance: Array | None = None
    """The inverse of the Fisher matrix there, without the priors."""
    source: dict[str, Any] = field(default_factory=dict)
    """The likelihood's keywords. Data that were given as arrays are only named."""
    priors: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each one's `bounds`, and the `density` within them in words."""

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
        """The samples as [step, walker, parameter]."""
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
        """A chain that `posterior` has saved, or is saving."""
        from ._sampling import chain_file

        return chain_file.read(file).posterior

    def to_arviz(self) -> Any:
        """For ArviZ's diagnostics and plots, with each walker as one of its chains."""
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
        """Draws each pair of parameters, with the Fisher matrix's ellipses. Gives the figure.

        Args:
            names: The parameters to draw; by default all.
            truths: The values to mark, by name. By default they are the reference's, which is the
                truth unless the likelihood was given data.
            levels: The probabilities that the contours and the ellipses hold.
            **options: For `corner.corner`.
        """
        from ._corner import draw

        names = [names] if isinstance(names, str) else list(self if names is None else names)
        try:
            samples = {name: self[name] for name in names}
        except KeyError as failure:
            raise BadInput(failure.args[0]) from None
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
