"""What help() shows: short signatures, and the descriptions of a source's keywords."""

import ast
import dataclasses
import functools
import inspect
import itertools
import textwrap
from collections.abc import Iterable
from typing import Any

from . import sources

_WIDTH = 92  # help() adds up to 8 columns


class _Parameter(inspect.Parameter):
    """Prints without its annotation, since NumPy's ArrayLike alone takes several lines."""

    def __str__(self) -> str:
        return str(inspect.Parameter(self.name, self.kind, default=self.default))


class _Keyword(_Parameter):
    """One of those that a function takes as **source."""

    rest = "source"  # the name after the two stars


class _Signature(inspect.Signature):
    """Has every parameter, for programs and for completion, but prints as the `def` was written."""

    def __str__(self) -> str:
        own = [each for each in self.parameters.values() if not isinstance(each, _Keyword)]
        added = [each for each in self.parameters.values() if isinstance(each, _Keyword)]
        if added and all(each.kind != each.VAR_KEYWORD for each in own):
            own.append(_Parameter(added[0].rest, _Parameter.VAR_KEYWORD))
        return str(inspect.Signature(own))

    def format(self, **_: Any) -> str:
        """help() calls this from Python 3.13 on."""
        return str(self)


class _ResultSignature(_Signature):
    """That of a class which users get from a function, and never call."""

    def __str__(self) -> str:
        return "(...)"


def _set_signature(function: Any, kind: type[_Signature]) -> None:
    found = inspect.signature(function)
    parameters = [
        each
        if isinstance(each, _Parameter)
        else _Parameter(each.name, each.kind, default=each.default, annotation=each.annotation)
        for each in found.parameters.values()
    ]
    function.__signature__ = kind(parameters, return_annotation=found.return_annotation)


def shorten(public: Any, *, result: bool = False) -> None:
    """Gives a function, or each method of a class, a signature that prints briefly."""
    if inspect.isfunction(public):
        _set_signature(public, _Signature)
    elif inspect.isclass(public):
        result = result or dataclasses.is_dataclass(public)
        for name, member in vars(public).items():
            method = getattr(member, "__func__", member)  # of a static one
            if inspect.isfunction(method) and method.__module__ == public.__module__:
                is_hidden = result and name == "__init__"
                _set_signature(method, _ResultSignature if is_hidden else _Signature)


def add_keywords(
    function: Any, hints: dict[str, Any], required: Iterable[str], *, keep_rest: bool
) -> None:
    """Puts the keywords in the signature, in place of **source unless `keep_rest`."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    defaults = dict.fromkeys(required, _Keyword.empty)
    added = [
        _Keyword(name, _Keyword.KEYWORD_ONLY, annotation=hint, default=defaults.get(name))
        for name, hint in hints.items()
    ]
    for keyword in added:
        keyword.rest = rest.name
    order = sorted([*added, *own, *[rest] * keep_rest], key=lambda parameter: parameter.kind)
    function.__signature__ = signature.replace(parameters=order)


@functools.cache
def _descriptions() -> dict[str, str]:
    """The docstrings of the members in sources.py, which Python itself does not keep."""
    try:
        module = ast.parse(inspect.getsource(sources))
    except OSError:  # installed without its source
        return {}
    return {
        ast.unparse(member.target): " ".join(ast.literal_eval(below.value).split())
        for declared in module.body
        if isinstance(declared, ast.ClassDef)
        for member, below in itertools.pairwise(declared.body)
        if isinstance(member, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


@functools.cache
def _entry(name: str) -> str:
    text = f"    {name}: {_descriptions().get(name, '')}"
    return textwrap.fill(text, _WIDTH, subsequent_indent=8 * " ", break_on_hyphens=False)


def list_keywords(public: Any, names: Iterable[str]) -> None:
    """Ends a docstring with the keywords, under a heading for each kind."""
    groups: dict[str, list[str]] = {}
    for name in names:
        heading = (
            "Keywords of the source"
            if name in sources.Source.__annotations__
            else "Keywords of the observer"
            if name in sources.Observer.__annotations__
            else "Keywords of the detector"
            if name in sources.ObservedSource.__annotations__
            else "Keys"
        )
        groups.setdefault(heading, []).append(_entry(name))
    sections = ["\n".join([f"{heading}:", *entries]) for heading, entries in groups.items()]
    public.__doc__ = "\n\n".join([inspect.cleandoc(public.__doc__ or ""), *sections])
