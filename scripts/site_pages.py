"""MkDocs hooks. They let the pages link as plain Markdown does, and add what lies outside docs/."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = """\
# Python reference

[Python](python.md) introduces the package. The keywords that a function takes as `**source` are
those of [Source][kerrspin.Source] or [ObservedSource][kerrspin.ObservedSource].

::: kerrspin
    options:
      inherited_members: true
"""


def on_files(files: Any, config: Any) -> Any:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=re.sub(r'([("])docs/', r"\1", readme)))
    files.append(File.generated(config, "reference.md", content=REFERENCE))
    for path in [ROOT / "LICENSE", *(ROOT / "examples").glob("*.ipynb")]:
        files.append(File.generated(config, str(path.relative_to(ROOT)), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../README.md", "](index.md").replace("](../examples/", "](examples/")
