"""Inspirals of a spinning body into a Kerr black hole.

A thin layer over libkerrspin: every call releases the GIL, and errors are exceptions. Triples are
ordered (r, z, phi), (E, Lz, K) or (p, e, x). Notes go to the logger "kerrspin".
"""

from ._library import BadInput, Error, Gauge, OutsideTable, Singular, version
from .fluxes import Flux, Modes, flux, modes
from .inspirals import Inspiral, Track, inspiral, run
from .orbits import Orbit, Worldline, isofrequency, orbit, separatrix, worldline
from .tables import Forcing, Table, build_table, import_table

__version__ = version()
__all__ = [
    "BadInput",
    "Error",
    "Flux",
    "Forcing",
    "Gauge",
    "Inspiral",
    "Modes",
    "Orbit",
    "OutsideTable",
    "Singular",
    "Table",
    "Track",
    "Worldline",
    "build_table",
    "flux",
    "import_table",
    "inspiral",
    "isofrequency",
    "modes",
    "orbit",
    "run",
    "separatrix",
    "worldline",
]
