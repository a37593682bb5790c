"""Lists of sources, and scans that are stopped or spread over ranks."""

import os
import re
import resource
import shlex
import subprocess
import time
from pathlib import Path

import h5py
import pytest
from program import (
    FIXTURES,
    GENERIC,
    ROOT,
    attempt,
    command,
    csv_rows,
    launch,
    refusal,
    report,
    succeed,
    texts_of,
)

NAMES = ["Sgr A* twin", '=1+1, "odd"', "50% x_2 `touch made` @{/b}", "Müller", "too fast"]
LIST = '''\
Name,M,mu,a,chi,e,x,Years To Plunge
Sgr A* twin,4e6,30,0.9,0.8,0.3,0.7,2
"=1+1, ""odd""",1e6,10,0.9985,1,0.4,0.9,1
50% x_2 `touch made` @{/b},5e5,10,0.5,0.5,0.2,-0.4,3
Müller,2e6,20,0.99,0.9,0.1,0.2,4
too fast,1e6,10,1.2,0.5,0.5,0.5,1
'''
LONG = ("scan", GENERIC, "--threads", 1, "--set", "scan.e={from=0.1; to=0.4; count=300}")


@pytest.fixture
def sources():
    Path("mine.csv").write_text(LIST, encoding="utf-8")
    return "mine.csv"


def write(text):
    Path("rows.csv").write_text(text)
    return "rows.csv"


def picture(result, *options):
    succeed("plot", result, "-o", "f.svg", *options)
    return Path("f.svg").read_text(encoding="utf-8")


def test_a_list_alone_is_enough_and_keeps_its_names(sources):
    assert report("scan", sources)["failed"] == 1
    succeed("scan", "-o", "s.csv", scan_file=sources)
    with h5py.File("output/scan.h5") as file:
        assert list(file["name"].asstr()) == NAMES
        assert file["reach_years"][:4] == pytest.approx([2, 1, 3, 4], rel=1e-9)
    assert [row["name"] for row in csv_rows("s.csv")] == [NAMES[0], "'" + NAMES[1], *NAMES[2:]]
    assert not list(Path().rglob("*.partial"))


def test_a_list_without_a_spin_says_so():
    Path("rows.txt").write_text("M mu a p\n1e6 10 0.9 10\n")
    assert "every phase shift is 0" in succeed("scan", "rows.txt").stderr
    assert "every phase shift is 0" not in succeed("scan", "rows.txt", binary_chi=1).stderr
    assert "binary.M is missing" in refusal("scan", write("e\n0.1\n"))
    assert "the config file or the list is missing" in refusal("scan")


@pytest.mark.parametrize(
    ("header", "key"), [("years-to-plunge", "orbit.years_to_plunge"), ("Stop Years", "stop.years")]
)
def test_a_header_may_be_in_words(header, key):
    succeed("scan", GENERIC, "-o", "s.csv", scan_file=write(f"label;{header}\none;0,5\n"))
    assert [(row["name"], row[key]) for row in csv_rows("s.csv")] == [("one", "0.5")]


def test_a_short_list_is_drawn_by_name_from_either_file(sources):
    for name in ("s.h5", "s.csv"):
        succeed("scan", sources, "-o", name)
    drawing = picture("s.h5")
    assert drawing == picture("s.csv")
    assert {*NAMES[:4], "too fast (no value)"} <= set(texts_of(drawing))
    assert NAMES[0] not in texts_of(picture("s.csv", "--style", "curves"))
    succeed("scan", sources, "-o", "s.csv", "--set", "scan.stop.years=[0.2, 0.4]")
    assert set(NAMES[:4]) <= set(texts_of(picture("s.csv")))
    assert not Path("made").exists()


def test_a_map_is_drawn_from_its_csv():
    axes = {"scan_e": [0.1, 0.2], "scan_x": [0.3, 0.4, 0.5], "plot_style": "map"}
    for name in ("s.h5", "s.csv"):
        succeed("scan", GENERIC, "-o", name, **axes)
    assert picture("s.h5") == picture("s.csv")


def test_the_csv_of_an_earlier_release_is_drawn_also_from_a_spreadsheet():
    text = (FIXTURES / "scan-v1.csv").read_text()
    cells = r'("[^"]*")|,|(?<=\d)\.'
    saved = re.sub(cells, lambda found: found[1] or {",": ";", ".": ","}[found[0]], text)
    saved = re.sub("(?m)^(# keys.*)", r"\1;;;", saved).replace("\n", "\r\n")
    Path("saved.csv").write_bytes(saved.encode("utf-8-sig"))
    assert picture("saved.csv") == picture(FIXTURES / "scan-v1.csv")
    assert "cut short" in refusal("plot", write(text[: text.rindex("\n2,") + 4]), "-o", "f.svg")
    assert "kerrspin scan" in refusal("plot", write("e,x\n0.1,0.2\n"), "-o", "f.svg")


def wait_for_points(partial, child):
    while child.poll() is None and not (partial.exists() and partial.stat().st_size > 5000):
        time.sleep(0.002)


