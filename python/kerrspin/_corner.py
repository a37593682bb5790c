"""The corner plot of a posterior. Axes keep the parameters' own values: only their ticks' labels
are offset, so a caller can draw on the figure, or give `range`, without converting."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._library import Array, BadInput, Error

_NAMES = {"ln_M": r"\ln(M/M_{\!\odot\!})", "ln_mu": r"\ln(\mu/M_{\!\odot\!})", "a": "a", "e": "e"}
_NAMES |= {"p": "p/M", "x": "x", "chi": r"\chi", "ln_distance": r"\ln(D/\mathrm{Gpc})"}
_ANGLES = {
    "phase_r": r"\Phi_r",
    "phase_z": r"\Phi_z",
    "phase_phi": r"\Phi_\phi",
    "theta": r"\theta",
}
_ANGLES |= {"qS": r"\theta_S", "phiS": r"\phi_S", "qK": r"\theta_K", "phiK": r"\phi_K"}
_SYMBOLS = {name: f"${symbol}$" for name, symbol in (_NAMES | _ANGLES).items()}
# For the titles, so short that they fit over one panel.
_WORDS = {"ln_M": "hole's mass", "ln_mu": "body's mass", "a": "hole's spin", "e": "eccentricity"}
_WORDS |= {"p": "orbit's size", "x": "cos(inclination)", "chi": "body's spin"}
_WORDS |= {"ln_distance": "distance", "qS": "sky colatitude", "phiS": "sky longitude"}
_WORDS |= {"qK": "spin's colatitude", "phiK": "spin's longitude", "phase_r": "radial phase"}
_WORDS |= {"phase_z": "polar phase", "phase_phi": "azimuthal phase"}
# Okabe and Ito's blue and vermilion. Without colour, the fill and the dashes tell them apart.
_BLUE = "#0072b2"
_FISHER = {"color": "#d55e00", "linestyle": (0, (3.5, 1.5)), "linewidth": 1.1, "zorder": 3}
_STYLE: Any = {"font.family": "STIXGeneral", "mathtext.fontset": "stix", "text.usetex": False}
_STYLE |= {"font.size": 9, "axes.labelsize": 9, "axes.titlesize": 9, "axes.linewidth": 0.6}
_STYLE |= {"figure.autolayout": False, "figure.constrained_layout.use": False}
_CELLS = 72
Span = tuple[float, float]


def _span(values: Array, bound: Span, truth: float = math.nan, ends: Any = ()) -> Span:
    """A range for the samples, and for the truth and `ends` unless they would squeeze those."""
    low, high = np.quantile(values, [0.001, 0.999])
    width = high - low
    if width <= 1e-12 * abs(high):
        width = 0.02 * (abs(high) or 1)
        low, high = low - width / 2, high + width / 2
    for point, reach in [(truth, 3.5), *((end, 0.5) for end in ends)]:
        if low - reach * width <= point <= high + reach * width:
            low, high = min(low, point), max(high, point)
    margin = 0.08 * (high - low)
    return max(low - margin, bound[0]), min(high + margin, bound[1])


def _fixed(value: float, power: int) -> str:
    """Rounded to a multiple of 10^power."""
    return f"{round(float(value), -power) + 0.0:.{max(-power, 0)}f}".replace("-", "\N{MINUS SIGN}")


def _ticks(span: Span, symbol: str, unit: str) -> tuple[Array, list[str], str]:
    """Two or three ticks, their labels of at most five characters, and the axis's label."""
    # Ticks stay clear of the ends, where their labels would meet those of the next panel.
    low, high = np.interp([0.1, 0.9], [0, 1], span)
    first = math.floor(math.log10((high - low) / 4))
    for power, digit in ((p, d) for p in (first, first + 1) for d in (1, 2, 4, 5)):
        step = digit * 10.0**power
        ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=float)
        if len(ticks) <= 3:
            break
    texts = [_fixed(tick, power) for tick in ticks]
    if max(map(len, texts)) <= 5:
        return ticks, texts, f"{symbol} [{unit}]" if unit else symbol
    origin = 0.0
    if max(abs(ticks)) > 20 * 10.0**power:
        power = math.floor(math.log10((high - low) / 5))
        middle = float(low + high) / 2
        rounded = (round(middle, -p) for p in (power + 2, power + 1, power))
        origin = next(value for value in rounded if abs(value - middle) < 0.15 * (high - low))
        room = min(origin - low, high - origin) / 10.0**power
        step = max(n for n in (1, 2, 3, 4, 5, 6, 8, 10, 15, 20) if n <= max(0.9 * room, 1))
        ticks = origin + step * 10.0**power * np.array([-1, 0, 1])
        stated = _fixed(abs(origin), power)
        stated = stated.rstrip("0").rstrip(".") if power < 0 else stated
        symbol += (" \N{MINUS SIGN} " if origin > 0 else " + ") + stated
    texts = [_fixed((tick - origin) / 10.0**power, 0) for tick in ticks]
    return ticks, texts, f"{symbol}\n[" + f"$10^{{{power}}}$ {unit}".strip() + "]"


