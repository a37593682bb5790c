"""Samples of a likelihood's posterior, drawn by emcee. docs/posterior.md has its limits."""

import sys
import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ._arguments import file_name, flag, positive, refusal
from ._library import FileName, OutOfTime, time_limit, warn
from ._sampling import chain_file
from ._sampling.chain import emcee_module
from ._sampling.report import TOO_SHORT, report
from ._sampling.run import Run
from .likelihood import Likelihood
from .priors import Prior, Priors
from .samples import Posterior as Posterior

_SAVE_SECONDS = 3.0  # between two saves, unless those would take more than this share of the time:
_SAVE_SHARE = 0.05


class _Saver:
    """Keeps a run in its file, if it has one."""

    def __init__(self, file: FileName | None) -> None:
        self._file, self._next, self._failed = file, 0.0, False

    def save(self, run: Run, when: str, effective_samples: float = 0) -> Posterior:
        """The arguments are those of the report that it gives."""
        began = time.monotonic()
        found = report(run, when, effective_samples)
        try:
            if self._file is not None:
                chain_file.write(self._file, run, found)
        except OSError as failure:  # the samples are still worth returning
            if not self._failed:
                warn(f"the chain could not be saved in {self._file}: {failure.strerror}")
            self._failed = True
        self._next = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVE_SHARE)
        return found

    def save_if_due(self, run: Run) -> None:
        if self._file is not None and run.walkers and time.monotonic() > self._next:
            self.save(run, "when it was saved")


def _sample(run: Run, effective_samples: float, saver: _Saver, began: float | None) -> None:
    """Tells of its progress if it knows when the call began."""
    try:
        for text in run.advance(effective_samples):
            saver.save_if_due(run)
            if began is not None:
                line = f"posterior: {text}, {time.monotonic() - began:.0f} s"
                print(f"\r{line:60}", end="", file=sys.stderr, flush=True)
    finally:
        if began is not None:
            print(file=sys.stderr)


def _with_warnings(found: Posterior) -> Posterior:
    for text in found.warnings:
        warn(text)
    return found


def posterior(
    like: Likelihood,
    priors: Mapping[str, Prior] | None = None,
    *,
    effective_samples: float = 500,
    max_seconds: float = 1800,
    seed: int | None = None,
    progress: bool = True,
    file: FileName | None = None,
) -> Posterior:
    """Finds the peak of a likelihood, and draws samples of the posterior there with emcee.

    By default the prior is flat in each parameter, with chi and x from -1 to 1, and a and e from 0
    to 1. The directions of the source and of the black hole's spin are uniform over the sphere. A
    force that has a `sigma` has a normal prior of that width about its amplitude.

    Args:
        like: The likelihood. Its keyword `threads` sets how many cores are used.
        priors: Priors that replace the defaults, by the parameter's name. Each is (low, high) for a
            flat prior, a function that gives the logarithm of the density, or a distribution of
            SciPy, bilby or Eryn.
        effective_samples: The chain goes on until it has converged and is worth this many
            independent samples.
        max_seconds: After about this many seconds the call returns the samples that it has, with a
            warning.
        seed: A whole number, for a chain that can be repeated.
        progress: Whether to show the progress on standard error.
        file: The path of an HDF5 file in which the chain is saved as it grows. If the file already
            holds a chain of this likelihood and these priors, that chain is continued.
    """
    began = time.monotonic()
    if not isinstance(like, Likelihood):
        raise refusal("like", like, "a Likelihood, as kerrspin.Likelihood(**source) makes")
    effective_samples = positive("effective_samples", effective_samples)
    max_seconds, progress = positive("max_seconds", max_seconds), flag("progress", progress)
    file = None if file is None else file_name("file", file)
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise refusal("seed", seed, "a whole number, 0 or more") from None
    emcee_module()
    run, saver = Run(like, Priors(like, priors), rng), _Saver(file)
    saved = None if file is None else chain_file.open_for(file, run)
    if saved:
        found = saved.posterior
        if found.converged and found.effective_samples >= effective_samples:
            kept = [text for text in found.warnings if TOO_SHORT not in text]
            return _with_warnings(replace(found, warnings=kept))
        try:
            with time_limit(began + max_seconds):
                chain_file.resume(saved, run)
        except OutOfTime:
            warn(f"max_seconds = {max_seconds:g} passed before the saved chain could go on")
            return _with_warnings(found)
    try:
        with time_limit(began + max_seconds):
            _sample(run, effective_samples, saver, began if progress else None)
    except OutOfTime:
        run.ensure_walkers()
    except BaseException:
        if file is not None and run.walkers:
            saver.save(run, "when it was interrupted")
        raise
    return _with_warnings(
        saver.save(run, f"after max_seconds = {max_seconds:g}", effective_samples)
    )
