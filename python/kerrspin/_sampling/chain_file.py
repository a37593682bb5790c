"""A chain's HDF5 file. docs/formats.md describes it."""

import dataclasses
import io
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._library import Array, BadInput, Error, FileName, version
from ..priors import Priors
from ..samples import Posterior
from .chain import Walkers
from .laplace import Laplace
from .report import source_of
from .run import Run, Stage
from .straightening import Shear
from .target import LOG_PRIOR, Coordinates, Loss, Tally, Target
from .transport import Transport

_FORMAT, _VERSION = "kerrspin chain", 1
_AS_JSON = ("parameters", "warnings", "reference", "source", "priors")
_WIDTHS = np.linspace(-6, 6, 49)  # from the peak, at which two priors are compared


@dataclass(frozen=True)
class Saved:
    """What a file holds."""

    posterior: Posterior
    log_prior: Array  # at each sample
    state: dict[str, Any]  # from which its run goes on


def _h5py() -> Any:
    try:
        import h5py
    except ImportError:
        raise Error("a chain's file needs h5py: pip install 'kerrspin[posterior]'") from None
    return h5py


def _put(group: Any, members: Mapping[str, Any]) -> None:
    for name, value in members.items():
        if isinstance(value, Mapping):
            _put(group.create_group(name), value)
        else:
            group[name] = value


def _get(item: Any) -> Any:
    if hasattr(item, "items"):
        return {name: _get(member) for name, member in item.items()}
    value = item[()]
    return value.decode() if isinstance(value, bytes) else value if item.shape else value.item()


def _prior_values(priors: Priors, grids: Array) -> Array:
    return np.array([prior(grid) for prior, grid in zip(priors.free, grids, strict=True)])


def _state(run: Run, walkers: Walkers, steps: int) -> dict[str, Any]:
    peak, tally = run.peak, run.target.tally
    grids = peak.laplace.centre[:, None] + np.outer(np.hypot.reduce(peak.laplace.axes, 1), _WIDTHS)
    losses = {cause: dataclasses.asdict(loss) for cause, loss in tally.losses.items()}
    return {
        "fingerprint": run.like._fingerprint,
        "prior_grids": grids,
        "prior_values": _prior_values(run.priors, grids),
        "stage": int(run.stage),
        "prior_seed": run.prior_seed,
        "fiducial": peak.like.reference if peak.recentred else np.empty(0),
        "obstacle": peak.obstacle,
        "laplace": dataclasses.asdict(peak.laplace),
        "coordinates": dataclasses.asdict(run.target.coordinates),
        "tally": json.dumps([tally.calls, tally.exact_sums, losses]),
        "positions": walkers.positions,
        "step_size": walkers.step_size,
        "first": walkers.first - (len(walkers.steps) - steps),
        "refits": walkers.refits,
    }


def _fill(root: Any, run: Run, found: Posterior) -> None:
    assert run.walkers
    root.attrs.update(format=_FORMAT, format_version=_VERSION, program_version=version())
    root.attrs.update({name: json.dumps(getattr(found, name)) for name in _AS_JSON})
    root.attrs.update(converged=found.converged, effective_samples=found.effective_samples)
    _put(root, {"peak": found.peak, "covariance": found.covariance, "from_prior": found.from_prior})
    chain = found.chain
    steps, values = len(chain), found.log_likelihood.reshape(chain.shape[:2])
    log_prior = np.array(run.walkers.steps[-steps:])[..., LOG_PRIOR]
    moves = (np.diff(chain, axis=0) != 0).any(axis=2).sum(axis=0).astype(float)
    emcees = {"chain": chain, "log_prob": values + log_prior, "blobs": values, "accepted": moves}
    _put(root, {"mcmc": emcees, "state": _state(run, run.walkers, steps)})
    attributes = root["mcmc"].attrs
    attributes.update(nwalkers=found.walkers, ndim=chain.shape[2], iteration=steps, has_blobs=True)
    for i, part in enumerate(run.walkers.random.get_state()):
        attributes[f"random_state_{i}"] = part


def _replace(path: str, contents: bytes | None) -> None:
    """By renaming, so that a kill leaves the earlier file whole. None only tries the folder."""
    path = os.path.realpath(path)
    draft = f"{path}.{os.getpid()}.partial"
    try:
        with open(draft, "wb") as stream:
            stream.write(contents or b"")
            stream.flush()
            os.fsync(stream.fileno())
        if contents is not None:
            with suppress(FileNotFoundError):
                os.chmod(draft, os.stat(path).st_mode)
            os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.remove(draft)