def _title(low: float, median: float, high: float, symbol: str) -> str:
    if high - low <= 1e-12 * abs(median):
        return f"{symbol}\n${median:.10g}$"
    power = math.floor(math.log10((high - low) / 2)) - 1
    shift = power + 1 if power < -4 else 0
    up, down = (_fixed(d / 10.0**shift, power - shift) for d in (high - median, median - low))
    errors = f"{{}}^{{+{up}}}_{{-{down}}}"
    errors = rf"\ ({errors}{{\times}}10^{{{shift}}})" if shift else errors
    return f"{symbol}\n{_fixed(median, power)}${errors}$"


def _ellipses(ax: Any, mean: Array, covariance: Array, levels: list[float]) -> None:
    # By the correlation, since eigenvectors are lost where the two widths differ by 1e8.
    sigma = np.sqrt(np.diag(covariance))
    lag = math.acos(np.clip(covariance[0, 1] / sigma.prod(), -1, 1))
    # Sides that coincide would fill each other's dashes and hide the posterior, so one is drawn.
    flat = math.sin(lag) < 0.01
    angles = np.linspace(0, math.pi * (1 if flat else 2), 361) + np.array([[0], [lag]])
    for level in levels[-1:] if flat else levels:
        radius = math.sqrt(-2 * math.log1p(-level))
        ax.plot(*(mean[:, None] + radius * sigma[:, None] * np.cos(angles)), **_FISHER)


