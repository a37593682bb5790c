"""What the README and the manual show is what happens."""

import os
import re
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest
from program import PROGRAM, ROOT, attempt

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


def run_block(language, code, earlier):
    """What one block prints. A page's Python blocks go on from each other."""
    if language == "sh":
        done = attempt(["sh", "-ec", code])
    else:
        done = attempt([sys.executable, "-c", f"{earlier}\nprint('\\f', end='')\n{code}"])
    assert done.returncode == 0, done.stderr
    return done.stdout.rpartition("\f")[2].split("\n")


def examples(page):
    """Pairs of what the page shows and what its commands print. FEW's import is too slow."""
    for name, target in [
        ("kerrspin", PROGRAM),
        ("params", ROOT / "params"),
        ("data", ROOT / "data"),
    ]:
        Path(name).symlink_to(target)
    earlier, printed = "", []
    for language, code in re.findall(r"```(sh|python|text)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "text":
            yield code, printed
        elif "from few" not in code:
            printed = run_block(language, code, earlier)
            earlier += code * (language == "python")


def words_of(line):
    return re.sub(rf"{NUMBER}|\s", "", line)


def alike(shown, real):
    numbers = [[float(n) for n in re.findall(NUMBER, text)] for text in (shown, real)]
    rough = re.search("error|modes", shown)  # these depend on the processor's rounding
    close = numbers[0] == pytest.approx(numbers[1], rel=0.2 if rough else 2e-3, abs=0)
    return close and words_of(shown) == words_of(real)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```text" in page.read_text()], ids=lambda page: page.stem
)
@pytest.mark.costly(but="README tutorial results gauges")
def test_a_page_shows_what_its_commands_print(page):
    for shown, printed in examples(page):
        rest = iter(printed)
        assert shown.strip()
        for line in shown.splitlines():
            assert any(alike(line, real) for real in rest), (line, printed)


def outputs_of(notebook):
    """The numbers that it prints, and how many pictures it draws."""
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
    text = "".join(out.text for out in outputs if out.get("name") == "stdout")
    pictures = sum("image/png" in out.get("data", {}) for out in outputs)
    return [float(word) for word in re.findall(NUMBER, text)], pictures


def short_cells(notebook):
    return [cell for cell in notebook.cells if "short_form" in cell.metadata]


NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
LONG = [path for path in NOTEBOOKS if short_cells(nbformat.read(path, 4))]


@pytest.fixture
def own_kernel(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")


@pytest.mark.parametrize(
    "path",
    [pytest.param(path, marks=[pytest.mark.slow] * (path in LONG)) for path in NOTEBOOKS],
    ids=lambda path: path.stem,
)
@pytest.mark.costly(but="loudness")
def test_the_notebooks_give_the_answers_that_they_show(path, own_kernel):
    shown = outputs_of(nbformat.read(path, 4))[0]
    found = outputs_of(nbclient.execute(nbformat.read(path, 4)))[0]
    assert shown and found == pytest.approx(shown, rel=0.05, abs=0.11 * (path.stem == "posterior"))


@pytest.mark.parametrize("path", LONG, ids=lambda path: path.stem)
@pytest.mark.costly
def test_the_long_notebooks_run_in_their_short_form(path, own_kernel):
    notebook = nbformat.read(path, 4)
    shown, drawn = outputs_of(notebook)
    for cell in short_cells(notebook):
        cell.source = cell.metadata.short_form
    found, pictures = outputs_of(nbclient.execute(notebook))
    assert pictures == drawn > 0 and found[:2] == pytest.approx(shown[:2], rel=0.3)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else []
            slugs = [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
            assert not anchor or anchor in slugs, f"{page.name}: {target}#{anchor}"


def test_the_source_cites_every_equation_and_no_other():
    method = (ROOT / "docs/method.md").read_text()
    numbered = {int(n) for n in re.findall(r"\\tag\{(\d+)\}", method)}
    cited = set()
    for path in (ROOT / "src").rglob("*.[ch]"):
        text = re.sub(r"\s*\n \* ", " ", path.read_text())
        for citation in re.findall(r"[Ee]qs?\. \(\d+\)(?:(?:,| and| to) \(\d+\))*", text):
            numbers = [int(n) for n in re.findall(r"\d+", citation)]
            cited.update(range(numbers[0], numbers[-1] + 1) if " to " in citation else numbers)
    assert cited == numbered