def write(file: FileName, run: Run, found: Posterior) -> None:
    """`found` is the run's own report."""
    contents = io.BytesIO()
    with _h5py().File(contents, "w") as root:
        _fill(root, run, found)
    _replace(os.fspath(file), contents.getvalue())


def _saved(root: Any) -> Saved:
    chain, values = root["mcmc/chain"][()], root["mcmc/blobs"][()].ravel()
    found = Posterior(
        samples=chain.reshape(-1, chain.shape[2]),
        effective_samples=float(root.attrs["effective_samples"]),
        log_likelihood=values,
        converged=bool(root.attrs["converged"]),
        walkers=chain.shape[1],
        **{name: _get(root[name]) for name in ("from_prior", "peak", "covariance")},
        **{name: json.loads(root.attrs[name]) for name in _AS_JSON},
    )
    random = tuple(root["mcmc"].attrs[f"random_state_{i}"] for i in range(5))
    log_prior = root["mcmc/log_prob"][()].ravel() - values
    return Saved(found, log_prior, {**_get(root["state"]), "random": random})


def read(file: FileName) -> Saved:
    try:
        with open(file, "rb") as stream, _h5py().File(stream, "r") as root:
            if root.attrs.get("format") != _FORMAT:
                raise BadInput(f"{file} is an HDF5 file, but no chain of kerrspin's")
            if (number := root.attrs["format_version"]) > _VERSION:
                raise BadInput(
                    f"{file} has format version {number}, and this kerrspin reads up to {_VERSION}"
                )
            return _saved(root)
    except BadInput:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as failure:
        cause = getattr(failure, "strerror", None) or f"it is damaged, or is not HDF5 ({failure})"
        raise BadInput(f"no chain can be read from {file}: {cause}") from None


def _difference(saved: Saved, run: Run) -> str:
    found, like = saved.posterior, run.like
    if found.parameters != like.parameters:
        return f"another likelihood, whose parameters are {', '.join(found.parameters)}"
    if found.source.get("forces", {}) != source_of(like).get("forces", {}):
        return f"another likelihood, whose forces are {json.dumps(found.source.get('forces', {}))}"
    if not like._has_fingerprint(saved.state["fingerprint"]):
        for name, value in like.fisher.value.items():
            if not np.isclose(value, found.reference[name], 1e-6, 1e-6):
                return f"another likelihood, whose reference has {name} = {found.reference[name]:g}"
        return "another likelihood, with other data, noise or settings"
    values = _prior_values(run.priors, saved.state["prior_grids"])
    same = np.isclose(values, saved.state["prior_values"])
    changed = [name for name, row in zip(like.parameters, same, strict=True) if not row.all()]
    now = {prior.name: prior.summary() for prior in run.priors.free + run.priors.unmeasured}
    changed += [name for name in now | found.priors if now.get(name) != found.priors.get(name)]
    return f"another prior of {changed[0]}" if changed else ""


def open_for(path: str, run: Run) -> Saved | None:
    """Refuses a file that this run must not replace or cannot write. None if it has no chain."""
    _h5py()
    empty = not os.path.exists(path) or (os.path.isfile(path) and os.path.getsize(path) == 0)
    saved = None if empty else read(path)
    if saved and (difference := _difference(saved, run)):
        raise BadInput(f"{path} holds a chain of {difference}; it is left as it is")
    try:
        _replace(path, None)
    except OSError as failure:
        raise BadInput(f"{path} cannot be written: {failure.strerror}") from None
    return saved


def resume(saved: Saved, run: Run) -> None:
    found, state, peak = saved.posterior, saved.state, run.peak
    if state["fiducial"].size:
        peak.recentre(state["fiducial"])
    peak.laplace, peak.obstacle = Laplace(**state["laplace"]), state["obstacle"]
    parts = state["coordinates"]
    parts = parts | {"transport": Transport(**parts["transport"]), "shear": Shear(**parts["shear"])}
    run.target = Target(peak, run.priors, Coordinates(**parts))
    calls, exact_sums, losses = json.loads(state["tally"])
    run.target.tally = Tally(calls, exact_sums, {key: Loss(**one) for key, one in losses.items()})
    rows = np.c_[saved.log_prior, found.log_likelihood, found.samples]
    random = np.random.RandomState()
    random.set_state(state["random"])
    steps = list(rows.reshape(len(found.chain), found.walkers, -1))
    counts = {name: state[name] for name in ("first", "step_size", "refits")}
    run.walkers = Walkers(state["positions"], random, steps, **counts)
    run.stage, run.prior_seed = Stage(state["stage"]), state["prior_seed"]
