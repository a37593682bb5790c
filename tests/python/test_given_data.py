"""Every form of the same noisy data gives the same likelihood, or a message with the cause."""

import pickle
from pathlib import Path

import h5py
import kerrspin
import numpy as np
import pandas as pd
import pytest

SOURCE = {"M": 1e6, "mu": 100, "a": 0.9, "chi": 0.5, "p": 8, "e": 0.2, "x": 0.5, "years": 0.005}
SOURCE.update(qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, distance_gpc=0.3, match="shifted")
SOURCE.update(max_l=2, tolerance=1e-3)
EPOCH, LASER = 97729089.327664, 2.816e14
costly = pytest.mark.costly


def fit(data, **more):
    return kerrspin.Likelihood(**SOURCE, fixed=["chi"], data=data, **more)


class Sample:
    """Channels with noise, and the likelihood of their plain rows A and E."""

    def __init__(self, step=10, start=0):
        wave = kerrspin.waveform(**SOURCE, step_seconds=step)
        self.t = wave.t_seconds
        self.XYZ = wave.tdi("XYZ", start_seconds=start, noise_seed=3)
        X, Y, Z = self.XYZ
        self.AET = np.array([(Z - X) / 2**0.5, (X - 2 * Y + Z) / 6**0.5, (X + Y + Z) / 3**0.5])
        self.AE = self.AET[:2]
        self.like = fit(self.AE, step_seconds=step, start_seconds=start)

    def named(self, names, times=None):
        rows = self.XYZ if "X" in names.upper() else self.AET
        return dict(zip(names.split(), [self.t if times is None else times, *rows], strict=False))


def assert_same(like, other):
    """A shift by one sample, or another draw of the noise, moves these by far more."""
    points = other.reference + np.diag(1 / np.linalg.norm(other.factor, axis=0))
    assert like.span_seconds == other.span_seconds
    assert like.noise_log_likelihood() == pytest.approx(other.noise_log_likelihood(), abs=1e-3)
    assert like(points) == pytest.approx(other(points), abs=1e-3)


@pytest.fixture(scope="module")
def plain():
    return Sample()


@pytest.fixture(scope="module")
def late():
    return Sample(5, EPOCH)


