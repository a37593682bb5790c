"""Loads libkerrspin, and turns its statuses into exceptions."""

import ctypes
import logging
import math
import os
import re
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._functions import declare

Array = NDArray[np.float64]
FileName = str | os.PathLike[str]
Gauge = Literal["shifted", "constants", "turning_points", "frequencies", "actions"]
"""The names that `match` and `gauge` take. Each is a set of three numbers that fix an orbit.

They are "shifted" (the constants of the geodesic that the spinning body follows, apart from a
small displacement), "constants" (the body's own E, Lz and K), "turning_points" (the p, e and x of
its average turning points), "frequencies" and "actions".
"""
GAUGES: tuple[Gauge, ...] = get_args(Gauge)


class Error(Exception):
    """The base of kerrspin's exceptions, and itself any failure that is not bad input."""


class BadInput(Error, ValueError):
    """A value, config key or file that cannot be used. It is also a `ValueError`."""


class OutsideTable(BadInput):
    """The orbit is valid, but lies outside the table of fluxes."""


class Singular(BadInput):
    """The chosen `gauge` or `match` does not exist at this orbit; "shifted" always does."""


_EXCEPTIONS = {1: BadInput, 2: OutsideTable, 3: Singular}

LIBRARY_FILE = Path(__file__).with_name(
    f"libkerrspin.{'dylib' if sys.platform == 'darwin' else 'so'}"
)
library = ctypes.CDLL(str(LIBRARY_FILE))
declare(library)


_keys: ContextVar[Mapping[str, str] | None] = ContextVar("keys", default=None)


def with_keywords(message: str, keys: Mapping[str, str] | None = None) -> str:
    """A message that names keywords for their config keys; by default those of `in_keywords`."""
    names = {key: name for name, key in (keys or _keys.get() or {}).items()}

    def keyword(found: re.Match[str]) -> str:
        return names[found[1]] + (found[2] or "").title() if found[1] in names else found[0]

    return re.sub(r"(?<![\w/.-])([a-z]+\.\w+)( = (?:true|false)\b)?", keyword, message)


@contextmanager
def in_keywords(keys: Mapping[str, str]) -> Iterator[None]:
    """Makes the library's errors and notes name the caller's keywords in place of config keys.

    The outermost names hold, since they are those that the user wrote.
    """
    outer = _keys.get()
    earlier = _keys.set({**keys, **outer} if outer else keys)
    try:
        yield
    except Error as failure:
        failure.args = (with_keywords(str(failure)),)
        raise
    finally:
        _keys.reset(earlier)


def log_note(_context: int, text: bytes, keys: Mapping[str, str] | None = None) -> None:
    logging.getLogger("kerrspin").warning("%s", with_keywords(os.fsdecode(text), keys))


def warn(message: str) -> None:
    """Logs a warning in the form that the library's own have."""
    logging.getLogger("kerrspin").warning("warning: %s", message)


OBSERVER = ctypes.pointer(_structs.Observer(_structs.Note(log_note)))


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
    """As `call`, for a call that may take long, or log a note.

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

    # The caller's context goes along, since the notes need its keywords.
    worker = threading.Thread(target=copy_context().run, args=[work], name="kerrspin", daemon=True)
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
        log_note(0, note)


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


def text(value: FileName) -> bytes:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise BadInput(f"{value!r} holds a null character")
    return encoded


def array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def address(values: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(values.ctypes.data)
