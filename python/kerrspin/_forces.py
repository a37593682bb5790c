"""From the keyword `forces` to a config's keys, and from a Python function to one for C."""

import copy
import os
import traceback
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import _structs
from ._arguments import refusal
from ._config import assign
from ._library import BadInput, Handle, call, text
from .sources import Force, Rates

_FIELDS = tuple(Force.__annotations__)
_EXAMPLE = '{"disc": dict(amplitude=1e-5, power=8)}'
_BAD_INPUT = 1


def _entries(forces: Any) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if not isinstance(forces, Mapping):
        raise refusal("forces", forces, f"a mapping from names to forces, such as {_EXAMPLE}")
    for name, force in forces.items():
        if not (isinstance(name, str) and isinstance(force, Mapping)):
            raise BadInput(f"the force {name!r} needs a name and a dict, as in {_EXAMPLE}")
        for field in force:
            if field not in _FIELDS:
                raise BadInput(f'the force "{name}" has no {field!r}; it has {", ".join(_FIELDS)}')
        yield name, force


def copy_of(forces: Any) -> dict[str, dict[str, Any]]:
    """Which its owner can no longer change. It has no values that are None."""
    return {
        name: {
            field: value if field == "rates" else copy.deepcopy(value)
            for field, value in force.items()
            if value is not None
        }
        for name, force in _entries(forces)
    }


def has_function(source: Mapping[str, Any]) -> bool:
    return any("rates" in force for force in copy_of(source.get("forces", {})).values())


def _call(rates: Rates, at: Any) -> list[float]:
    try:
        given = rates(at.a, at.p, at.e, at.x)
    except BaseException as failure:  # ctypes would print it, and go on
        place = traceback.extract_tb(failure.__traceback__)[-1]
        raise BadInput(
            f"it raised {type(failure).__name__}: {failure} "
            f"(line {place.lineno} of {os.path.basename(place.filename)})"
        ) from None
    try:
        found = np.asarray(given)
        if found.shape == (3,) and found.dtype.kind in "fiu":
            return list(found.tolist())
    except (TypeError, ValueError):
        pass
    raise BadInput(f"it must give three real numbers, d(p, e, x)/dT, and gave {given!r:.100}")


def _for_c(rates: Rates) -> Any:
    def callback(_context: int, orbit: Any, result: Any, error: Any) -> int:
        try:
            result[0], result[1], result[2] = _call(rates, orbit[0])
        except BadInput as failure:
            message = " ".join(str(failure).split())[:200]
            error[0].message = message.encode(errors="replace").replace(b"\0", b"")
            return _BAD_INPUT
        return 0

    return _structs.ForceRates(callback)


def give_forces(config: Handle, forces: Any) -> None:
    """The config keeps the functions alive."""
    if len({name.lower() for name, _ in _entries(forces)}) < len(forces):
        raise BadInput(f"the forces {', '.join(forces)} need names that differ in more than case")
    for name, force in copy_of(forces).items():
        rates = force.pop("rates", None)
        if rates is not None and not callable(rates):
            raise BadInput(f'the rates of the force "{name}" must be a function of (a, p, e, x)')
        if rates is not None and force.pop("model", "function") != "function":
            raise BadInput(f'the force "{name}" has both rates and a model; give one')
        function = _structs.ForceRates() if rates is None else _for_c(rates)
        vars(config).setdefault("functions", []).append(function)
        call("config_set_force", config, text(name), function, None)
        for field, value in force.items():
            key = f"forces.{name}.{field}"
            assign(config, key, value, key, replace=False)