def records(columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


def save_text(s, name, names, **how):
    np.savetxt(name, np.column_stack(list(s.named(names).values()))[1:], **how)
    return name


FORMS = {
    "t": lambda s: {name: row[1:] for name, row in s.named("t A E").items()},
    "T for times": lambda s: {name: row[1:] for name, row in s.named("T X Y Z").items()},
    "t for a channel": lambda s: s.named("TIME a e t"),
    "both sets": lambda s: s.named("t A E T") | s.named("t X Y Z"),
    "records": lambda s: records(s.named("time X2 Y2 Z2"))[1:].reshape(-1, 1),
    "rows A, E, T": lambda s: s.AET,
    "rows t, A, E": lambda s: [s.t[1:], *s.AE[:, 1:]],
    "columns": lambda s: np.c_[s.t, s.XYZ.T][1:],
    "frame": lambda s: pd.DataFrame(s.named("t X Y Z"))[1:],
    "frame without names": lambda s: pd.DataFrame(s.AE.T),
    "index": lambda s: pd.DataFrame(s.named("t A E", pd.to_timedelta(s.t, "s"))).set_index("t")[1:],
    "text": lambda s: save_text(s, "data.txt", "t X Y Z", header="t X Y Z"),
    "csv": lambda s: save_text(s, Path("a.csv"), "t A E", header="Time (s);A;E", delimiter=";"),
}


@costly(but="t columns csv")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_holds_the_same_data(plain, form, caplog):
    assert_same(fit(FORMS[form](plain)), plain.like)
    assert not caplog.text


def test_channels_say_what_rows_are(plain, caplog):
    like = fit(plain.XYZ, channels="XYZ")
    assert_same(like, plain.like)
    assert_same(fit([plain.t, *plain.AET], channels="AET"), plain.like)
    assert like.source(like.reference).keys().isdisjoint(["channels", "step_seconds"])
    assert not caplog.text


@costly
def test_channels_that_the_data_belie_get_a_warning(plain, caplog):
    with pytest.raises(kerrspin.BadInput, match="noise"):
        fit(30 * plain.XYZ, channels="AET")
    assert 'channels is "AET", but the data look like X, Y and Z' in caplog.text


@costly
def test_unknown_columns_are_named(plain, caplog):
    frame = pd.DataFrame(plain.named("gps A E") | {"origin": "simulated"}, index=plain.t)
    assert_same(fit(frame), plain.like)
    for name in ("gps", "origin", "index"):
        assert f'column "{name}" is not read; if it holds times' in caplog.text


def test_the_data_set_the_step_the_clock_and_the_units(late, caplog):
    columns = dict(zip("tXYZ", [late.t + EPOCH, *late.XYZ * LASER], strict=True))
    like = fit(columns, start_seconds=EPOCH, laser_frequency=LASER)
    assert_same(like, late.like)
    assert like.step_seconds == like.source(like.reference)["step_seconds"] == 5
    assert not caplog.text


@costly
def test_pickles_and_new_references_keep_the_settings(late):
    like = fit([late.t + EPOCH, *late.AE * LASER], start_seconds=EPOCH, laser_frequency=LASER)
    moved = like.recentred(like.reference)
    assert moved.source(like.reference)["step_seconds"] == 5
    saved = pickle.dumps(like)
    del like, moved  # so that it is made again
    assert_same(pickle.loads(saved), late.like)


@costly
def test_both_clocks_are_told_apart(caplog):
    day = Sample(start=86400)
    for times in (day.t, day.t + 86400):
        assert_same(fit([times, *day.AE], start_seconds=86400), day.like)
    assert not caplog.text
    # These begin a day before the source, at the mission's 0, and so could be on either clock.
    early = [10.0 * np.arange(8640 + day.t.size), *np.c_[day.AE[:, :8640], day.AE]]
    assert_same(fit(early, start_seconds=86400, clock="mission"), day.like)
    assert not caplog.text
    fit(early, start_seconds=86400)
    assert "and are taken on the source's" in caplog.text


@costly
def test_a_backward_run_ends_at_start_seconds():
    source = {**SOURCE, "backward": True, "start_seconds": EPOCH}
    wave = kerrspin.waveform(**SOURCE, backward=True)
    rows = wave.tdi(start_seconds=EPOCH, noise_seed=1)
    like = kerrspin.Likelihood(**source, data=[wave.t_seconds + EPOCH, *rows])
    assert_same(like, kerrspin.Likelihood(**source, data=rows))


def changed(row, place, value):
    row = np.array(row)
    row[place] = value
    return row


@costly
@pytest.mark.parametrize(
    ("make", "more", "words"),
    [
        (lambda s: s.XYZ, {}, 'look like X, Y and Z.*channels = "XYZ"'),
        (lambda s: [s.t, *s.AET], {}, 'look like A, E and T.*channels = "AET"'),
        (lambda s: s.AE, {"channels": "XYZ"}, "have two channels"),
        (lambda s: s.named("t A E"), {"channels": "XYZ"}, "but the data hold t, A, E"),
        (lambda s: s.named("t X Y"), {}, "no TDI channels.*hold t, X, Y"),
        (lambda s: s.named("t A E") | {"time": s.t}, {}, "both t and time"),
        (lambda s: s.named("t A E") | {"E": s.AE[1] * 1j}, {}, "and E is not"),
        (lambda s: s.named("t X2 Y1 Z2"), {}, "column Y1 is of TDI 1.5"),
        (lambda s: s.named("t A2 E2"), {"tdi_generation": 1.5}, "but tdi_generation is 1.5"),
        (lambda s: np.zeros((7, 500)), {}, r"shape \(7, 500\)"),
        (lambda s: s.AET * LASER, {}, "if they are in Hz, give laser_frequency"),
        (lambda s: s.AE, {"laser_frequency": LASER}, "leave out laser_frequency"),
        (lambda s: s.AE * LASER, {"laser_frequency": 1064}, "1064 must be in Hz"),
        (lambda s: s.AE * LASER, {"laser_frequency": 0}, "must be a frequency"),
        (lambda s: s.AE * np.nan, {}, "every sample"),
        (lambda s: [s.t + EPOCH, *s.AE], {}, f"beyond the run's end.*start_seconds = {EPOCH} "),
        (lambda s: [s.t + 1e8, *s.AE], {"start_seconds": 1e8 + 23}, "start_seconds = 100000020$"),
        (lambda s: [s.t - 1e6, *s.AE], {}, "other side of t = 0"),
        (lambda s: [s.t + 3, *s.AE], {}, "no whole number of steps"),
        (lambda s: [s.t / 86400, *s.AE], {}, "must be in seconds"),
        (lambda s: [changed(s.t, 9, 80), *s.AE], {}, "must rise, but sample 9"),
        (lambda s: [changed(s.t, 9, np.nan), *s.AE], {}, "time at sample 9 is missing"),
        (lambda s: [changed(s.t, -1, 1e12), *s.AE], {}, "nearly all of the data would be gaps"),
        (lambda s: s.AE, {"clock": "mission"}, "these data have none"),
        (lambda s: s.AE, {"clock": "gps"}, '"source" or "mission"'),
        (lambda s: s.AE, {"dataset": "obs/tdi"}, "part of an HDF5 file"),
        (lambda s: s.AE, {"window": np.ones(5)}, "window has 5 values"),
        (lambda s: s.AE[:, :3], {"window": [0, 1, 2]}, "window is 2 at sample 2"),
        (lambda s: s.AE, {"window": "hann"}, "window = 'hann' must be a list"),
        (lambda s: None, {"window": [1, 1]}, "leave out window"),
        (lambda s: None, {"channels": "XYZ"}, "leave out channels"),
    ],
)
def test_a_refusal_names_the_cause(plain, make, more, words):
    with pytest.raises(kerrspin.BadInput, match=words):
        fit(make(plain), **more)


def write_radler(file, t, XYZ):
    file["H5LISA/PreProcess/TDIdata"] = np.c_[t, XYZ.T]


def write_sangria(file, t, XYZ):
    file["obs/tdi"] = np.rec.fromarrays([t, *XYZ], names="t,X,Y,Z").reshape(-1, 1)
    file["obs/tdi"].attrs.update(t0=t[0], dt=t[1] - t[0], coord="t", units="dimensionless")


def write_mojito(file, t, XYZ):
    file.attrs["laser_frequency"] = LASER
    tdis = file.create_group("tdis")
    tdis.create_group("sampling").attrs.update(t0=t[0], dt=t[1] - t[0], size=t.size)
    tdis.update(zip(["X2", "Y2", "Z2"], XYZ * LASER, strict=True))
    tdis.update({name: np.zeros(t.size) for name in ("A2", "E2", "T2", "eta_12")})
    tdis["tdi_flags"] = tdis["eta_flags"] = np.zeros(t.size, int)


def challenge(write, sample, extras=None):
    """Its data begin an hour before the source."""
    before = round(3600 / sample.t[1])
    times = EPOCH + sample.t[1] * np.arange(-before, sample.t.size)
    with h5py.File("set.h5", "w") as file:
        write(file, times, np.c_[sample.XYZ[:, -before:], sample.XYZ])
        file.update(extras or {})
    return "set.h5"


@pytest.mark.parametrize("write", [write_radler, write_sangria, write_mojito])
def test_the_challenges_layouts(late, write, caplog):
    assert_same(fit(challenge(write, late), start_seconds=EPOCH), late.like)
    assert not caplog.text


@costly
@pytest.mark.parametrize(
    ("write", "extras", "generation"),
    [
        (write_radler, {"H5LISA/PreProcess/TDIGenerator": "X,Y,Z"}, 1.5),
        (write_radler, {"H5LISA/PreProcess/TDIGenerator": np.bytes_("X,Y,Z")}, 1.5),
        (write_sangria, {"instru/config/TDI_GENERATION": 1.5}, 1.5),
        (write_sangria, {"instru/config/TDI_GENERATION": 2.0}, 2),
        (write_mojito, {}, 2),
    ],
)
def test_a_file_knows_its_generation(late, write, extras, generation):
    with pytest.raises(kerrspin.BadInput, match=f"of TDI {generation}, but tdi_generation"):
        fit(challenge(write, late, extras), start_seconds=EPOCH, tdi_generation=3.5 - generation)


@costly
def test_what_a_file_leaves_open_gets_a_warning(late, caplog):
    extras = {"header/date": "today", "obs/config/orbit_type": "keplerian"}
    fit(challenge(write_sangria, late, extras), start_seconds=EPOCH)
    assert "does not say its generation" in caplog.text and "orbits are Keplerian" in caplog.text
    caplog.clear()
    fit("set.h5", start_seconds=EPOCH, tdi_generation=2, orbits="equal")
    assert not caplog.text


@costly
def test_parts_of_a_file_keep_its_attributes(late, caplog):
    with h5py.File(
        challenge(write_mojito, late, {"mine": np.r_[[late.t + EPOCH], late.AE]})
    ) as file:
        for part in (file, file["tdis"], file["mine"]):
            assert_same(fit(part, start_seconds=EPOCH), late.like)
    assert_same(fit("set.h5", dataset="mine", start_seconds=EPOCH), late.like)
    assert not caplog.text
    with pytest.raises(kerrspin.BadInput, match="has no group or dataset yours"):
        fit("set.h5", dataset="yours")
    with pytest.raises(kerrspin.BadInput, match=r"the file's laser has 2\.816e"):
        fit("set.h5", start_seconds=EPOCH, laser_frequency=2.8e14)
    with h5py.File("set.h5", "r+") as file:
        assert_same(fit(file["mine"], start_seconds=EPOCH), late.like)
    assert "open for writing" in caplog.text


@costly
def test_a_text_file_has_labels(late, caplog):
    labels = f'start_seconds,{EPOCH}\nlaser_frequency,{LASER}\norbits,"esa.h5"\nt,A,E'
    np.savetxt("data.csv", np.c_[late.t, late.AE.T * LASER], delimiter=",", header=labels)
    assert_same(fit("data.csv", start_seconds=EPOCH), late.like)
    assert "its orbits are esa.h5" in caplog.text
    with pytest.raises(kerrspin.BadInput, match=f"begins at LISA's time {EPOCH} s"):
        fit("data.csv")


@costly
def test_every_mark_of_a_gap_is_the_same(late):
    gap = abs(late.t - 8e4) < 3600
    like = fit([late.t, *np.where(gap, np.nan, late.AE)], start_seconds=EPOCH)
    assert like.gaps == 1 and 0.04 < like.gap_loss < 0.3
    pd.DataFrame(late.named("t A E")).assign(E=np.where(gap, np.nan, late.AE[1])).to_csv(
        "data.csv", index=False
    )
    with h5py.File("set.h5", "w") as file:
        write_mojito(file, late.t + EPOCH, late.XYZ)
        file["tdis/tdi_flags"][:] = gap
    for data in (
        [late.t, late.AE[0], np.ma.masked_array(late.AE[1], gap)],
        np.c_[late.t, late.AE.T][~gap],
        late.named("t X Y Z") | {"Y": late.XYZ[1] * ~gap},
        "data.csv",
        "set.h5",
    ):
        assert_same(fit(data, start_seconds=EPOCH), like)


@costly
def test_a_window_reaches_the_fit_and_its_pickle(plain):
    window = np.blackman(plain.t.size)
    like = fit(plain.AE * window, window=window)
    assert 0.5 < like.gap_loss < 0.85  # the mean of its square is 0.3
    saved, loss = pickle.dumps(like), like.gap_loss
    del like
    assert pickle.loads(saved).gap_loss == loss


@costly
def test_the_fit_takes_the_generation_of_the_data():
    wave = kerrspin.waveform(**SOURCE, tdi_generation=1.5)
    rows = wave.tdi(noise_seed=2)
    columns = {"A1": rows[0], "E1": rows[1]}
    like = fit(columns)
    assert like.tdi_generation == like.source(like.reference)["tdi_generation"] == 1.5
    assert_same(like, fit(rows, tdi_generation=1.5))


@costly
def test_a_density_must_be_of_the_generation_of_the_data(plain):
    f = np.geomspace(1e-5, 0.025, 500)
    noise = {"noise": (f, kerrspin.tdi_density(f)), "noise_kind": "tdi_psd"}
    with pytest.raises(kerrspin.BadInput, match=r"give tdi_generation = 1\.5"):
        fit(plain.named("t X1 Y1 Z1"), channels="XYZ", **noise)
