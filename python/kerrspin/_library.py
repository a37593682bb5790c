"""Loads libkerrspin, and turns its statuses into exceptions."""

import ctypes
import functools
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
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


def warn(message: str) -> None:
    """As the library's own warnings go."""
    logging.getLogger("kerrspin").warning("warning: %s", message)


OBSERVER = ctypes.pointer(_structs.Observer(_structs.Note(_log)))


def call(name: str, *arguments: Any) -> None:
    """Calls kerrspin_<name>, whose last parameter is the error."""
    error = _structs.Error()
    status = getattr(library, f"kerrspin_{name}")(*arguments, ctypes.byref(error))
    if status != 0:
        raise _EXCEPTIONS.get(status, Error)(os.fsdecode(error.message))


class OutOfTime(Exception):
    """A long call has passed the deadline of `time_limit`."""


_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(deadline: float) -> Iterator[None]:
    """This thread's long calls are interrupted at that time of `time.monotonic`."""
    earlier = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(earlier)


def _check_time() -> None:
    if time.monotonic() > _deadline.get():
        raise OutOfTime


def call_long(name: str, *arguments: Any) -> None:
    """The same for a call that may take long, or log a note.

    Python handles signals only while its main thread runs Python, and ctypes drops an exception
    that is raised in a callback. So the main thread only waits, and another one makes the call.
    """
    _check_time()
    if threading.get_ident() != threading.main_thread().ident and _deadline.get() == math.inf:
        return call(name, *arguments)
    stop, working = ctypes.c_int(), threading.Lock()
    failures: list[BaseException] = []

    def work() -> None:
        with working:
            library.kerrspin_interrupt_on(ctypes.byref(stop))
            try:
                if not stop:
                    call(name, *arguments)
            except BaseException as failure:
                failures.append(failure)

    worker = threading.Thread(target=work, name="kerrspin", daemon=True)
    try:
        try:
            worker.start()
        except RuntimeError:  # no thread can start, as while the interpreter exits
            return call(name, *arguments)
        while worker.is_alive():
            _check_time()
            worker.join(0.1)
    except BaseException:
        stop.value = 1
        while True:  # the library must be done with the arguments, however often Ctrl-C is pressed
            with suppress(BaseException), working:
                break
        raise
    if failures:
        raise failures.pop()


@contextmanager
def notes_put_off() -> Iterator[tuple[Any, list[bytes]]]:
    """An observer for a brief call on the main thread, and the notes that are logged after it.

    Its callback is list.insert, at the end, which runs no Python code and so drops no Ctrl-C.
    """
    notes: list[bytes] = []
    yield ctypes.byref(_structs.Observer(_structs.Note(notes.insert), context=sys.maxsize)), notes
    for note in notes:
        _log(0, note)


class Handle(ctypes.c_void_p):
    """A pointer for the library to fill in, which is freed with this object."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self._free = getattr(library, f"kerrspin_{kind}_free")

    def close(self) -> None:
        pointer, self.value = self.value, None
        self._free(pointer)

    def __del__(self) -> None:
        """Unlike weakref.finalize, this does not run at exit while the object is still in use."""
        self.close()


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


def assign(config: Handle, key: str, value: Any, name: str, *, replace: bool) -> None:
    """Without `replace`, it refuses a key that another one already says in its own way."""
    if isinstance(value, str | os.PathLike):
        if replace:
            return call("config_set", config, text(key) + b"=" + text(value))
        return call("config_give", config, text(key), text(value), 0, None)
    if isinstance(value, bool | np.bool_) and key.endswith("noise_seed"):
        raise BadInput(f"{name} = {value} is no seed: give a whole number, or None for no noise")
    if isinstance(value, float):  # the usual case, for which an array takes too long
        given: tuple[int, Any] = 1, ctypes.byref(ctypes.c_double(value))
    else:
        try:
            numbers = array(value).ravel()
        except (TypeError, ValueError, OverflowError):
            raise BadInput(f"{name} = {value!r:.80} is not made of numbers") from None
        given = numbers.size, address(numbers)
    if replace:
        return call("config_set_numbers", config, text(key), *given)
    return call("config_give", config, key.encode(), None, *given)


def open_config(path: FileName | None, settings: Mapping[str, Any]) -> Handle:
    """A config file, if any, with overrides."""
    config = Handle("config")
    call("config_read", None if path is None else text(path), ctypes.byref(config))
    for key, value in settings.items():
        assign(config, key, value, key, replace=True)
    return config