def assert_it_resumes(finish):
    """The file is the same as if nothing had happened."""
    assert not Path("s.h5").exists()
    done = finish()
    saved = re.search(r"resuming s.h5: (\d+) of 300 points are done", done.stderr)
    assert done.returncode == 0 and 0 < int(saved[1]) < 300, done.stderr
    assert not Path("s.h5.partial").exists()
    resumed = Path("s.h5").read_bytes()
    succeed(*LONG, "-o", "s.h5")
    assert Path("s.h5").read_bytes() == resumed


def fill_the_disk(words):
    limit = (5000, 5000)
    done = attempt(words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert done.returncode == 1 and "resumes" in done.stderr


@pytest.mark.parametrize("blow", ["kill", "full disk"])
@pytest.mark.costly(but="kill")
def test_a_stopped_scan_resumes(blow):
    words = command(*LONG, "-o", "s.h5")
    if blow == "full disk":
        fill_the_disk(words)
    else:
        with subprocess.Popen(words, stderr=subprocess.DEVNULL) as child:
            wait_for_points(Path("s.h5.partial"), child)
            child.kill()
    assert_it_resumes(lambda: attempt(words))


def test_a_changed_config_list_or_table_is_noticed():
    rows = "name,e\n" + "".join(f"s{i},{0.1 + i / 500}\n" for i in range(40))
    Path("t.h5").write_bytes((ROOT / "data" / "a0.9-generic.h5").read_bytes())
    scan = ("scan", GENERIC, "-o", "s.h5", "--set", "forcing.table=t.h5")
    fill_the_disk(command(*scan, scan_file=write(rows)))
    saved = Path("s.h5.partial").read_bytes()
    changes = [{"binary_chi": 0.5}, {"spin_match": "shifted"}, {"scan_x": [0.5]}]
    for change in [*changes, {"forcing_table": "auto"}, {"output_harmonic": [1, 0, 0]}]:
        assert "unfinished scan of a different" in refusal(*scan, scan_file="rows.csv", **change)
    assert "unfinished scan" in refusal(*scan, scan_file=write(rows.replace("0.1\n", "0.11\n")))
    assert Path("s.h5.partial").read_bytes() == saved
    Path("moved.csv").write_text(rows.replace("s0", "renamed"))
    assert "resuming" in succeed(*scan, "--threads", 3, scan_file="moved.csv").stderr


def test_a_scan_to_a_stream_saves_nothing_beside_it():
    Path("out.csv").symlink_to("/dev/stdout")
    Path("out.csv.partial").mkdir()
    assert "orbit.e,p0," in succeed("scan", GENERIC, "-o", "out.csv", scan_e=[0.1]).stdout


@pytest.mark.parametrize(("ranks", "name"), [(2, "s.h5"), (3, "s.csv")])
@pytest.mark.costly(but="2-s.h5")
def test_the_file_is_the_same_for_any_ranks(sources, ranks, name):
    """One point needs fluxes along its path, in the second round."""
    Path(sources).write_text(LIST + "wide,1e6,10,0.9,1,0.01,1,1e6\n", encoding="utf-8")
    words = command("scan", sources, "-o", name, "--threads", 2, stop_years=0.5)
    done = launch(*words, launcher=("mpirun", "-n", str(ranks)), XDG_CACHE_HOME="ranks")
    assert done.returncode == 0 and done.stdout == f"Wrote 6 points to {name}; 1 failed.\n"
    assert done.stderr.count("1 of 6 points failed") == 1 and list(Path("ranks").rglob("path*.h5"))
    shared = Path(name).read_bytes()
    assert attempt(words).returncode == 0 and Path(name).read_bytes() == shared


@pytest.mark.parametrize("victim", [0, 1])
@pytest.mark.costly
def test_a_scan_resumes_after_a_rank_is_killed(victim):
    words = command(*LONG, "-o", "s.h5")
    watch = 'until [ "$(cat s.h5.partial 2>&1 | wc -c)" -gt 5000 ]; do sleep 0.005; done'
    rank = "${OMPI_COMM_WORLD_RANK-$PMI_RANK}"
    kill = f"[ {rank} = {victim} ] && {{ {watch}; kill -KILL $$; }} &"
    assert launch("sh", "-c", f"{kill} exec {shlex.join(words)}").returncode != 0
    assert_it_resumes(lambda: launch(*words))


@pytest.mark.costly
def test_ranks_refuse_bad_or_different_scans():
    bad = launch(*command("scan", "absent.csv"))
    assert bad.returncode == 2 and bad.stderr.count("cannot be read") == 1
    words = shlex.join(command("scan", GENERIC, "-o", "s.h5"))
    clash = launch("sh", "-c", words + " --set scan.e=0.1${OMPI_COMM_WORLD_RANK-$PMI_RANK}")
    assert clash.returncode == 2 and "different configs" in clash.stderr


def test_tasks_without_mpi_write_the_scan_once():
    words = shlex.join(command("scan", GENERIC, "-o", "s.csv", scan_e=[0.1, 0.2]))
    script = f"for task in 0 1; do {words} & done; wait"
    done = attempt(["sh", "-c", script], env={**os.environ, "SLURM_STEP_NUM_TASKS": "2"})
    assert "without PMI" in done.stderr and done.stdout.count("Wrote 2 points") == 1
