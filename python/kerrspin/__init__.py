"""Inspirals of a small spinning body into a Kerr black hole.

Begin with `inspiral` for the phase shift that the spin causes, `waveform` for the strain and LISA's
channels, `fisher` or `Likelihood` for what LISA can measure, and `scan` for many sources.

M is the black hole's mass and mu the small body's, with G = c = 1. Three phases or frequencies are
in the order radial, polar, azimuthal, which is written (r, z, phi). Calls release the GIL, errors
are exceptions, and notes and most warnings go to the logger "kerrspin".
"""

from . import _help
from ._library import BadInput, Error, Gauge, OutsideTable, Singular, version
from .fluxes import Flux, Modes, ResonantFlux, flux, modes, resonant_flux
from .generator import GenerateEMRIWaveform
from .inspirals import Inspiral, Resonance, Track, inspiral, run
from .likelihood import Likelihood
from .measurements import Fisher, fisher
from .noise import noise_density, tdi_density
from .orbits import (
    Elements,
    Orbit,
    Worldline,
    from_constants,
    from_frequencies,
    from_turning_points,
    from_Y,
    isofrequency,
    orbit,
    separatrix,
    worldline,
)
from .posteriors import posterior
from .samples import Posterior
from .scans import Columns, scan
from .sources import Force, ObservedSource, Observer, Source
from .tables import Forcing, Table, build_table, import_table
from .waveforms import Voices, Waveform, waveform

__version__ = version()
__all__ = [
    "BadInput",
    "Columns",
    "Elements",
    "Error",
    "Fisher",
    "Flux",
    "Force",
    "Forcing",
    "Gauge",
    "GenerateEMRIWaveform",
    "Inspiral",
    "Likelihood",
    "Modes",
    "ObservedSource",
    "Observer",
    "Orbit",
    "OutsideTable",
    "Posterior",
    "Resonance",
    "ResonantFlux",
    "Singular",
    "Source",
    "Table",
    "Track",
    "Voices",
    "Waveform",
    "Worldline",
    "build_table",
    "fisher",
    "flux",
    "from_Y",
    "from_constants",
    "from_frequencies",
    "from_turning_points",
    "import_table",
    "inspiral",
    "isofrequency",
    "modes",
    "noise_density",
    "orbit",
    "posterior",
    "resonant_flux",
    "run",
    "scan",
    "separatrix",
    "tdi_density",
    "waveform",
    "worldline",
]

for _name in __all__:
    _help.shorten(globals()[_name], result=_name == "Waveform")
for _declared in (Source, Observer, ObservedSource, Force):
    _help.list_keywords(_declared, _declared.__annotations__)
