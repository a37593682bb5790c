"""Loads libkerrspin, and turns its statuses into exceptions."""

import ctypes
import functools
import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._functions import declare

Array = NDArray[np.float64]
FileName = str | os.PathLike[str]
Gauge = Literal["shifted", "constants", "turning_points", "frequencies", "actions"]
GAUGES: tuple[Gauge, ...] = get_args(Gauge)


class Error(Exception):
    """Any failure in the library."""


class BadInput(Error, ValueError):
    """A value, key or file that cannot be used."""


class OutsideTable(BadInput):
    """The orbit is valid, but the table does not hold it."""


class Singular(BadInput):
    """The gauge or the matching does not exist at this orbit."""


_EXCEPTIONS = {1: BadInput, 2: OutsideTable, 3: Singular}

LIBRARY_FILE = Path(__file__).with_name(
    f"libkerrspin.{'dylib' if sys.platform == 'darwin' else 'so'}"
)
library = ctypes.CDLL(str(LIBRARY_FILE))
declare(library)


def _log(_context: int, text: bytes) -> None:
    logging.getLogger("kerrspin").warning("%s", os.fsdecode(text))


OBSERVER = ctypes.pointer(_structs.Observer(_structs.Note(_log)))


def call(name: str, *arguments: Any) -> None:
    """Calls kerrspin_<name>, whose last parameter is the error."""
    error = _structs.Error()
    status = getattr(library, f"kerrspin_{name}")(*arguments, ctypes.byref(error))
    if status != 0:
        raise _EXCEPTIONS.get(status, Error)(os.fsdecode(error.message))


def version() -> str:
    return str(library.kerrspin_version().decode())


def whole(value: int) -> int:
    """ctypes would wrap a larger integer without a word."""
    if abs(value) >= 2**31:
        raise BadInput(f"{value} is far out of range")
    return value


def text(value: FileName) -> bytes:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise BadInput(f"{value!r} holds a null character")
    return encoded


def array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def address(values: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(values.ctypes.data)


@functools.cache
def gauge_number(name: str) -> int:
    number = ctypes.c_int()
    call("gauge_parse", text(name), ctypes.byref(number))
    return number.value


@contextmanager
def open_config(path: FileName | None, settings: Mapping[str, Any]) -> Iterator[ctypes.c_void_p]:
    config = ctypes.c_void_p()
    call("config_read", None if path is None else text(path), ctypes.byref(config))
    try:
        for key, value in settings.items():
            if isinstance(value, str | os.PathLike):
                call("config_set", config, text(key) + b"=" + text(value))
            else:
                numbers = array(value).ravel()
                call("config_set_numbers", config, text(key), numbers.size, address(numbers))
        yield config
    finally:
        library.kerrspin_config_free(config)