def _contours(ax: Any, pair: Array, bounds: list[Span], chosen: dict[str, Any]) -> None:
    """corner's own smoothing runs along the axes, which fattens a correlated posterior many times
    over, and needs SciPy. So it is given a smooth density on a grid sheared along the ridge."""
    import corner
    from matplotlib.transforms import Affine2D

    free = [not set(_span(v, b)) & set(b) for v, b in zip(pair, bounds, strict=True)]
    centre, scale = pair.mean(axis=1), pair.std(axis=1)
    scaled = (pair - centre[:, None]) / scale[:, None]
    limits = (np.array(bounds) - centre[:, None]) / scale[:, None]
    shear = np.eye(2)
    if any(free):  # A prior's edge that the samples reach must stay an edge of the grid.
        k = int(free[1])
        shear[k, 1 - k], limits[k] = np.mean(scaled[0] * scaled[1]), (-math.inf, math.inf)
    points = np.linalg.solve(shear, scaled)
    spans = [_span(v, limit) for v, limit in zip(points, limits, strict=True)]
    counts, edges = np.histogramdd(points.T, _CELLS, spans, weights=chosen["weights"])
    cells, kernels = [(edge[1:] + edge[:-1]) / 2 for edge in edges], []
    for v, c, (low, high) in zip(map(np.unique, points), cells, spans, strict=True):
        # The densest quarter gives the width of one mode, where there are several.
        mode = 2 * np.min(v[len(v) // 4 :] - v[: len(v) - len(v) // 4])
        width = max(0.36 * min(v.std(), mode), c[1] - c[0])
        mirrored = np.array([c, 2 * low - c, 2 * high - c])[:, None]
        kernels.append(np.exp(-0.5 * ((c[:, None] - mirrored) / width) ** 2).sum(axis=0))
    density = (kernels[0] @ counts @ kernels[1]).ravel()
    # Smoothing widens, so each contour is put where it holds its share of the samples themselves.
    order = np.argsort(-density)
    held = np.cumsum(counts.ravel()[order]) / chosen["weights"].sum()
    levels = np.interp(chosen["levels"], held, np.cumsum(density[order]) / density.sum())
    matrix = np.vstack([np.column_stack([scale[:, None] * shear, centre]), [0, 0, 1]])
    place = {"transform": Affine2D(matrix) + ax.transData}
    given = {key: chosen[key] | place for key in ("contour_kwargs", "contourf_kwargs")}
    given |= {"bins": _CELLS, "range": spans, "weights": density, "levels": levels, "ax": ax}
    given |= {"plot_datapoints": False, "plot_density": False, "no_fill_contours": True}
    corner.hist2d(*np.meshgrid(*cells, indexing="ij"), **chosen | given)


def draw(
    samples: Mapping[str, Array],
    *,
    truths: Mapping[str, float],
    normal: tuple[Array, Array] | None,
    bounds: Mapping[str, tuple[float, float]],
    truth_label: str = "truth",
    levels: Sequence[float] = (0.5, 0.9),
    **options: Any,
) -> Any:
    """The matplotlib Figure. `options` are those of corner.corner."""
    try:
        shares = sorted({float(level) for level in levels})
    except (TypeError, ValueError):
        shares = []
    if not shares or not all(0 < share < 1 for share in shares):
        raise BadInput(f"levels must be probabilities between 0 and 1, as (0.5, 0.9): not {levels}")
    if refused := sorted(options.keys() & {"reverse", "axes_scale", "max_n_ticks", "top_ticks"}):
        raise BadInput(f"corner() lays out its own axes and ticks, so it takes no {refused[0]}")
    names, data = list(samples), np.array(list(samples.values()), dtype=float)
    count = len(names)
    if not count or data.shape[1] < max(count, 2) or not np.isfinite(data).all():
        raise BadInput("corner() needs a parameter, and more finite samples than parameters")
    try:
        with warnings.catch_warnings():  # corner imports ArviZ, which has news once a day.
            warnings.simplefilter("ignore", FutureWarning)
            import corner
        import matplotlib.pyplot as plt
    except ImportError as error:
        message = "corner() needs the corner package: pip install 'kerrspin[posterior]'"
        raise Error(message) from error

    mean, covariance = normal or (np.zeros(count), np.zeros((count, count)))
    sigma = np.array([math.sqrt(v) if 0 < v < math.inf else math.nan for v in np.diag(covariance)])
    truth = np.array([truths.get(name, math.nan) for name in names])
    edges = [bounds.get(name, (-math.inf, math.inf)) for name in names]
    ends = np.transpose([mean - 2.5 * sigma, mean + 2.5 * sigma])
    spans = list(map(_span, data, edges, truth, ends))
    bins = [round(24 * np.ptp(spans[i]) / np.ptp(_span(data[i], edges[i]))) for i in range(count)]
    color = options.get("color") or _BLUE
    alphas = [0.0, *np.linspace(0.55, 0.2, len(shares))[::-1]]  # From the outside in.
    fills = [plt.matplotlib.colors.to_rgba(color, alpha) for alpha in alphas]
    chosen: dict[str, Any] = {"range": spans, "bins": bins, "levels": shares, "color": color}
    chosen |= {"plot_datapoints": data.shape[1] < 200, "data_kwargs": {"alpha": 0.7}, "quiet": True}
    chosen |= {"plot_density": False, "fill_contours": True, "no_fill_contours": True}
    chosen |= {"truth_color": "black", "weights": np.ones(data.shape[1]), "hist_bin_factor": 1}
    chosen |= {key: value for key, value in options.items() if value is not None}
    for key, kept in ("contour", {"linewidths": 0.7}), ("contourf", {"colors": fills}):
        chosen[f"{key}_kwargs"] = kept | chosen.get(f"{key}_kwargs", {})
    chosen["weights"] = np.asarray(chosen["weights"], dtype=float)
    symbols = chosen.pop("labels", [_SYMBOLS.get(n, n.replace("$", r"\$")) for n in names])
    contours = "smooth" not in options and chosen.get("plot_contours", True)
    plain = {"plot_contours": False} if contours else {}
    # corner's titles would read 13.82 +- 0.00, so they are used only if they are given a form.
    formed = options.keys() & {"titles", "title_fmt", "title_quantiles"}
    titles = not formed and chosen.pop("show_titles", True)
    line = {"color": chosen["truth_color"], "linewidth": 0.7, "zorder": 4}
    dot = line | {"marker": "s", "markersize": 3}

    with plt.rc_context(_STYLE):
        figure = corner.corner(data.T, titles=chosen.pop("titles", symbols), **chosen | plain)
        axes = np.reshape(figure.axes, (count, count))
        spans = [ax.get_xlim() for ax in axes.diagonal()]
        units = ["rad" if name in _ANGLES and "labels" not in options else "" for name in names]
        marks = list(map(_ticks, spans, symbols, units))
        widths = np.ptp(spans, axis=1) / chosen["bins"] / chosen["hist_bin_factor"]
        for i, j in zip(*np.tril_indices(count), strict=True):
            ax, pair = axes[i, j], [j, i]
            if i == j:
                area = widths[i] * chosen["weights"].sum()
                _curve(ax, mean[i], sigma[i], edges[i], area)
                _far_truth(ax, truth[i], truth_label, chosen["truth_color"])
                if titles:
                    low, mid, high = corner.quantile(data[i], [0.05, 0.5, 0.95], chosen["weights"])
                    words = "" if "labels" in options else _WORDS.get(names[i], "")
                    heading = " ".join(filter(None, [words, symbols[i], units[i] and "[rad]"]))
                    title = _title(low, mid, high, heading)
                    ax.set_title(title, **{"pad": 6} | chosen.get("title_kwargs", {}))
            else:
                if contours and np.ptp(data[pair], axis=1).all():
                    _contours(ax, data[pair], [edges[j], edges[i]], chosen)
                elif contours:  # A parameter that never moves has no density.
                    ax.plot(*data[pair], color=color)
                if np.isfinite(sigma[pair]).all():
                    _ellipses(ax, mean[pair], covariance[np.ix_(pair, pair)], shares)
                if all(spans[k][0] <= truth[k] <= spans[k][1] for k in pair):
                    ax.plot(*truth[pair], clip_on=False, **dot)
                ax.axhline(truth[i], **line)
                ax.set_ylim(spans[i])
                _mark(ax.yaxis, marks[i], j == 0, chosen)
            ax.axvline(truth[j], **line)
            ax.set_xlim(spans[j])
            _mark(ax.xaxis, marks[j], i == count - 1, chosen)

        percents = [f"{100 * share:g}%" for share in shares]
        keys = {"posterior": plt.Line2D([], [], color=color, linewidth=1)}
        if count > 1:
            faces = zip(percents, fills[::-1], strict=False)
            keys = {
                f"posterior, {p}": plt.Rectangle((0, 0), 1, 1, fc=f, ec=color) for p, f in faces
            }
        if np.isfinite(sigma).any():
            stated = f", {', '.join(percents)}" if count > 1 else ""
            keys["Fisher matrix" + stated] = plt.Line2D([], [], **_FISHER)
        if np.isfinite(truth).any():
            keys[truth_label] = plt.Line2D([], [], **(dot if count > 1 else line))
        _finish(figure, count, keys, titles, "fig" not in options)
    return figure


def _curve(ax: Any, mean: float, sigma: float, bound: Span, area: float) -> None:
    """The normal density, with as much area inside the prior as the histogram has."""
    low, high = (math.erf((edge - mean) / sigma / math.sqrt(2)) for edge in bound)
    if high > low:
        (left, right), top = ax.get_xlim(), ax.get_ylim()[1]
        x = np.linspace(left, right, 400)
        y = np.exp(-0.5 * ((x - mean) / sigma) ** 2) / sigma * math.sqrt(2 / math.pi) / (high - low)
        ax.plot(x, area * y, **_FISHER)
        ax.set_ylim(0, np.clip(1.1 * area * y.max(), top, 3 * top))


def _far_truth(ax: Any, truth: float, label: str, color: Any) -> None:
    """States a truth that is off the axis or hidden by the frame, above the histogram."""
    low, high = ax.get_xlim()
    if truth <= low or truth >= high:
        value = _fixed(truth, math.floor(math.log10(high - low)) - 1)
        text = f"\N{LEFTWARDS ARROW} {label}" if truth <= low else f"{label} \N{RIGHTWARDS ARROW}"
        x, side = (0.04, "left") if truth <= low else (0.96, "right")
        ax.text(x, 0.96, f"{text}\n{value}", ha=side, va="top", color=color, transform=ax.transAxes)
        ax.set_ylim(0, 1.3 * ax.get_ylim()[1])


def _mark(axis: Any, marks: tuple[Array, list[str], str], outer: bool, chosen: Any) -> None:
    ticks, texts, label = marks
    axis.set_tick_params(direction="in", length=3, width=0.6, labelsize=8, labelrotation=0)
    axis.set_ticks(ticks, texts if outer else [""] * len(ticks), family=_STYLE["font.family"])
    if outer:
        axis.set_label_text(label, **chosen.get("label_kwargs", {}))
        axis.labelpad = 4 + 100 * chosen.get("labelpad", 0)


def _finish(figure: Any, count: int, keys: dict[str, Any], titles: bool, resize: bool) -> None:
    """Margins in inches, since the labels need the same room whatever the number of panels."""
    side = max(1.5 * count, 1.0 + 1.1 * count, 2.6)
    left, right, bottom, top = (0.3, 0.3, 0.7, 1.0) if count == 1 else (0.9, 0.12, 0.7, 0.5)
    width, height = left + side + right, bottom + (side if count > 1 else 2) + top
    if resize:
        figure.set_size_inches(width, height)
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    figure.align_labels()
    size = 8.5 if count < 3 else 4 + 1.6 * count
    note = "titles: median and 90% interval" if titles else None
    place = {"loc": "upper right"} if count > 1 else {"loc": "upper center", "ncol": 3}
    style = {"fontsize": size, "title_fontsize": size, "frameon": False, "columnspacing": 1.2}
    figure.legend(list(keys.values()), list(keys), title=note, **place, **style)
