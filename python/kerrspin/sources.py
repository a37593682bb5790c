"""The keywords that describe a source, for every function that takes one.

Each stands for the config key beside it, and the library's own code reads and checks them. A
keyword that is None counts as not given.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Literal, TypedDict

from numpy.typing import ArrayLike

from ._library import FileName, Gauge
from .tables import Table

Number = float | None
NoiseCurve = FileName | ArrayLike
NoiseKind = Literal["auto", "psd", "asd", "characteristic_strain", "tdi_psd"]
Channels = Literal["AE", "AET", "XYZ"]
Measure = Literal["inspiral", "fisher", "orbit", "mode", "isofrequency"]
Rates = Callable[[float, float, float, float], ArrayLike]


class Force(TypedDict, total=False):
    """The dict for one of a source's `forces`: a power law, a function, or the self-force."""

    amplitude: float
    """The force's dimensionless amplitude A. It is required, except for the self-force, where it is
    1 by default."""
    power: float
    """The exponent n of a power law, which multiplies the rates that gravitational waves give to p,
    e and x by 1 + A w (p/10)^n."""
    weights: ArrayLike
    """The power law's three factors w, for the rates of p, e and x; ones by default."""
    rates: Rates
    """In place of a power law: a function of (a, p, e, x) that gives the three extra rates d(p, e,
    x)/dT at A = 1, where T is the slow time (mu/M) t/M."""
    model: Literal["power_law", "self_force"]
    """"self_force" gives the self-force of a circular orbit at a = 0, and needs no other key. By
    default it is "power_law"."""
    sigma: float
    """The width of a normal prior on the amplitude, for Fisher matrices and posteriors."""


class _Hole(TypedDict):
    M: Annotated[float, "binary.M"]
    """The black hole's mass, in solar masses."""
    a: Annotated[float, "binary.a"]
    """The black hole's spin a/M, up to 0.999. It may be negative only if the orbit is
    equatorial."""


