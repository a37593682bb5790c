"""Checks of the kind of each argument, so that a slip is named before ctypes or NumPy sees it.

The library checks the ranges.
"""

import numbers
import operator
import os
import reprlib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ._library import Array, BadInput

LARGEST_INT = 2**31 - 1  # ctypes would wrap a larger one without a word
_SHOWN_CHARACTERS = 80
_SHOWN_ELEMENTS = 6


def shown(value: Any) -> str:
    """A value as a message quotes it, on one short line."""
    if isinstance(value, np.ndarray) and value.size > _SHOWN_ELEMENTS:
        return f"an array of shape {value.shape}"
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    whole = reprlib.repr(value) if isinstance(value, list | tuple | dict | int) else repr(value)
    line = " ".join(whole.split())
    return line if len(line) <= _SHOWN_CHARACTERS else line[:_SHOWN_CHARACTERS] + "..."


def refusal(name: str, value: Any, wanted: str) -> BadInput:
    return BadInput(f"{name} = {shown(value)} must be {wanted}")


def real(name: str, value: Any, wanted: str = "one real number") -> float:
    if isinstance(value, float):
        return value
    if isinstance(value, int) and abs(value) <= LARGEST_INT:  # NumPy would take far longer
        return float(value)
    if hasattr(value, "__float__") and not isinstance(value, str | bytes):
        with suppress(TypeError, ValueError, OverflowError):
            if not np.iscomplexobj(value):
                return float(np.asarray(value).item())
    raise refusal(name, value, wanted)


def reals(**values: Any) -> list[float]:
    return [real(name, value) for name, value in values.items()]


def positive(name: str, value: Any) -> float:
    if not (number := real(name, value, "a positive number")) > 0:
        raise refusal(name, value, "positive")
    return number


def whole(name: str, value: Any, most: int | None = LARGEST_INT) -> int:
    """A count, which may be written as 1e6."""
    wanted = "a whole number, 0 or more"
    try:
        number = operator.index(value)
    except TypeError:
        if not real(name, value, wanted).is_integer():
            raise refusal(name, value, wanted) from None
        number = int(real(name, value))
    if number < 0:
        raise refusal(name, value, wanted)
    if most is not None and number > most:
        raise BadInput(f"{name} = {shown(value)} is far out of range")
    return number


def flag(name: str, value: Any) -> bool:
    """Python would take any text, even "no", for true."""
    if value is None or isinstance(value, numbers.Real | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    raise refusal(name, value, "True or False")


def real_array(name: str, value: Any, wanted: str = "a number or an array of numbers") -> Array:
    """A copy in C's order. NumPy would turn None into NaN, and drop an imaginary part."""
    with suppress(TypeError, ValueError, OverflowError):
        given = np.asarray(value)
        has_none = given.dtype == object and any(each is None for each in given.flat)
        if given.dtype.kind != "c" and not has_none:
            return np.array(given, np.float64, order="C")
    raise refusal(name, value, wanted)


def word(name: str, value: Any, choices: Collection[str]) -> str:
    """Any text passes, since the library has its own rules for the spelling."""
    if not isinstance(value, str):
        raise refusal(name, value, "one of " + ", ".join(f'"{choice}"' for choice in choices))
    return value


def file_name(name: str, value: Any, wanted: str = "the path of a file") -> str:
    if not isinstance(value, str | bytes | os.PathLike) or not os.fspath(value):
        raise refusal(name, value, wanted)
    return os.fsdecode(value)


def names(name: str, value: Any, example: str) -> list[str]:
    """None is no name, and a string is one."""
    if value is None or isinstance(value, str):
        return [] if value is None else [value]
    with suppress(TypeError):
        listed = list(value) if isinstance(value, Iterable) else [value]
        if all(isinstance(each, str) for each in listed):
            return listed
    raise refusal(name, value, f"a list of names, such as {example}")


def mapping(name: str, value: Any, example: str) -> Mapping[str, Any]:
    """None is an empty one."""
    if value is None:
        return {}
    if not (isinstance(value, Mapping) and all(isinstance(key, str) for key in value)):
        raise refusal(name, value, f"a dict, such as {example}")
    return value


def empty(shape: tuple[int, ...], what: str, advice: str, dtype: Any = np.float64) -> Any:
    """An array that fits in memory. Linux may grant a larger one, and kill the process later."""
    size = np.dtype(dtype).itemsize * np.prod(shape, dtype=float)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if size <= memory:
        with suppress(MemoryError):
            return np.empty(shape, dtype)
    limit = f"this machine's {1e-9 * memory:.3g} GB" if size > memory else "this process can have"
    raise MemoryError(f"{what} need {1e-9 * size:.3g} GB of memory, more than {limit}; {advice}")
