"""What the README and the manual show is what happens."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import nbclient
import nbformat
import pytest
from program import GENERIC, PROGRAM, ROOT, succeed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


@pytest.fixture(autouse=True)
def top_folder(private_folder):
    Path("kerrspin").symlink_to(PROGRAM)
    Path("params").symlink_to(ROOT / "params")


def test_the_readme_shows_the_real_output():
    shown = re.search(r"```text\n(.*?)```", PAGES[0].read_text(), re.DOTALL)[1].splitlines()
    printed = {
        re.sub(rf"{NUMBER}|\s", "", line): line
        for line in succeed("run", GENERIC).stdout.splitlines()
    }
    assert len(shown) > 5
    for line in shown:
        real = printed[re.sub(rf"{NUMBER}|\s", "", line)]
        numbers = [[float(word) for word in re.findall(NUMBER, text)] for text in (line, real)]
        assert numbers[0] == pytest.approx(numbers[1], rel=0.2 if "error" in line else 1e-5)


def test_the_tutorial_runs():
    text = (ROOT / "docs" / "tutorial.md").read_text()
    script = textwrap.dedent("\n".join(re.findall(r"^    .*", text, re.MULTILINE)))
    subprocess.run(["sh", "-ec", script], check=True, capture_output=True)
    assert Path("output/map.png").stat().st_size > 1000


def test_the_python_page_runs():
    os.remove("kerrspin")
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL
    )
    assert len(blocks) == 3
    subprocess.run([sys.executable, "-c", "\n".join(blocks[:2])], check=True, capture_output=True)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_the_notebooks_give_the_answers_that_they_show(path, monkeypatch):
    def answer(notebook):
        outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
        return [
            float(word)
            for out in outputs
            if out.get("name") == "stdout"
            for word in re.findall(NUMBER, out.text)
        ]

    os.remove("kerrspin")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    shown = answer(nbformat.read(path, 4))
    assert shown and answer(nbclient.execute(nbformat.read(path, 4))) == pytest.approx(
        shown, rel=0.05
    )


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
    numbered = {
        int(n)
        for n in re.findall(r"^    \((\d+)\) ", (ROOT / "docs/method.md").read_text(), re.MULTILINE)
    }
    cited = set()
    for path in (ROOT / "src").rglob("*.[ch]"):
        text = re.sub(r"\s*\n \* ", " ", path.read_text())
        for citation in re.findall(r"[Ee]qs?\. \(\d+\)(?:(?:,| and| to) \(\d+\))*", text):
            numbers = [int(n) for n in re.findall(r"\d+", citation)]
            cited.update(range(numbers[0], numbers[-1] + 1) if " to " in citation else numbers)
    assert cited == numbered
