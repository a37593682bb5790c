"""The corner plot, on synthetic samples."""

import itertools
import sys

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from kerrspin._corner import draw
from kerrspin._library import BadInput, Error
from matplotlib.path import Path

pytestmark = pytest.mark.filterwarnings("error")
MEAN, SIGMA = np.array([13.81551056, 10.3]), np.array([1e-7, 4e-6])


@pytest.fixture(autouse=True)
def quietly(caplog, monkeypatch):
    # corner does without ArviZ, whose import takes longer than all these tests.
    monkeypatch.setitem(sys.modules, "arviz", sys.modules.get("arviz"))
    matplotlib.use("Agg")
    yield
    plt.close("all")
    assert not [record for record in caplog.get_records("call") if record.name == "root"]


def narrow(correlation=0.8, count=4000):
    matrix = np.array([[1, correlation], [correlation, 1]])
    points = MEAN + SIGMA * np.random.default_rng(1).multivariate_normal([0, 0], matrix, count)
    return {"ln_M": points[:, 0], "p": points[:, 1]}, (MEAN, matrix * np.outer(SIGMA, SIGMA))


def plot(samples, normal=None, truths=None, bounds=None, **options):
    return draw(samples, truths=truths or {}, normal=normal, bounds=bounds or {}, **options)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def contours(ax):
    """In the axes' own values, from the outside in."""
    lines = ax.collections[-1]
    return [(lines.get_transform() - ax.transData).transform_path(p) for p in lines.get_paths()]


@pytest.mark.parametrize("correlation", [-0.8, 0.9999])
def test_ellipses_and_contours_hold_the_stated_probability(correlation):
    samples, normal = narrow(correlation)
    ax = plot(samples, normal, levels=(0.95, 0.4)).axes[2]
    fresh = (np.transpose(list(narrow(correlation, 20000)[0].values())) - MEAN) / SIGMA
    ellipses = [line.get_xydata() for line in ax.lines if line.is_dashed()]
    for curves in ellipses, [path.vertices for path in contours(ax)[::-1]]:
        held = [Path((curve - MEAN) / SIGMA).contains_points(fresh).mean() for curve in curves]
        assert held == pytest.approx([0.4, 0.95], abs=0.02)


def test_a_width_of_1e_7_has_short_true_ticks_and_no_text_collides():
    samples, normal = narrow()
    before = dict(matplotlib.rcParams)
    figure = plot(samples, normal, {"p": 10.3}, truth_label="injected")
    assert dict(matplotlib.rcParams) == before
    assert legend(figure) == [
        "posterior, 50%",
        "posterior, 90%",
        "Fisher matrix, 50%, 90%",
        "injected",
    ]
    ax = figure.axes[2]
    assert ax.get_xlabel().endswith("− 13.8155106\n[$10^{-7}$]")
    assert [text.get_text() for text in ax.get_xticklabels()] == ["−2", "0", "2"]
    assert (ax.get_xticks() - 13.8155106) / 1e-7 == pytest.approx([-2, 0, 2], abs=1e-6)
    figure.canvas.draw()
    texts = [text for a in figure.axes for text in a.get_xticklabels() + a.get_yticklabels()]
    texts += [text for a in figure.axes for text in (a.title, a.xaxis.label, a.yaxis.label)]
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    boxes.append(figure.legends[0].get_window_extent())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_flat_posterior_fills_its_prior_and_no_more():
    rng = np.random.default_rng(2)
    samples = {"chi": rng.uniform(-1, 1, 20000), "qS": rng.normal(1, 0.1, 20000)}
    figure = plot(samples, (np.array([0.5, 1]), np.diag([900, np.nan])), bounds={"chi": (-1, 1)})
    ax = figure.axes[2]
    assert ax.get_xlim() == figure.axes[0].get_xlim() == (-1, 1)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["−0.5", "0.0", "0.5"]
    assert not any(line.is_dashed() for line in ax.lines)
    # Half of a normal distribution is within 0.674 sigma, at the prior's edges too.
    inner = contours(ax)[-1]
    for chi in -0.999, 0, 0.999:
        assert list(inner.contains_points([(chi, 1.05), (chi, 1.085)])) == [True, False]


def test_a_far_truth_is_shown_or_stated():
    samples, _ = narrow()
    figure = plot(samples, truths={"ln_M": MEAN[0] + 20 * SIGMA[0], "p": 10.29})
    assert figure.axes[0].get_xlim()[1] > MEAN[0] + 20 * SIGMA[0]
    assert [text.get_text() for text in figure.axes[3].texts] == ["← truth\n10.290000"]


def test_one_parameter_of_any_name():
    name = r"cost_in_$\bad{$"
    figure = plot({name: narrow()[0]["p"]}, (MEAN[1:], np.diag(SIGMA[1:] ** 2)), {name: 10.3})
    figure.canvas.draw()
    assert legend(figure) == ["posterior", "Fisher matrix", "truth"]
    assert not figure.legends[0].get_window_extent().overlaps(figure.axes[0].get_tightbbox())


def test_a_short_chain_with_a_parameter_that_never_moves():
    figure = plot(narrow(count=30)[0] | {"a": np.full(30, 0.9)})
    assert figure.axes[8].get_title() == "hole's spin $a$\n$0.9$"


@pytest.mark.parametrize("levels", [(), (0, 0.5), (50, 90), (np.nan,), 0.9])
def test_bad_levels(levels):
    with pytest.raises(BadInput, match="levels"):
        plot(narrow()[0], levels=levels)


def test_without_the_corner_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "corner", None)
    with pytest.raises(Error, match=r"pip install 'kerrspin\[posterior\]'"):
        plot(narrow()[0])
