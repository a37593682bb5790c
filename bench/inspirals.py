"""One inspiral beside FastEMRIWaveforms (FEW), both warmed up and at their default tolerances.

SchwarzEccFlux needs FEW's data file, which FEW downloads or finds in FEW_FILE_EXTRA_PATHS.
"""

import functools
from importlib.metadata import version
from typing import Any

import kerrspin
import numpy as np
from few.trajectory.inspiral import EMRIInspiral
from few.trajectory.ode import PN5, SchwarzEccFlux
from few.utils.geodesic import get_fundamental_frequencies
from timing import race

M1, M2 = 1e6, 10.0


def ours(a: float, x: float, gap: float, **options: Any) -> kerrspin.Inspiral:
    """FEW's equations are ours with the total mass for M and the reduced mass for mu."""
    masses: dict[str, Any] = {"M": M1 + M2, "mu": M1 * M2 / (M1 + M2)}
    return kerrspin.inspiral(**masses, a=a, chi=1, p=10, e=0.3, x=x, separatrix_gap=gap, **options)


def compare_speed(model: Any, a: float, x: float) -> None:
    trajectory = EMRIInspiral(func=model)
    gap = trajectory.func.separatrix_buffer_dist
    theirs = functools.partial(trajectory, M1, M2, a, 10.0, 0.3, x, T=10.0)
    shifts = {"samples": 2, "spinning": False, "error_estimate": False}
    calls: dict[str, dict[str, Any]] = {
        "the default call": {},
        "orbit and shifts alone": shifts,
        "the orbit alone, as FEW": {**shifts, "phase_shifts": False},
    }
    works = [functools.partial(ours, a, x, gap, **options) for options in calls.values()]
    errors = (
        theirs()[4][-1] - theirs(err=1e-14)[4][-1],
        works[0]().reference.phase[-1, 2] - works[0](rtol=1e-14).reference.phase[-1, 2],
    )
    few, *timings = race([theirs, *works], 40)
    print(f"\n{model.__name__}: a = {a}, p = 10, e = 0.3, x = {x}, to {gap} from the separatrix")
    print(
        f"  FEW {1e3 * few:.1f} ms; solver errors {abs(errors[0]):.0e} and {abs(errors[1]):.0e} rad"
    )
    for label, seconds in zip(calls, timings, strict=True):
        print(f"  {label:24} {1e3 * seconds:5.2f} ms, ratio {few / seconds:.0f}")


def compare_schwarzschild() -> None:
    """Traces the difference in phase to the difference in fluxes along the path."""
    trajectory = EMRIInspiral(func=SchwarzEccFlux)
    t, _, e, _, phase, _, _ = trajectory(M1, M2, 0.0, 10.0, 0.3, 1.0, T=10.0, err=1e-12)
    track = ours(0, 1, 0.1).reference
    print("\nSchwarzschild, at the end (kerrspin less FEW):")
    print(
        f"  time {track.t_seconds[-1] / t[-1] - 1:+.1e} relative, e {track.e[-1] - e[-1]:+.1e}, ",
        end="",
    )
    print(f"azimuthal phase {track.phase[-1, 2] - phase[-1]:+.2f} of {phase[-1]:.0f} rad")

    path = ours(0, 1, 0.1, samples=0).reference
    excess = []
    for p_now, e_now in zip(path.p, path.e, strict=True):
        omega = get_fundamental_frequencies(0.0, float(p_now), float(e_now), 1.0)[0]
        their_losses = -np.array(trajectory.func.interpolate_flux_grids(p_now, e_now, omega))
        direct = kerrspin.flux(0, p_now, e_now, 1)
        excess.append(their_losses / (direct.infinity + direct.horizon)[0, :2] - 1)
    worst = np.max(np.abs(excess), axis=0)
    print(f"  FEW's fluxes against direct sums on the path: E {worst[0]:.0e}, Lz {worst[1]:.0e}")

    class OnOurFluxes(SchwarzEccFlux):  # type: ignore[misc]
        def interpolate_flux_grids(self, p: float, e: float, *_: Any, **__: Any) -> Any:
            direct = kerrspin.flux(0, p, e, 1, tolerance=1e-10)
            return -(direct.infinity + direct.horizon)[0, :2]

    rerun = EMRIInspiral(func=OnOurFluxes)(M1, M2, 0.0, 10.0, 0.3, 1.0, T=10.0, err=1e-9)
    left = track.phase[-1, 2] - rerun[4][-1]
    print(f"  with direct sums in place of FEW's splines, the phase differs by {left:+.1e} rad")


if __name__ == "__main__":
    print(f"FastEMRIWaveforms {version('fastemriwaveforms')}; both codes are called from Python")
    compare_speed(SchwarzEccFlux, 0.0, 1.0)
    compare_speed(PN5, 0.9, 0.5)
    compare_schwarzschild()
