"""The FastEMRIWaveforms model, against the real package."""

import pickle
import shutil

import h5py
import kerrspin
import numpy as np
import pytest
from program import FIXTURES

# FEW compiles itself for most of a minute, so only the one worker that runs these imports it.
pytestmark = [pytest.mark.xdist_group("few"), pytest.mark.costly]
M1, M2 = 1e5, 50.0  # a large mass ratio, so that a wrong mass convention shows


def trajectory_on(**table):
    from few.trajectory.inspiral import EMRIInspiral
    from kerrspin.few import SpinningSecondary

    return EMRIInspiral(func=SpinningSecondary, **table)


@pytest.fixture(scope="module")
def trajectory():
    return trajectory_on()


@pytest.mark.parametrize(
    ("a", "p", "e", "x", "chi", "years"),
    [
        (0.9, 10.0, 0.3, 0.5, 1.0, 1.0),
        (0.9, 14.0, 0.2, -0.6, -0.7, 0.005),
        (-0.9, 14.0, 0.2, 1.0, 1.0, 1.0),
        (0.9, 9.0, 0.0, 1.0, 0.5, 1.0),
        (0.0, 10.0, 0.4, 0.3, 1.0, 1.0),
    ],
)
def test_few_gives_our_inspiral(trajectory, a, p, e, x, chi, years):
    from few.utils.geodesic import get_fundamental_frequencies

    t, *orbit, phi, theta, radial = trajectory(M1, M2, a, p, e, x, chi, T=years, err=1e-12)
    sign = -1 if a < 0 else 1
    ours = kerrspin.inspiral(
        M=M1,
        mu=M2,
        a=abs(a),
        chi=chi,
        p=p,
        e=e,
        x=sign * x,
        match="shifted",
        years=years,
        rtol=1e-13,
        samples=2,
    ).spinning
    assert t[-1] == pytest.approx(ours.t_seconds[-1], rel=1e-9)
    np.testing.assert_allclose(
        np.array(orbit)[:, -1], [ours.p[-1], ours.e[-1], sign * ours.x[-1]], rtol=1e-8
    )
    np.testing.assert_allclose([radial[-1], theta[-1], sign * phi[-1]], ours.phase[-1], rtol=1e-9)
    if a != 0:
        assert np.sign(phi[-1]) == np.sign(get_fundamental_frequencies(a, p, e, x)[0])


def test_a_negative_spin_with_inclination_names_the_same_orbit(trajectory):
    with pytest.raises(ValueError, match="a = 0.9, x = -0.6"):
        trajectory(M1, M2, -0.9, 14.0, 0.2, 0.6, 1.0)


@pytest.mark.parametrize(
    ("x", "backward"), [(0, False), (1e-3, False), (3e-3, False), (-1e-3, True)]
)
def test_a_polar_crossing_is_refused_by_name(trajectory, x, backward):
    with pytest.raises(kerrspin.Error, match="crosses x = 0 at p ="):
        trajectory(M1, M2, 0.5, 9.0, 0.2, x, 1.0, T=1.0, integrate_backwards=backward)


@pytest.mark.parametrize(("a", "x", "years"), [(0.5, 3e-3, 1e-4), (0.5, -1e-4, 1.0), (0, 0, 1.0)])
def test_a_nearly_polar_orbit_that_does_not_cross_runs(trajectory, a, x, years):
    found = trajectory(M1, M2, a, 9.0, 0.2, x, 1.0, T=years)[3]
    source = {"M": M1, "mu": M2, "a": a, "chi": 1, "p": 9, "e": 0.2, "x": x, "match": "shifted"}
    ours = kerrspin.inspiral(**source, years=years).spinning
    assert found[-1] == pytest.approx(ours.x[-1], abs=1e-8)


def test_backward(trajectory):
    t, p, e, *_ = trajectory(M1, M2, 0.9, 6.0, 0.15, 0.5, 1.0, T=0.01, integrate_backwards=True)
    ours = kerrspin.inspiral(
        M=M1, mu=M2, a=0.9, chi=1, p=6, e=0.15, x=0.5, match="shifted", years=0.01, backward=True
    ).spinning
    np.testing.assert_allclose(
        [t[-1], p[-1], e[-1]], [-ours.t_seconds[-1], ours.p[-1], ours.e[-1]], rtol=1e-8
    )


def test_a_named_table_and_pickling():
    from kerrspin.few import SpinningSecondary

    model = pickle.loads(pickle.dumps(SpinningSecondary(table=FIXTURES / "table-v1.h5")))
    with pytest.raises(ValueError, match="covers a = 0.5"):
        model.add_fixed_parameters(M1, M2, 0.9)
    named = trajectory_on(table=FIXTURES / "table-v1.h5")
    assert named(M1, M2, 0.5, 12.0, 0.25, 0.65, T=0.001)[1][-1] < 12
    with pytest.raises(kerrspin.Error, match="table's edge"):
        named(M1, M2, 0.5, 12.0, 0.25, 0.65, T=1.0)


@pytest.mark.parametrize(("a", "e", "x"), [(0.9, 0.3, 0.5), (0.43, 0.2, -0.7), (0.7, 0.5, 1.0)])
def test_get_p_at_t(trajectory, a, e, x):
    from few.utils.utility import get_p_at_t

    p = get_p_at_t(trajectory, 2.0, [1e6, 10.0, a, e, x, 0.0])
    assert p == pytest.approx(
        kerrspin.inspiral(M=1e6, mu=10, a=a, e=e, x=x, years_to_plunge=2).p0, rel=1e-4
    )


def test_few_gets_a_table_s_self_force_terms():
    shutil.copy(FIXTURES / "table-v1.h5", "sf.h5")
    with h5py.File("sf.h5", "r+") as file:
        file["self_force/f"] = 300 * file["forcing/f0"][:]
        file["self_force/omega"] = np.broadcast_to([0.01, 0.02, 0.03], file["forcing/f0"].shape)
    named = trajectory_on(table="sf.h5")
    _, p, _, _, phi, *_ = named(M1, M2, 0.5, 12.0, 0.25, 0.65, T=0.001, err=1e-12)
    source = {
        "M": M1,
        "mu": M2,
        "a": 0.5,
        "p": 12,
        "e": 0.25,
        "x": 0.65,
        "years": 0.001,
        "table": "sf.h5",
    }
    ours, plain = (kerrspin.inspiral(**source, self_force=on).reference for on in (True, False))
    assert [p[-1], phi[-1]] == pytest.approx([ours.p[-1], ours.phase[-1, 2]], rel=1e-8)
    assert p[-1] != pytest.approx(plain.p[-1], rel=1e-3)
