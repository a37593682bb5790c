"""From the declarations in sources.py to config keys and checks."""

import inspect
import os
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from . import sources
from ._arguments import file_name, flag, names, real, real_array, refusal, word
from ._config import assign, open_config
from ._forces import give_forces
from ._help import add_keywords, list_keywords
from ._library import Handle
from .tables import Table

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

Function = TypeVar("Function", bound=Callable[..., Any])

KEYS: dict[str, str] = {
    name: get_args(hint)[1]
    for name, hint in get_type_hints(sources.ObservedSource, include_extras=True).items()
    if hasattr(hint, "__metadata__")
}
"""The config key of each keyword that has one."""

_HINTS = get_type_hints(sources.ObservedSource)
_CHOICES = {
    **{name: get_args(hint) for name, hint in _HINTS.items() if get_origin(hint) is Literal},
    "harmonics": ("spheroidal", "spherical"),
    "measure": get_args(sources.Measure),
}
_FLAGS = {name for name, hint in _HINTS.items() if hint is bool} | {"mirror_modes", "from_earliest"}
_NUMBERS = {
    *(name for name, hint in _HINTS.items() if hint in (float, float | None, int | None)),
    *("step_seconds", "tolerance", "max_l", "max_n", "max_builds"),
}
_TRIPLES = {
    "phases": "three numbers: the radial, the polar and the azimuthal phase",
    "harmonic": "three whole numbers (m, k, n)",
}

# Why a function refuses a keyword that another one takes.
_SUMS = ("max_l", "max_n", "modes", "mirror_modes", "harmonics", "from_earliest", "plan")
_REASONS: list[tuple[Collection[str], Collection[str], str]] = [
    (["observe"], [*sources.Source.__annotations__, *_SUMS], "it changes only the observer"),
    (["observe"], _HINTS, "it keeps this waveform's detector"),
    (["inspiral"], _HINTS, "an inspiral depends on no observer or detector"),
    (["inspiral"], _SUMS, "it computes no waves"),
    (["fisher", "Likelihood"], ["plan"], "it makes its own plan, from the source"),
    (["fisher", "Likelihood"], ["from_earliest"], "it returns no samples"),
    (["fisher", "Likelihood"], _SUMS, "it takes every mode that matters, up to max_l"),
    (["scan"], ["plan"], "each point chooses its own modes"),
    (["inspiral", "waveform"], ["fixed"], "it fits no parameters"),
]
_OWN_KEYWORDS = {"Likelihood": "it compares nothing with data", "scan": "it runs a single source"}
_FEW_NAMES = {
    **{"m1": "M", "m2": "mu", "p0": "p", "e0": "e", "x0": "x", "xI0": "x", "Y0": "Y"},
    **{"chi2": "chi", "dist": "distance_gpc", "T": "years", "dt": "step_seconds"},
}
_takers: dict[str, list[str]] = {}
"""The functions that take each keyword."""


def takes(
    declared: Any, *, without: Collection[str] = (), also: Collection[str] = ()
) -> Callable[[Function], Function]:
    """Spells out the `**source` of a function or a class in its signature and its docstring.

    With `also`, it takes those undeclared keywords too, and none is required.
    """

    def spell_out(public: Function) -> Function:
        function = vars(public)["__init__"] if inspect.isclass(public) else public
        hints = {name: _HINTS[name] for name in declared.__annotations__ if name not in without}
        required = () if also else declared.__required_keys__
        add_keywords(function, hints, required, keep_rest=bool(also))
        list_keywords(public, hints)
        for name in {*inspect.signature(function).parameters, *also} - {"self", "source"}:
            if public.__qualname__ == public.__name__:  # a method is no place to send anyone
                _takers.setdefault(name, []).append(public.__name__)
        return public

    return spell_out


