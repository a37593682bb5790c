"""Builds the library and the program with autotools, for the package with the tables."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
SUFFIX = ".dylib" if sys.platform == "darwin" else ".so"
FLAGS = os.environ.get("CFLAGS", "-O2")
BUILT = os.environ.get("KERRSPIN_BUILT")  # a folder in which make has already run
SOURCES = ["configure.ac", "Makefile.am", "kerrspin.pc.in", "m4/kerrspin.m4", "tests/tests.am"]


def version() -> str:
    found = re.search(r"AC_INIT\(\[kerrspin\], \[(.+?)\]", (ROOT / "configure.ac").read_text())
    if not found:
        raise RuntimeError("configure.ac names no version")
    return found[1]


def build_in(folder: Path) -> None:
    """In a copy, because a source tree that is configured in place refuses other builds."""
    if not shutil.which("autoreconf"):
        raise RuntimeError("autoreconf is missing: install autoconf, automake and libtool")
    built = shutil.ignore_patterns("*.o", "*.lo", ".*")
    for name in ["src", "include", "data"]:
        shutil.copytree(ROOT / name, folder / name, ignore=built)
    for name in SOURCES:
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for command in [
        ["autoreconf", "--install"],
        ["./configure", "--without-mpi", "--disable-dependency-tracking", "CFLAGS=" + FLAGS],
        ["make", f"-j{os.cpu_count() or 1}", "libkerrspin.la", "kerrspin"],
    ]:
        subprocess.run(command, cwd=folder, check=True)


class BuildLibrary(build_ext):  # type: ignore[misc]
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + SUFFIX

    def build_extension(self, extension: Any) -> None:
        target = Path(self.get_ext_fullpath(extension.name))
        shutil.copytree(ROOT / "data", target.parent / "data", dirs_exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(BUILT or scratch)
            if not BUILT:
                build_in(folder)
            shutil.copy(folder / ".libs" / f"libkerrspin{SUFFIX}", target)
            shutil.copy(folder / "kerrspin", target.parent)


class AnyPython(bdist_wheel):  # type: ignore[misc]
    """The library is loaded by ctypes, so one wheel serves every Python 3 on its platform."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=version(),
    ext_modules=[Extension("kerrspin.libkerrspin", sources=[])],
    cmdclass={"build_ext": BuildLibrary, "bdist_wheel": AnyPython},
)
