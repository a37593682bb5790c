"""From Python's values to the keys of a config."""

import ctypes
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arguments import file_name, mapping, real_array
from ._library import BadInput, FileName, Handle, address, call, text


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
        numbers = real_array(name, value, "a number, a list of numbers, or one string").ravel()
        given = numbers.size, address(numbers)
    if replace:
        return call("config_set_numbers", config, text(key), *given)
    return call("config_give", config, key.encode(), None, *given)


def open_config(path: FileName | None = None, settings: Mapping[str, Any] | None = None) -> Handle:
    """A config file, if any, with overrides."""
    config = Handle("config")
    name = None if path is None else text(file_name("config", path, "the path of a config file"))
    call("config_read", name, ctypes.byref(config))
    for key, value in mapping("settings", settings, '{"orbit.e": 0.2}').items():
        assign(config, key, value, key, replace=True)
    return config
