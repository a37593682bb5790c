"""The program as users meet it: start-up, tables built on demand, threads, scans and memory."""

import json
import tempfile
from pathlib import Path

from timing import ROOT, run_program, settings

GENERIC = str(ROOT / "params" / "generic.cfg")


def whole_run(folder: Path) -> None:
    seconds = min(run_program("run", GENERIC, "-o", str(folder / "run.h5"))[0] for _ in range(20))
    print(f"a whole run on the generic table, with start-up and output: {1e3 * seconds:.0f} ms")


def from_nothing(folder: Path) -> None:
    print("from no table at all (a = 0.9, p = 10), and the error against the shipped table:")
    for name, e, x in [
        ("circular", 0, 1),
        ("spherical", 0, 0.5),
        ("equatorial", 0.35, 1),
        ("generic", 0.35, 0.5),
    ]:
        command = ["run", GENERIC, "--json", "-o", str(folder / "run.h5")]
        command += settings({"orbit.e": e, "orbit.x": x})
        empty = {"XDG_CACHE_HOME": str(folder / name), "KERRSPIN_DATA": str(folder / "none")}
        seconds, memory, output = run_program(*command, env=empty)
        built, shipped = json.loads(output), json.loads(run_program(*command)[2])
        phase = built["reference"]["phase"][2] / shipped["reference"]["phase"][2] - 1
        shift = built["phase_shift"][2] / shipped["phase_shift"][2] - 1
        print(
            f"  {name:10} {seconds:5.1f} s {memory:4.0f} MB   "
            f"phase {abs(phase):.0e}, shift {abs(shift):.0e}"
        )


def threads(folder: Path) -> None:
    command = [
        "table",
        "build",
        str(ROOT / "data" / "a0.9-generic.cfg"),
        "-o",
        str(folder / "t.h5"),
    ]
    command += settings({"table.nodes": [6, 4, 6]})
    one, two = (min(run_program(*command, "--threads", count) for _ in range(3)) for count in "12")
    print(
        f"table build: {one[0]:.1f} s on one thread, {one[0] / two[0]:.2f} times faster on two, ",
        end="",
    )
    print(f"in {two[1]:.0f} MB")


def scans(folder: Path) -> None:
    for rows, plunge in [(100, False), (100, True), (1000, False)]:
        grid: dict[str, object] = {
            "scan.e": f"{{from=0.05; to=0.25; count={rows}}}",
            "scan.x": "{from=-0.2; to=1; count=100}",
        }
        if plunge:
            grid["orbit.years_to_plunge"] = 2
        output = folder / "scan.h5"
        seconds, memory, summary = run_program(
            "scan", GENERIC, "--json", "-o", str(output), *settings(grid)
        )
        counts = json.loads(summary)
        start = "time to plunge" if plunge else "p"
        print(
            f"scan of {counts['points']} from a given {start}: {seconds:.1f} s, {memory:.0f} MB, ",
            end="",
        )
        print(f"file {output.stat().st_size / 2**20:.0f} MB, {counts['failed']} failed")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (whole_run, from_nothing, threads, scans):
            part(Path(scratch))
