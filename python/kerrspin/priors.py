"""The priors of `posterior`, from bounds, functions, and the distributions of other libraries."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._arguments import refusal, shown
from ._library import Array, BadInput
from .likelihood import Likelihood

Prior = tuple[float, float] | Callable[[float], float] | Any
"""Flat between two bounds, a function that gives the log density, or a library's distribution."""

PHASES = ("phase_r", "phase_z", "phase_phi")
LONGITUDES = ("phiS", "phiK")
_COLATITUDES = ("qS", "qK")
_RANGES = {"a": (0, 1), "e": (0, 1), "x": (-1, 1), "chi": (-1, 1)}
_TAIL = 1e-6  # of a distribution, beyond which its mass is not looked for
_TAIL_SIGMAS = 4.75  # where a normal one has that


def wrapped(angles: Array, middle: float | Array) -> Array:
    """The same angles within pi of the middle."""
    found: Array = angles - 2 * math.pi * np.round((angles - middle) / (2 * math.pi))
    return found


@dataclass(frozen=True)
class Marginal:
    """The prior of one parameter."""

    name: str
    reference: float
    description: str = "flat"
    bounds: tuple[float, float] = (-math.inf, math.inf)
    density: Callable[[Array], Any] | None = None  # its logarithm
    bulk: tuple[float, float] = (-math.inf, math.inf)  # that holds its mass, if that is known
    amplitude_range: float | None = None  # if it is a force's amplitude

    @property
    def periodic(self) -> bool:
        return self.name in PHASES + LONGITUDES

    @property
    def span(self) -> tuple[float, float]:
        return max(self.bounds[0], self.bulk[0]), min(self.bounds[1], self.bulk[1])

    @property
    def is_flat(self) -> bool:
        """Without bounds either."""
        return self.density is None and not np.isfinite(self.bounds).any()

    def _as_stated(self, values: Array) -> Array:
        inside = (values >= self.bounds[0]) & (values <= self.bounds[1])
        found = np.where(inside, 0.0, -math.inf)
        if self.density and inside.any():
            with np.errstate(divide="ignore", invalid="ignore"):
                found[inside] = np.ravel(self.density(values[inside]))
        return np.where(np.isnan(found), -math.inf, found)

    def __call__(self, values: Array) -> Array:
        """The logarithm of the density. An angle takes the turn on which that is highest."""
        if not self.periodic or self.is_flat:
            return self._as_stated(values)
        known = np.isfinite(self.span).all()
        middles = [sum(self.span) / 2] if known else [self.reference, 0, math.pi]
        found: Array = np.max([self._as_stated(wrapped(values, at)) for at in middles], axis=0)
        return found

    def summary(self) -> dict[str, Any]:
        """An angle has no bounds, since its samples may lie on another turn."""
        text, bounds = self.description, self.bounds
        if self.periodic and np.isfinite(bounds).any():
            text, bounds = f"flat, from {bounds[0]:.10g} to {bounds[1]:.10g}", (-math.inf, math.inf)
        return {"density": text, "bounds": list(map(float, bounds))}

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """From a prior whose span is finite."""
        edges = np.linspace(*self.span, 20001)
        density = self((edges[1:] + edges[:-1]) / 2)
        if density.max() == -math.inf:
            raise BadInput(f"the prior of {self.name} is zero from {edges[0]:g} to {edges[-1]:g}")
        mass = np.r_[0, np.cumsum(np.exp(density - density.max()))]
        found: Array = np.interp(rng.uniform(0, mass[-1], count), mass, edges)
        return found


def _of_force(name: str, like: Likelihood) -> Marginal:
    """A normal prior stays about the given amplitude, wherever the likelihood is centred."""
    flat = Marginal(
        name, like.fisher.value[name], amplitude_range=like.fisher.amplitude_range[name]
    )
    force = like._source["forces"][name]
    if "sigma" not in force:
        return flat
    mean, sigma = float(force.get("amplitude", 1)), float(force["sigma"])
    return replace(
        flat,
        description=f"normal, {mean:.10g} +- {sigma:.10g}",
        density=lambda values: -0.5 * ((values - mean) / sigma) ** 2,
        bulk=(mean - _TAIL_SIGMAS * sigma, mean + _TAIL_SIGMAS * sigma),
    )


def _default(name: str, like: Likelihood) -> Marginal:
    reference = like.fisher.value[name]
    if name in like.fisher.amplitude_range:
        return _of_force(name, like)
    if name in _COLATITUDES:
        return Marginal(name, reference, "even over the sphere", (0, math.pi), _log_sine)
    return Marginal(name, reference, bounds=_RANGES.get(name, (-math.inf, math.inf)))


