"""Starting from what users have, and what a run tells them."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from program import GENERIC, ROOT, YEAR, csv_rows, refusal, report, succeed


def config(orbit, binary="M = 1e6; mu = 10; a = 0.9; chi = 1;"):
    Path("start.cfg").write_text(f"binary = {{ {binary} }}; orbit = {{ {orbit} }};")
    return "start.cfg"


def test_the_names_of_few():
    Path("rows.csv").write_text("m1,m2,a,p0,e0,xI0\n2e6,20,0.6,9,0.2,0.8\n")
    assert "total mass" in succeed("scan", GENERIC, "-o", "s.csv", scan_file="rows.csv").stderr
    names = [f"--set={item}" for item in ["m1=2e6", "m2=20", "a=0.6", "p0=9", "e0=0.2", "xI0=0.8"]]
    assert "total mass" in succeed("run", GENERIC, *names).stderr
    own = report("run", config("p = 9; e = 0.2; x = 0.8;", "M = 2e6; mu = 20; a = 0.6; chi = 1;"))
    assert report("run", GENERIC, *names)["phase_shift"] == own["phase_shift"]
    assert float(csv_rows("s.csv")[0]["phase_shift_phi"]) == own["phase_shift"][2]
    Path("rows.csv").write_text("mass,spin\n1,2\n")
    assert "m1 m2 a chi2 p0 e0 xI0" in refusal("scan", GENERIC, scan_file="rows.csv")


@pytest.mark.parametrize("seed", range(4))
def test_every_way_to_give_an_orbit_gives_the_same_one(seed):
    rng = np.random.default_rng(seed)
    a, p, e, x = rng.uniform([0.1, 14, 0.05, -1], [0.99, 20, 0.6, 1])
    orbit = report("orbit", "--a", a, "--p", p, "--e", e, "--x", x)
    (energy, Lz, _), Q = orbit["constants"], orbit["Q"]
    ways = [
        {"E": energy, "Lz": Lz, "Q": Q},
        {"r_min": p / (1 + e), "r_max": p / (1 - e), "theta_min": np.arcsin(x)},
        dict(zip(["Omega_r", "Omega_z", "Omega_phi"], orbit["frequencies"], strict=True)),
        {"p": p, "e": e, "Y": Lz / np.sqrt(Lz**2 + Q)},
    ]
    for way in ways:
        flags = [
            f"--{key.replace('_', '-').replace('Omega', 'omega')}={value}"
            for key, value in way.items()
        ]
        found = report("orbit", "--a", a, *flags)
        assert [found[name] for name in "pex"] == pytest.approx([p, e, x], rel=1e-8)
        keys = "".join(
            f"{'energy' if key == 'E' else key} = {value};" for key, value in way.items()
        )
        run = report("run", config(keys, f"M = 1e6; mu = 10; a = {a};"), stop_years=1)
        assert [run["p0"], run["e0"], run["x0"]] == pytest.approx([p, e, x], rel=1e-8)


def test_constants_that_give_no_orbit_say_why():
    assert "unbound" in refusal("orbit", "--a", 0.9, "--E", 1.01, "--Lz", 4, "--Q", 1)
    assert "plung" in refusal("orbit", "--a", 0.9, "--E", 0.97, "--Lz", 1, "--Q", 1)


def test_two_orbits_that_share_their_frequencies_are_both_named():
    frequencies = report("orbit", "--a", 0, "--p", 6.255, "--e", 0.05, "--x", 1)["frequencies"]
    keys = "Omega_r = {}; Omega_z = {}; Omega_phi = {};".format(*frequencies)
    message = refusal("run", config(keys, "M = 1e6; mu = 10; a = 0;"))
    assert "two orbits" in message and "p = 6.255" in message and message.count("e = 0.") == 2


def test_mu_from_a_start_and_a_time_to_plunge():
    start = config("p = 10; e = 0.3; x = 0.5; years_to_plunge = 1.5;", "M = 1e6; a = 0.9; chi = 1;")
    run = report("run", start)
    assert run["reference"]["t_seconds"] == pytest.approx(1.5 * YEAR, rel=1e-8) and run["p0"] == 10
    assert run["mu"] * 1.5 * YEAR == pytest.approx(
        10 * report("run", GENERIC)["reference"]["t_seconds"]
    )


def test_resonances_are_listed_where_the_frequencies_have_their_ratio():
    run = report("run", GENERIC, orbit_p=16, orbit_e=0.4)
    ratios = [tuple(resonance["ratio"]) for resonance in run["resonances"]]
    assert ratios[:5] == [(4, 5), (3, 4), (2, 3), (3, 5), (1, 2)] and (1, 3) in ratios
    for resonance in run["resonances"]:
        flags = [f"--{name}={resonance[name]}" for name in "pex"]
        radial, polar, _ = report("orbit", "--a", 0.9, *flags)["frequencies"]
        assert radial / polar == pytest.approx(np.divide(*resonance["ratio"]), rel=1e-8)
    with h5py.File("output/generic.h5") as file:
        assert list(file["resonances"].attrs["t_seconds"]) == [
            r["t_seconds"] for r in run["resonances"]
        ]
    succeed("plot", "output/generic.h5", "-o", "run.svg")
    assert "2:3" in Path("run.svg").read_text()


@pytest.mark.parametrize("backward", [False, True])
def test_a_resonance_just_after_the_start_is_listed_once(backward):
    for at in report("run", GENERIC)["resonances"][:6]:
        for lead in (1e-3, 1e-5):
            start = {
                "orbit_p": at["p"] + (-lead if backward else lead),
                "orbit_e": at["e"],
                "orbit_x": at["x"],
            }
            run = report(
                "run",
                GENERIC,
                **start,
                spin_match="shifted",
                orbit_backward=str(backward).lower(),
                stop_years=1e-3,
            )
            assert [found["ratio"] for found in run["resonances"]].count(at["ratio"]) == 1


def test_a_large_mass_ratio_is_warned_of():
    assert "differ from the linear shifts" in succeed("run", GENERIC, binary_mu=1e4).stderr
    assert "linear" not in succeed("run", GENERIC, binary_mu=100).stderr


def test_a_backward_run_from_a_nearly_circular_plunge():
    example = ROOT / "params" / "backward.cfg"
    assert report("run", example)["reference"]["t_seconds"] == pytest.approx(-4 * YEAR)
    fast = {"binary_a": 0.99, "orbit_x": 1}
    assert report("run", example, **fast)["spinning"]["stop_reason"] == "time"
    assert "turning_points" in refusal("run", example, **fast, spin_match="frequencies")
    assert succeed("run", example, orbit_x=0, spin_match="frequencies").stderr == ""
    done = succeed("run", example, stop_years=1e9, forcing_build="false")
    assert "table's edge" in done.stderr and "plunged" not in done.stdout + done.stderr
