"""The program as users meet it: start-up, tables built on demand, threads, scans and memory."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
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
    def build(name: str, count: int) -> tuple[float, float, str]:
        config, grid = ROOT / "data" / "a0.9-generic.cfg", settings({"table.nodes": [6, 4, 6]})
        return run_program(
            "table", "build", str(config), "-o", str(folder / name), f"--threads={count}", *grid
        )

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(build, ["first.h5", "second.h5"], [1, 1]))[0]

    rounds = [(build("t.h5", 1)[0], *build("t.h5", 2)[:2], side_by_side()) for _ in range(3)]
    one, two, memory, pair = (min(column) for column in zip(*rounds, strict=True))
    print(f"table build: {one:.1f} s on one thread, {one / two:.2f} times faster on two, ", end="")
    print(f"in {memory:.0f} MB; two separate processes gain {2 * one / pair:.2f}")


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