def _log_sine(angles: Array) -> Any:
    return np.log(np.sin(angles))


def _one_value(prior: Any) -> float | None:
    """Of a number or of bilby's DeltaFunction, which hold a parameter fixed."""
    if isinstance(prior, numbers.Real):
        return float(prior)
    return float(prior.peak) if type(prior).__name__ == "DeltaFunction" else None


def _of_distribution(default: Marginal, prior: Any) -> Marginal:
    """bilby has ln_prob and rescale. SciPy has logpdf, and ppf or icdf. Eryn has logpdf alone."""
    if getattr(prior, "required_variables", None) or hasattr(getattr(prior, "dist", 0), "names"):
        raise BadInput(
            f"the prior of {default.name} depends on other parameters, but each prior must be of "
            "one parameter alone"
        )
    found = [getattr(prior, name) for name in ("rescale", "ppf", "icdf") if hasattr(prior, name)]
    ends = getattr(prior, "min_val", -math.inf), getattr(prior, "max_val", math.inf)
    low, high = np.ravel(found[0](np.array([_TAIL, 1 - _TAIL]))) if found else ends
    density = prior.ln_prob if hasattr(prior, "ln_prob") else prior.logpdf
    family = getattr(getattr(prior, "dist", 0), "name", type(prior).__name__)
    description = f"{family}, from {low:.10g} to {high:.10g}"
    return replace(default, description=description, density=density, bulk=(low, high))


def _stated(default: Marginal, prior: Any) -> Marginal:
    if _one_value(prior) is not None:
        raise BadInput(
            f"the prior of {default.name} has one value; list it in the likelihood's `fixed`"
        )
    if type(prior).__name__ == "Constraint":
        raise BadInput(f"the prior of {default.name} is a Constraint; give (low, high) instead")
    if hasattr(prior, "ln_prob") or hasattr(prior, "logpdf"):
        return _of_distribution(default, prior)
    if callable(prior):
        description = f"the function {getattr(prior, '__name__', type(prior).__name__)}"
        density, unknown = np.vectorize(prior, [float]), (-math.inf, math.inf)
        return replace(default, description=description, density=density, bulk=unknown)
    try:
        low, high = map(float, prior)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise BadInput(
            f"the prior of {default.name} must be (low, high) with low < high, a function that "
            "gives the logarithm of its density, or a distribution of SciPy's, bilby's or Eryn's, "
            f"but is {shown(prior)}"
        )
    return Marginal(
        default.name, default.reference, bounds=(low, high), amplitude_range=default.amplitude_range
    )


def _by_name(given: Any, free: list[str]) -> dict[Any, Any]:
    """Eryn keeps its priors in a container, by name or by the parameter's number."""
    given = getattr(given, "priors_in", {} if given is None else given)
    if not isinstance(given, Mapping):
        raise refusal("priors", given, 'a mapping from names to priors, such as {"chi": (0, 1)}')
    numbered = dict(enumerate(free))
    return {numbered.get(key, key): prior for key, prior in given.items()}


class Priors:
    """The product of the free parameters' priors."""

    def __init__(self, like: Likelihood, given: Any) -> None:
        values, unmeasured = like.fisher.value, ["chi"] * ("chi" in like.fisher.left_out)
        every = {name: _default(name, like) for name in like.parameters + unmeasured}
        for name, prior in _by_name(given, like.parameters).items():
            held = _one_value(prior)
            if name in values and name not in like.parameters and held is not None:
                if not math.isclose(held, values[name]):
                    raise BadInput(
                        f"the likelihood holds {name} at {values[name]:g}, not {held:g} as the "
                        "prior does"
                    )
                every.pop(name, None)
            elif name in every:
                every[name] = _stated(every[name], prior)
            else:
                raise BadInput(
                    f"priors names {name}, which is no free parameter; the free ones are "
                    + ", ".join(every)
                )
        self.free = [every[name] for name in like.parameters]
        self.unmeasured = [every[name] for name in unmeasured if name in every]
        """Of chi, if the signal says nothing of it. Its posterior is then its prior."""
        for prior in self.unmeasured:
            if not np.isfinite(prior.span).all():
                raise BadInput(
                    f"the prior of {prior.name} needs bounds, since the signal says nothing of "
                    f"{prior.name}, whose samples are then drawn from the prior"
                )

    def __call__(self, points: Array) -> Array:
        """The logarithm of the density at each row, up to a constant."""
        total = np.zeros(len(points))
        for prior, values in zip(self.free, points.T, strict=True):
            if not prior.is_flat:
                total += prior(values)
        return total
