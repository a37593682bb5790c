"""Behaving well inside other people's programs, shells and file systems."""

import os
import re
import signal
import stat
import subprocess
import time
from pathlib import Path

import h5py
import pytest
from program import FIXTURES, GENERIC, ROOT, attempt, command, report, succeed

FAR = {"orbit_p": 200, "orbit_e": 0, "stop_years": 1}
LINK = [f"-L{ROOT / '.libs'}", f"-Wl,-rpath,{ROOT / '.libs'}", "-lkerrspin"]


def preloading(source):
    """The environment in which a C function stands in for the system's."""
    Path("stand-in.c").write_text("#include <errno.h>\n" + source)
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-D_GNU_SOURCE", "stand-in.c", "-o", "stand-in.so"], check=True
    )
    return {**os.environ, "LD_PRELOAD": str(Path("stand-in.so").resolve())}


def instead_of_threads(statement):
    """Only the program's own: some MPI libraries start threads as they load."""
    return preloading(f"""
        #include <dlfcn.h>
        #include <string.h>
        #include <unistd.h>
        int pthread_create(void *thread, void *options, void *start, void *argument) {{
            Dl_info owner;
            if (dladdr(start, &owner) && !strstr(owner.dli_fname, ".so")) {statement};
            int (*real)(void *, void *, void *, void *) = dlsym(RTLD_NEXT, "pthread_create");
            return real(thread, options, start, argument);
        }}""")


@pytest.mark.parametrize("code", ["ENOLCK", "EOPNOTSUPP", "ENOSYS"])
def test_a_file_system_without_locks(code):
    environment = preloading(f"int flock(int file, int how) {{ errno = {code}; return -1; }}")
    first, second = (attempt(command("run", GENERIC, **FAR), env=environment) for _ in "12")
    assert first.returncode == second.returncode == 0, first.stderr
    assert "building" in first.stderr and "building" not in second.stderr
    assert attempt(command("waveform", GENERIC, stop_years=1e-4), env=environment).returncode == 0


def test_threads_that_cannot_start_are_done_without():
    words = command("flux", "--a=0.9", "--p=10", "--e=0.1", "--x=0.5", "--threads=4")
    alone = attempt(words, env=instead_of_threads("return EAGAIN"))
    assert alone.returncode == 0 and alone.stdout == attempt(words).stdout


@pytest.mark.parametrize("limit", ["OMP_NUM_THREADS", "affinity"])
def test_limits_on_threads_are_honoured(limit):
    words = command("flux", "--a=0.9", "--p=10", "--e=0.1", "--x=0.5")
    trap = instead_of_threads("_exit(42)")
    assert attempt(words, env={**trap, "OMP_NUM_THREADS": "2"}).returncode == 42
    trap.pop("OMP_NUM_THREADS", None)
    if limit == "affinity":
        core = {min(os.sched_getaffinity(0))}
        done = attempt(words, env=trap, preexec_fn=lambda: os.sched_setaffinity(0, core))
    else:
        done = attempt(words, env={**trap, "OMP_NUM_THREADS": "1"})
    assert done.returncode == 0


@pytest.mark.parametrize("name", ["run", "waveform"])
@pytest.mark.parametrize("ending", ["h5", "csv"])
def test_links_and_modes_are_kept(name, ending):
    target, link = Path(f"target.{ending}"), Path(f"link.{ending}")
    target.write_text("earlier")
    target.chmod(0o640)
    link.symlink_to(target)
    succeed(name, GENERIC, "-o", link, stop_years=1e-4)
    assert link.is_symlink() and stat.S_IMODE(target.stat().st_mode) == 0o640
    assert b"kerrspin result" in target.read_bytes()


@pytest.mark.parametrize("name", ["run", "waveform"])
def test_standard_output_is_written_through(name):
    piped = subprocess.run(
        command(name, GENERIC, "-o", "/dev/stdout", stop_years=1e-4), capture_output=True
    )
    Path("piped.h5").write_bytes(piped.stdout)
    with h5py.File("piped.h5") as file:
        assert file.attrs["kind"] == name


def test_sigterm_while_writing_leaves_nothing():
    words = command(
        "waveform", GENERIC, "-o", "w.h5", "--threads=2", stop_years=1, waveform_step_seconds=1
    )
    with subprocess.Popen(words) as child:
        while child.poll() is None and not list(Path().glob("*.tmp")):
            time.sleep(0.002)
        child.terminate()
    assert child.returncode == -signal.SIGTERM and not list(Path().iterdir())