class Source(_Hole, total=False):
    """The keywords that describe a binary, its orbit at t = 0, and how to solve its inspiral.

    `M` and `a` are required. Give the orbit's size in one way: as `p`, as `gap`, as a time to
    plunge, as `r_min` and `r_max`, as `energy`, `Lz` and `Q`, or as the three frequencies. A
    keyword that is None counts as not given.
    """

    mu: Annotated[Number, "binary.mu"]
    """The small body's mass, in solar masses. If you leave it out, give both the orbit's size and
    `years_to_plunge`, and the mass that plunges in that time is found."""
    chi: Annotated[Number, "binary.chi"]
    """The small body's dimensionless spin along the orbital angular momentum, from -1 to 1; 0
    by default. Except in a scan, a value beyond that range is accepted too, for numerical
    derivatives."""
    redshift: Annotated[Number, "binary.redshift"]
    """With a redshift, `M` and `mu` are in the source's frame, and the default distance is that of
    the redshift. Without one, they are the masses that the detector sees."""

    p: Annotated[Number, "orbit.p"]
    """The semi-latus rectum, in units of M."""
    gap: Annotated[Number, "orbit.gap"]
    """In place of `p`: p less the separatrix, in units of M."""
    years_to_plunge: Annotated[Number, "orbit.years_to_plunge"]
    """In place of `p`: how many years the body without spin takes to plunge."""
    slow_time_to_plunge: Annotated[Number, "orbit.slow_time_to_plunge"]
    """In place of `p`: the time to plunge as a slow time, which is (mu/M) t/M."""
    e: Annotated[Number, "orbit.e"]
    """The eccentricity, up to 0.95; 0 by default."""
    x: Annotated[Number, "orbit.x"]
    """The cosine of the inclination, negative for a retrograde orbit; 1 by default."""
    Y: Annotated[Number, "orbit.Y"]
    """In place of `x`: Lz/sqrt(Lz^2 + Q)."""
    theta_min: Annotated[Number, "orbit.theta_min"]
    """In place of `x`: the orbit's least angle from the black hole's axis, in rad; negative for a
    retrograde orbit."""
    r_min: Annotated[Number, "orbit.r_min"]
    """With `r_max`, in place of `p` and `e`: the periapsis, in units of M."""
    r_max: Annotated[Number, "orbit.r_max"]
    """With `r_min`: the apoapsis, in units of M."""
    energy: Annotated[Number, "orbit.energy"]
    """With `Lz` and `Q`, in place of `p`, `e` and `x`: the energy of a body of unit mass."""
    Lz: Annotated[Number, "orbit.Lz"]
    """With `energy` and `Q`: the angular momentum of a body of unit mass about the black hole's
    axis, in units of M."""
    Q: Annotated[Number, "orbit.Q"]
    """With `energy` and `Lz`: the Carter constant of a body of unit mass, in units of M^2."""
    Omega_r: Annotated[Number, "orbit.Omega_r"]
    """With `Omega_z` and `Omega_phi`, in place of `p`, `e` and `x`: the radial angular frequency,
    in units of 1/M."""
    Omega_z: Annotated[Number, "orbit.Omega_z"]
    """The polar angular frequency, in units of 1/M."""
    Omega_phi: Annotated[Number, "orbit.Omega_phi"]
    """The azimuthal angular frequency, in units of 1/M; negative for a retrograde orbit."""
    phases: Annotated[ArrayLike | None, "orbit.phases"]
    """The radial, polar and azimuthal phases at t = 0, in rad. By default they are 0, which puts
    the body at periapsis, furthest north and at azimuth 0."""
    Phi_phi0: Annotated[Number, "orbit.Phi_phi0"]
    """In place of `phases[2]`: FastEMRIWaveforms' azimuthal phase at t = 0, in rad. For x < 0 it is
    minus `phases[2]`."""
    Phi_theta0: Annotated[Number, "orbit.Phi_theta0"]
    """In place of `phases[1]`: the polar phase at t = 0, in rad."""
    Phi_r0: Annotated[Number, "orbit.Phi_r0"]
    """In place of `phases[0]`: the radial phase at t = 0, in rad."""
    backward: Annotated[bool, "orbit.backward"]
    """If True, the given orbit is the final one, and the run goes to negative times."""

    match: Annotated[Gauge, "spin.match"]
    """The three quantities that the spinning body shares with the body without spin at t = 0:
    "frequencies" (the default), "turning_points", "constants", "actions" or "shifted". The phase
    shifts depend on this choice."""
    gauge: Annotated[Gauge, "spin.gauge"]
    """The three quantities that are evolved, named as for `match`; "shifted" by default. No phase
    shift depends on this choice, and waveforms always use "shifted"."""
    jumps: Annotated[Literal["none", "estimate", "apply"], "resonances.jumps"]
    """What to do about the jumps at resonances: "none" (the default) leaves them out, "estimate"
    reports their sizes, and "apply" also evolves the bodies through them."""
    forces: Mapping[str, Force] | None
    """Other forces, each a `Force` under a name of your choice, such as {"disc":
    dict(amplitude=1e-5, power=8)}."""

    years: Annotated[Number, "stop.years"]
    """Stop after this many years. Of several stops, the first that is reached ends the run."""
    slow_time: Annotated[Number, "stop.slow_time"]
    """Stop after this much slow time, which is (mu/M) t/M."""
    stop_p: Annotated[Number, "stop.p"]
    """Stop at this p, in units of M."""
    separatrix_gap: Annotated[Number, "stop.separatrix_gap"]
    """Stop when p is this far from the separatrix, in units of M; 0.05 by default. This stop counts
    as the plunge."""

    table: Annotated[Table | FileName, "forcing.table"]
    """The table of fluxes, as a `Table` or a path. The default, "auto", takes the shipped table or
    a cached one, or else solves fresh fluxes along the inspiral."""
    order: Annotated[int | None, "forcing.order"]
    """The order of the table's splines, from 2 to 14, where 4 is cubic; by default the table's
    own."""
    forcing_tolerance: Annotated[Number, "forcing.tolerance"]
    """The largest relative tolerance of the fluxes that `table="auto"` accepts; 1e-6 by default. A
    smaller value has fresh fluxes solved."""
    phase_tolerance: Annotated[Number, "forcing.phase_tolerance"]
    """Solve fresh fluxes along the inspiral until the phases are good to this many radians."""
    build: Annotated[bool, "forcing.build"]
    """Whether `table="auto"` may solve fresh fluxes where no table holds the run; True by
    default."""
    self_force: Annotated[bool, "forcing.self_force"]
    """Whether to use the table's self-force terms, if it has any; True by default."""
    rtol: Annotated[Number, "solver.rtol"]
    """The relative tolerance of the time integration; 1e-11 by default."""
    threads: Annotated[int | None, "solver.threads"]
    """How many threads to use; by default 0, which is every core."""

    samples: Annotated[int | None, "output.samples"]
    """How many samples the tracks have, evenly spaced in time; 0 gives the solver's own steps."""
    times_seconds: Annotated[ArrayLike | None, "output.times_seconds"]
    """In place of `samples`: a list of the samples' times, in seconds. The run's end is added to
    it."""
    harmonic: Annotated[Sequence[int] | None, "output.harmonic"]
    """The waves' harmonic (m, k, n) whose phase shift is `Track.harmonic_shift`; (2, 0, 0) by
    default."""
    phase_shifts: bool
    """False skips the phase shifts to save time, and leaves them 0."""
    spinning: bool
    """False skips the track of the body with its spin at full size, to save time."""
    error_estimate: bool
    """False skips the estimates of the phases' errors to save time, and leaves them NaN."""


