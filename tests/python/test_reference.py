"""Every public name is in the reference, and help() describes each of its fields and arguments."""

import dataclasses
import inspect
import pydoc
import re

import kerrspin
import numpy as np
import pytest
from program import ROOT

ORBIT = (0.9, 10, 0.1, 0.5)
SOURCE = dict(M=1e6, mu=10, a=0.9, chi=1, p=10, years=2e-3)
SEEN = dict(**SOURCE, qS=0.8, phiS=2.0, qK=1.9, phiK=0.3, max_l=2)
DECLARED = [kerrspin.Source, kerrspin.Observer, kerrspin.ObservedSource, kerrspin.Force]
PUBLIC = [getattr(kerrspin, name) for name in kerrspin.__all__]
CLASSES = [each for each in PUBLIC if inspect.isclass(each) and each not in DECLARED]


def help_of(public):
    return pydoc.plain(pydoc.render_doc(public))


def entries(public):
    """The indented "name: text" of a docstring's sections, which is what help() prints."""
    found = re.findall(r"^    \**(\w+): (.+(?:\n {8}.+)*)", inspect.getdoc(public), re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in found}


def methods_of(kind):
    return [
        getattr(kind, name)
        for name in vars(kind)
        if (name == "__call__" or name[0] != "_") and inspect.isfunction(getattr(kind, name))
    ]


@pytest.fixture(scope="module")
def results():
    wave = kerrspin.waveform(**SEEN)
    run = kerrspin.inspiral(**SOURCE | dict(e=0.3, x=0.5, years=2), samples=7)
    table = kerrspin.Table(run.table)
    like = kerrspin.Likelihood(**SEEN, snr=50)
    point = like.reference
    return [
        *(run, run.reference, run.resonances[0], wave, wave.voices(2), like, like.fisher),
        *(table, table.forcing(*ORBIT[1:]), kerrspin.GenerateEMRIWaveform()),
        *(kerrspin.orbit(*ORBIT), kerrspin.from_Y(*ORBIT), kerrspin.worldline(*ORBIT, range(5))),
        *(kerrspin.flux(*ORBIT, max_l=2), kerrspin.modes(*ORBIT, [(2, 2, 0, 0)] * 5)),
        kerrspin.resonant_flux(0.9, 0.1, 0.5, tolerance=1e-2, max_l=2),
        kerrspin.scan(**SOURCE, e=[0.1]),
        kerrspin.Posterior(
            like.parameters, np.tile(point, (20, 1)), 1, np.zeros(20), False, peak=point
        ),
    ]


def test_the_page_has_every_public_name_once():
    page = (ROOT / "docs" / "reference.md").read_text()
    listed = re.findall(r"^::: kerrspin\.(\S+)$", page, re.MULTILINE)
    assert sorted(listed) == sorted([*kerrspin.__all__, "few.SpinningSecondary"])


def test_every_field_of_a_result_is_described(results):
    assert {type(each) for each in results} == {
        kind for kind in CLASSES if not issubclass(kind, Exception)
    }
    for result in results:
        kind = type(result)
        own = [*getattr(result, "__dict__", ()), *vars(kind)]
        for name in {name for name in own if name[0] != "_"} - entries(kind).keys():
            member = inspect.getattr_static(kind, name, None)
            assert hasattr(member, "__get__") and getattr(kind, name).__doc__, (kind, name)


def test_each_array_has_the_shape_that_is_stated(results):
    for result in results:
        described, lengths = entries(type(result)), {}
        for name, value in getattr(result, "__dict__", {}).items():
            if isinstance(value, np.ndarray) and name[0] != "_":
                stated = re.search(r"Shape \((.*?),?\)", described[name])[1].split(", ")
                for axis, length in zip(stated, value.shape, strict=True):
                    wanted = int(axis) if axis.isdigit() else lengths.setdefault(axis, length)
                    assert length == wanted, (type(result), name)


def test_every_argument_is_described():
    made = [kerrspin.Likelihood, kerrspin.Table, kerrspin.GenerateEMRIWaveform]
    methods = [method for kind in CLASSES for method in methods_of(kind)]
    for function in [*filter(inspect.isfunction, PUBLIC), *made, *methods]:
        arguments = inspect.signature(function).parameters.keys() - {"self"}
        assert function.__doc__ and arguments - entries(function).keys() == set(), function
    for declared in DECLARED:
        assert declared.__annotations__.keys() == entries(declared).keys()


@pytest.mark.parametrize("name", ["inspiral", "waveform", "fisher", "Likelihood", "scan"])
def test_help_opens_briefly_though_the_signature_has_every_keyword(name):
    function = getattr(kerrspin, name)
    signature, shown = inspect.signature(function), help_of(function)
    assert {"M", "gap", "Omega_phi", "forces"} <= signature.parameters.keys()
    assert signature.parameters["gap"].annotation == float | None
    assert f"{name}{signature}" in shown and str(signature).endswith(", **source)")
    assert shown.index(inspect.getdoc(function).splitlines()[0]) < 300
    assert "r_max: With `r_min`" in shown


def test_help_shows_no_internals():
    for public in [*filter(inspect.isfunction, PUBLIC), *CLASSES]:
        shown = re.sub(r"__\w+__ = .*", "", help_of(public))  # which Python adds to any class
        assert not re.search(r"_SupportsArray|ctypes|Amplitudes|numpy\.dtype\[", shown), public
    for kind in [kerrspin.Waveform, *filter(dataclasses.is_dataclass, CLASSES)]:
        assert f"{kind.__name__}(...)" in help_of(kind)
