"""The functions of include/kerrspin/*.h that the package calls, with their types."""

import ctypes
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from typing import Any

from ._structs import MIRRORS

# A struct's name stands for the struct, and a leading * for a pointer.
_TYPES = {
    **MIRRORS,
    "bool": c_bool,
    "int": c_int,
    "unsigned": c_uint,
    "size": c_size_t,
    "double": c_double,
    "text": c_char_p,
    "handle": c_void_p,
    "array": c_void_p,
}

# These return a status, and take an error last.
CHECKED = {
    "gauge_parse": "text *int",
    "separatrix": "double double double *double",
    "orbit_solve": "elements *orbit",
    "elements_from_constants": "double double double double *elements",
    "elements_from_turning_points": "double double double double *elements",
    "elements_from_Y": "double double double double *elements",
    "elements_from_frequencies": "double *double *elements *int",
    "isofrequency_find": "double double double *isofrequency",
    "worldline_sample": "elements spin size array array",
    "flux_solve": "elements *flux_options *flux",
    "modes_solve": "elements int double size array array",
    "table_open": "text int *handle",
    "table_at_spin": "handle double *handle",
    "table_p_range": "handle double double *double",
    "table_evaluate": "handle double double double *forcing",
    "table_rates_1pa": "handle double double double double double *double",
    "table_import": "text *import_options text",
    "build_open": "*grid text *observer *handle",
    "build_open_spins": "*spin_grid text *observer *handle",
    "build_run": "handle int",
    "build_finish": "handle",
    "inspiral_solve": "handle *problem *inspiral",
    "resonances_find": "handle *problem *resonances",
    "catalog_open": "*catalog_options *observer *handle",
    "catalog_solve_with": "handle *problem *solve_options *inspiral *handle",
    "waveform_solve": "handle *problem *waveform_options *observer *handle",
    "strain_plan": "handle view double *observer *handle",
    "strain_sample": "handle size size array array",
    "strain_voice": "handle size *int size array array",
    "noise_lisa": "double *handle",
    "noise_read": "text *handle",
    "parameters_parse": "text *unsigned",
    "fisher_solve": "handle *problem view handle *fisher_options *observer **fisher",
    "config_read": "text *handle",
    "config_set": "handle text",
    "config_set_numbers": "handle text size array",
    "config_grid": "handle *grid *int",
    "config_spin_grid": "handle *spin_grid *int",
    "run_solve": "handle *observer *run",
    "run_write": "*run handle text",
}

# The result, then the parameters.
PLAIN = {
    "version": "text",
    "struct_size": "size text",
    "stop_name": "text int",
    "gauge_name": "text int",
    "slow_time_seconds": "double double double",
    "problem_default": "problem",
    "table_describe": "*table_info handle",
    "table_margin": "double handle double double double",
    "table_ranges": "void handle double *double *double",
    "table_free": "void handle",
    "build_free": "void handle",
    "inspiral_terms": "text *inspiral",
    "inspiral_warn": "void *inspiral *problem *observer",
    "inspiral_free": "void *inspiral",
    "waveform_describe": "*waveform_info handle",
    "waveform_free": "void handle",
    "view_from_ecliptic": "view double double double double double",
    "strain_describe": "*strain_info handle",
    "strain_free": "void handle",
    "noise_density": "double handle double",
    "noise_free": "void handle",
    "parameter_name": "text int",
    "fisher_free": "void *fisher",
    "config_has_spin_grid": "bool handle",
    "config_free": "void handle",
    "run_problem": "*problem *run",
    "run_resonances": "*resonances *run",
    "run_free": "void *run",
}


def _type(word: str) -> Any:
    if word == "void":
        return None
    return POINTER(_type(word[1:])) if word.startswith("*") else _TYPES[word]


def declare(library: ctypes.CDLL) -> None:
    """Sets every function's types, and refuses a library whose structs are not those mirrored."""
    signatures = {**PLAIN, **{name: f"int {words} *error" for name, words in CHECKED.items()}}
    for name, words in signatures.items():
        function = getattr(library, f"kerrspin_{name}")
        function.restype, *parameters = map(_type, words.split())
        function.argtypes = parameters
    for name, mirror in MIRRORS.items():
        size = library.kerrspin_struct_size(name.encode())
        if size != ctypes.sizeof(mirror):
            raise ImportError(
                f"kerrspin_{name} has {size} bytes in the library and {ctypes.sizeof(mirror)} in "
                "the package: install kerrspin again"
            )
