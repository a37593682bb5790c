"""A likelihood's points, from the forms in which people and samplers give them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import real_array
from ._keywords import KEYS
from ._library import Array, BadInput, warn

Point = Mapping[str, float] | ArrayLike

_LOGARITHMS = {"M": "ln_M", "mu": "ln_mu", "distance_gpc": "ln_distance"}
_ROUNDING = 1e-12


def _names(values: Any) -> list[Any] | None:
    """Those of a mapping, a record, or pandas' row or table. pandas' own numbering is none."""
    if isinstance(values, Mapping):
        return list(values)
    if hasattr(values, "keys"):
        names = list(values.keys())
        return names if any(isinstance(name, str) for name in names) else None
    fields = getattr(getattr(values, "dtype", None), "names", None)
    return list(fields) if fields else None


class PointReader:
    """Gives the values of the free parameters, along the last axis of an array."""

    def __init__(self, free: Sequence[str], reference: Mapping[str, float]) -> None:
        self._free, self._reference = list(free), dict(reference)
        self._wanted = f"made of numbers, one for each of {', '.join(free)}"
        self._judged: set[Any] = set()  # other names, so that none is warned of twice

    def __call__(self, values: Point) -> Array:
        names = _names(values)
        listed = values if names is None else self._by_name(values, names)
        points = np.atleast_1d(real_array("values", listed, self._wanted))
        if points.shape[-1] != len(self._free):
            raise BadInput(
                f"a point has {points.shape[-1]} values, and needs {len(self._free)}: "
                + ", ".join(self._free)
            )
        return points

    def one(self, values: Point, caller: str) -> Array:
        point = self(values)
        if point.ndim != 1:
            raise BadInput(f"{caller} takes one point, and got an array of shape {point.shape}")
        return point

    def _by_name(self, values: Any, names: list[Any]) -> Array:
        if missing := [name for name in self._free if name not in names]:
            raise BadInput(f"a point lacks {', '.join(missing)}")
        for name in names:
            if name not in self._free and name not in self._judged:
                self._judge(name, values)
        columns = [real_array(name, values[name], "made of numbers") for name in self._free]
        try:
            return np.stack(np.broadcast_arrays(*columns), -1)
        except ValueError:
            pairs = zip(self._free, columns, strict=True)
            shapes = ", ".join(f"{name} has {each.shape}" for name, each in pairs if each.ndim)
            raise BadInput(f"the parameters' arrays must have one shape, but {shapes}") from None

    def _judge(self, name: Any, values: Any) -> None:
        """Samplers add keys of their own, so only a name that is nearly one of ours is a slip."""
        if name in self._reference:
            held = self._reference[name]
            if not np.allclose(real_array(name, values[name]), held, _ROUNDING, _ROUNDING):
                raise BadInput(
                    f"a point gives {name} a new value, but it is fixed at {held:.10g}; "
                    f"its parameters are {', '.join(self._free)}"
                )
            return
        meant = _LOGARITHMS.get(name)
        if meant:
            own = values[meant] if meant in self._free else self._reference[meant]
            with suppress(TypeError, ValueError):  # what is no number is ignored like the rest
                if np.allclose(values[name], math.e ** np.asarray(own), 1e3 * _ROUNDING):
                    return
        elif isinstance(name, str):
            import difflib  # only now, since it is slow to import

            known = {other.lower(): other for other in self._reference}
            near = difflib.get_close_matches(name.lower().replace("log", "ln"), known, 1, 0.8)
            meant = known[near[0]] if near else None
        self._judged.add(name)
        if meant or name in KEYS:
            free = ", ".join(self._free)
            hint = f"did you mean {meant}?" if meant else f"the parameters are {free}"
            warn(f"a point's {name} is ignored, since it is no parameter; {hint}")
