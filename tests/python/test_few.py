"""The FastEMRIWaveforms model, against the real package."""

import pickle

import kerrspin
import numpy as np
import pytest
from few.trajectory.inspiral import EMRIInspiral
from few.utils.geodesic import get_fundamental_frequencies
from kerrspin.few import SpinningSecondary
from program import FIXTURES

M1, M2 = 1e5, 50.0  # a large mass ratio, so that a wrong mass convention shows


@pytest.fixture(scope="module")
def trajectory():
    return EMRIInspiral(func=SpinningSecondary)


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


def test_backward(trajectory):
    t, p, e, *_ = trajectory(M1, M2, 0.9, 6.0, 0.15, 0.5, 1.0, T=0.01, integrate_backwards=True)
    ours = kerrspin.inspiral(
        M=M1, mu=M2, a=0.9, chi=1, p=6, e=0.15, x=0.5, match="shifted", years=0.01, backward=True
    ).spinning
    np.testing.assert_allclose(
        [t[-1], p[-1], e[-1]], [-ours.t_seconds[-1], ours.p[-1], ours.e[-1]], rtol=1e-8
    )


def test_a_named_table_and_pickling():
    model = pickle.loads(pickle.dumps(SpinningSecondary(table=FIXTURES / "table-v1.h5")))
    with pytest.raises(ValueError, match="covers a = 0.5"):
        model.add_fixed_parameters(M1, M2, 0.9)
    named = EMRIInspiral(func=SpinningSecondary, table=FIXTURES / "table-v1.h5")
    assert named(M1, M2, 0.5, 12.0, 0.25, 0.65, T=0.001)[1][-1] < 12
    with pytest.raises(kerrspin.Error, match="table's edge"):
        named(M1, M2, 0.5, 12.0, 0.25, 0.65, T=1.0)
