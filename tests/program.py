"""What the Python tests share: running the program, and reading what it writes."""

import csv
import json
import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("KERRSPIN", str(ROOT / "kerrspin"))
GENERIC = ROOT / "params" / "generic.cfg"
FIXTURES = ROOT / "tests" / "fixtures"
REFERENCE = np.loadtxt(ROOT / "tests" / "data" / "inspirals.txt")
SOURCES = np.loadtxt(ROOT / "tests" / "data" / "sources.txt")
YEAR = 31558149.763545595


def command(*arguments, **settings):
    """A setting orbit_e=0.1 becomes --set orbit.e=0.1."""
    words = [PROGRAM, *map(str, arguments)]
    for key, value in settings.items():
        words += ["--set", f"{key.replace('_', '.', 1)}={value}"]
    return words


def attempt(words, **options):
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **options)


def succeed(*arguments, **settings):
    done = attempt(command(*arguments, **settings))
    assert done.returncode == 0, done.stderr
    return done


def report(*arguments, **settings):
    def refuse_constant(name):
        raise AssertionError(f"{name} is not JSON")

    return json.loads(
        succeed(*arguments, "--json", **settings).stdout, parse_constant=refuse_constant
    )


def refusal(*arguments, **settings):
    """The one line that bad input gets."""
    done = attempt(command(*arguments, **settings))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    return done.stderr


def launch(*words, launcher=("mpirun", "-n", "2"), **variables):
    if "MPI" not in succeed("--version").stdout or not shutil.which("mpirun"):
        pytest.skip("no MPI")
    permits = ["ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"]
    environment = {f"OMPI_{permit}": "1" for permit in permits}
    environment.update(
        OMPI_MCA_btl="self,vader", PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe"
    )
    return attempt([*launcher, *words], env={**os.environ, **environment, **variables})


def start_of(row):
    keys = ["binary_a", "orbit_p", "orbit_e", "orbit_x", "stop_slow_time"]
    return dict(zip(keys, row, strict=False))


def csv_rows(path):
    with open(path) as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def texts_of(drawing):
    found = re.findall(r"<text>(.*?)</text>", drawing, re.DOTALL)
    return [unescape(re.sub("<.*?>", "", text)).strip() for text in found]