class Observer(TypedDict, total=False):
    """The keywords that say where the waves are seen from.

    Give the direction either as `theta` and `phi`, or as the four ecliptic angles `qS`, `phiS`,
    `qK` and `phiK`, which LISA's channels need.
    """

    theta: Annotated[Number, "waveform.theta"]
    """The angle from the black hole's spin axis to the observer, in rad; 1 by default."""
    phi: Annotated[Number, "waveform.phi"]
    """The observer's azimuth about the black hole's spin axis, in rad; 0 by default."""
    qS: Annotated[Number, "waveform.qS"]
    """The ecliptic colatitude of the source, in rad, as in FastEMRIWaveforms."""
    phiS: Annotated[Number, "waveform.phiS"]
    """The ecliptic longitude of the source, in rad."""
    qK: Annotated[Number, "waveform.qK"]
    """The ecliptic colatitude of the black hole's spin, in rad."""
    phiK: Annotated[Number, "waveform.phiK"]
    """The ecliptic longitude of the black hole's spin, in rad."""
    distance_gpc: Annotated[Number, "waveform.distance_gpc"]
    """The luminosity distance, in Gpc; by default that of `redshift`, or else 1."""


class ObservedSource(Source, Observer, total=False):
    """The keywords of `Source` and `Observer`, together with those of the detector."""

    snr: Annotated[Number, "detector.snr"]
    """In place of `distance_gpc`: put the source at the distance where it has this signal-to-noise
    ratio."""
    response: Annotated[Literal["averaged", "tdi"], "detector.response"]
    """How the detector responds: "averaged" over the sky, or "tdi" for LISA's channels, which need
    the ecliptic angles. The default is "averaged", but a `Likelihood` always has "tdi"."""
    channels: Annotated[Channels, "detector.channels"]
    """LISA's channels: "AE" (the default), "AET" or "XYZ"."""
    start_seconds: Annotated[Number, "detector.start_seconds"]
    """LISA's time at the source's t = 0, in seconds, which says where LISA is in its year; 0 by
    default."""
    orbits: Annotated[FileName | None, "detector.orbits"]
    """LISA's orbits: "equal" (the default) for equal arms, or the path of a file of lisaorbits.
    With a file, `start_seconds` is on that file's clock."""
    tdi_generation: Annotated[Number, "detector.tdi_generation"]
    """The generation of LISA's time-delay interferometry (TDI): 2 (the default) or 1.5."""
    noise_seed: Annotated[int | None, "detector.noise_seed"]
    """A whole number. If it is given, the draw of the noise with this seed is added to LISA's
    channels."""
    noise: Annotated[NoiseCurve | None, "detector.noise"]
    """The noise curve: "lisa" (the default), "tianqin" or "taiji"; the path of a file; or two
    arrays, of frequencies in Hz and of the noise at each."""
    noise_kind: Annotated[NoiseKind, "detector.noise_kind"]
    """What the values of your own curve are: "psd" for the sensitivity S_n in 1/Hz, "asd" for its
    square root, "characteristic_strain" for sqrt(f S_n), or "tdi_psd" for the density of LISA's
    channels A and E. The default, "auto", reads the file's header, or else takes values that are
    small enough as "psd"."""
    foreground_years: Annotated[Number, "detector.foreground_years"]
    """The years of observation that set a named curve's galactic foreground: 0.5, 1, 2 or 4 (the
    default), or 0 for no foreground."""