def test_plots_under_a_parent_that_ignores_its_children():
    words = command("plot", FIXTURES / "result-v1.h5", "-o", "f.png")
    done = attempt(words, preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
    assert done.returncode == 0 and Path("f.png").stat().st_size > 1000


def run_c(source, *flags):
    subprocess.run(["cc", "-Wall", "-Werror", source, *flags, *LINK, "-o", "program"], check=True)
    done = attempt(["./program"], env={**os.environ, "KERRSPIN_DATA": str(ROOT / "data")})
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_host_may_leave_its_hdf5_file_to_be_closed_at_exit():
    flags = subprocess.getoutput(
        "pkg-config --cflags --libs hdf5-serial || pkg-config --cflags --libs hdf5"
    )
    table = f'-DTABLE="{FIXTURES / "table-v1.h5"}"'
    run_c(FIXTURES / "host.c", f"-I{ROOT / 'include'}", table, *flags.split())
    with h5py.File("host.h5") as file:
        assert file["answer"][()] == 42


@pytest.mark.parametrize(
    "headers", [FIXTURES / "release-0.1.0", ROOT / "include"], ids=["then", "now"]
)
def test_a_program_for_the_first_release_builds_and_runs(headers):
    printed = run_c(FIXTURES / "release-0.1.0" / "program.c", f"-I{headers}").split()
    expected = report("run", GENERIC)["phase_shift"][2]
    assert [float(word) for word in printed[:2]] == pytest.approx([expected] * 2, rel=1e-9)
    assert float(printed[2]) < 0


@pytest.mark.parametrize(
    "headers", [FIXTURES / "release-0.2.0", ROOT / "include"], ids=["then", "now"]
)
def test_a_program_for_the_second_release_builds_and_runs(headers):
    printed = run_c(FIXTURES / "release-0.2.0" / "program.c", f"-I{headers}").split()
    run, short = report("run", GENERIC), {"stop_years": 0.05}
    fisher = report("fisher", GENERIC, **short)
    succeed("waveform", GENERIC, "-o", "w.h5", **short)
    with h5py.File("w.h5") as file:
        strain = [file["h_plus"].size, file["h_plus"][1000]]
    crossed = [len(run["resonances"]), run["resonances"][-1]["p"]]
    expected = [*crossed, *crossed, *strain, fisher["snr"], fisher["sigma"]["e"]]
    assert [float(word) for word in printed] == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "headers", [FIXTURES / "release-0.3.0", ROOT / "include"], ids=["then", "now"]
)
def test_a_program_for_the_third_release_builds_and_runs(headers):
    printed = run_c(FIXTURES / "release-0.3.0" / "program.c", f"-I{headers}").split()
    shift, snr, value, exact, *scan = map(float, printed)
    assert shift == pytest.approx(report("run", GENERIC, stop_years=0.05)["phase_shift"][2])
    assert snr == pytest.approx(30, rel=0.02) and scan == [2, 0]
    # A distance that is 10% greater, in data without noise.
    assert [value, exact] == pytest.approx([-0.5 * (snr * (1 - 1 / 1.1)) ** 2] * 2, rel=0.01)


def test_a_folder_includes_only_those_above_it():
    order = re.findall(r"include src/(\w+)/folder.am", (ROOT / "Makefile.am").read_text())
    for path in (ROOT / "src").rglob("*.[ch]"):
        own = order.index(path.relative_to(ROOT / "src").parts[0])
        used = re.findall(r'#include "(\w+)/', path.read_text())
        assert [folder for folder in used if order.index(folder) > own] == [], path


@pytest.mark.parametrize(
    ("expression", "compiles"), [("dual_mul(f, g)", True), ("f * g", False), ("f + 1", False)]
)
def test_plain_arithmetic_on_duals_does_not_compile(expression, compiles):
    Path("use.c").write_text(
        f'#include "core/dual.h"\ndual use(dual f, dual g) {{ return {expression}; }}'
    )
    assert (
        attempt(["cc", "-fsyntax-only", f"-I{ROOT / 'src'}", "use.c"]).returncode == 0
    ) == compiles