def _hint(caller: str, name: str, known: Collection[str]) -> str:
    if takers := _takers.get(name):
        *others, last = [f"{taker}()" for taker in takers]
        owners = f"{', '.join(others)} and {last}" if others else last
        reasons = [why for callers, group, why in _REASONS if caller in callers and name in group]
        reason = reasons[0] if reasons else None if others else _OWN_KEYWORDS.get(takers[0])
        since = f"; {caller}() does not take it, since {reason}" if reason else ""
        return f". That is a keyword of {owners}{since}"
    import difflib  # only now, since it is slow to import

    known = [*known, *(other for other, takers in _takers.items() if caller in takers)]
    near = difflib.get_close_matches(_FEW_NAMES.get(name, name), known, 1, 0.75)
    return f". Did you mean {near[0]!r}?" if near else ""


def refuse_unknown(caller: str, known: Collection[str], given: Iterable[str]) -> None:
    for name in given:
        if name not in known:
            hint = _hint(caller, name, known)
            raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}{hint}")


def _number(name: str, value: Any) -> Any:
    if isinstance(value, float | int):  # an int stays one, for a seed's sake
        return value
    if isinstance(value, str):  # as a config would have it, where 1d6 is 1e6
        try:
            return float(value.lower().replace("d", "e"))
        except ValueError:
            raise refusal(name, value, "a number") from None
    if isinstance(value, np.generic) and value.dtype.kind in "biu":
        return value.item()
    if isinstance(value, list | tuple) and len(value) == 1:
        return _number(name, value[0])
    several = isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0
    return real(name, value, "one number" + "; scan() takes a list of them" * several)


def _modes(value: Any) -> Any:
    wanted = "a list of modes, each of four whole numbers (l, m, n, k), such as [(2, 2, 0, 0)]"
    found = real_array("modes", value, wanted)
    if found.size and (found.ndim != 2 or found.shape[1] != 4):  # the library refuses []
        raise refusal("modes", value, wanted)
    return found


def _of_its_kind(name: str, value: Any) -> Any:
    if name in _NUMBERS:
        return _number(name, value)
    if name == "channels" and isinstance(value, list | tuple | np.ndarray):
        return "".join(names(name, value, '["A", "E"]'))
    if name in _CHOICES:
        return word(name, value, _CHOICES[name])
    if name in _FLAGS:
        return flag(name, value)
    if name in _TRIPLES and not isinstance(value, str):
        if real_array(name, value, _TRIPLES[name]).size != 3:
            raise refusal(name, value, _TRIPLES[name])
    elif name == "times_seconds":
        real_array(name, value, "a list of times in seconds")
    elif name == "noise" and not isinstance(value, str | os.PathLike):
        real_array(name, value, "a name, a path, or two arrays (f, values) of one length")
    elif name == "modes":
        return _modes(value)
    elif name == "fixed":
        return ",".join(names(name, value, '["a", "chi"]'))
    elif name == "table" and not isinstance(value, Table | os.PathLike):
        return file_name(name, value, 'a Table, the path of a table, or "auto"')
    elif name == "orbits" and not isinstance(value, os.PathLike):
        return file_name(name, value, 'the path of a file of lisaorbits, or "equal"')
    return value


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that are not None, each as the kind of value that the library takes."""
    return {name: _of_its_kind(name, value) for name, value in given.items() if value is not None}


def check(caller: str, declared: Any, given: Mapping[str, Any], **own: Any) -> dict[str, Any]:
    """`checked` for a function's `**source` and its `own` keywords, with Python's usual checks."""
    refuse_unknown(caller, declared.__annotations__, given)
    kept = checked({**given, **own})
    for name in sorted(declared.__required_keys__ - kept.keys()):
        raise TypeError(f"{caller}() missing the required keyword argument {name!r}")
    if kept.get("max_l") == 0:  # which is no cut
        del kept["max_l"]
    return kept


def configure(
    values: Mapping[str, Any], keys: Mapping[str, str], config: Handle | None = None
) -> Handle:
    """A config, or the one given, with those of the keywords that have a key, and the forces."""
    config = config or open_config()
    if "forces" in values:
        give_forces(config, values["forces"])
    for name, key in keys.items():
        if (value := values.get(name)) is not None:
            assign(config, key, value, name, replace=False)
    return config
