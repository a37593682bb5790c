"""Imports kerrspin and h5py in the order given, and uses both on the same files."""

import importlib
import sys
from pathlib import Path

loaded = {name: importlib.import_module(name) for name in sys.argv[1].split(", ")}
kerrspin, h5py = loaded["kerrspin"], loaded["h5py"]

Path("source.cfg").write_text("binary = {M = 1e6; mu = 10; a = 0.7; chi = 1}; orbit = {p = 10};")
with h5py.File("own.h5", "w") as own:
    found = kerrspin.run("source.cfg", output="result.h5")
    own["shift"] = found.phase_shift
with h5py.File("result.h5") as result, h5py.File("own.h5") as own, h5py.File(found.table) as table:
    assert list(result["reference/phase_shift"][-1]) == list(own["shift"])
    assert table.attrs["format_version"] == 3
print(f"import {sys.argv[1]}: both work")
