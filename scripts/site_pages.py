"""MkDocs hooks. They let the pages link as plain Markdown does, and add what lies outside docs/."""

import json
import os
import re
from pathlib import Path
from typing import Any

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
KATEX = Path(os.environ.get("KATEX", "/usr/share/javascript/katex"))

# A browser starts no worker from a file: URL, but it does from a blob of the same script.
SEARCH_WORKER = """\
if (location.protocol === "file:")
    window.Worker = class extends Worker {
        constructor() { super(URL.createObjectURL(new Blob([%s]))); }
    };
"""


def katex_files() -> list[Path]:
    code = [KATEX / "katex.min.js", KATEX / "katex.min.css"]
    fonts = list(KATEX.glob("fonts/*.woff2"))
    if not (fonts and all(path.exists() for path in code)):
        raise PluginError(f"{KATEX} lacks KaTeX: install libjs-katex, or name its folder in $KATEX")
    return code + fonts


def on_files(files: Any, config: Any) -> Any:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    worker = next(file for file in files if re.search(r"workers/search.*\.js$", file.src_uri))
    written = {
        "index.md": re.sub(r'([("])docs/', r"\1", readme),
        config.extra["polyfills"][0]: SEARCH_WORKER % json.dumps(worker.content_string),
    }
    copied = {f"examples/{path.name}": path for path in (ROOT / "examples").glob("*.ipynb")}
    copied |= {f"katex/{path.relative_to(KATEX)}": path for path in katex_files()}
    for name, content in written.items():
        files.append(File.generated(config, name, content=content))
    for name, path in {"LICENSE": ROOT / "LICENSE", **copied}.items():
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_post_page(html: str, **_: Any) -> str:
    """Shows the type of **source as `Source`, and not as `Unpack[Source], default: {}`."""
    unpacked = r"<span[^>]*>Unpack</span>\[(.*?)\]</code>, default:\s*<code>\{\}</code>"
    return re.sub(unpacked, r"\1</code>", html)


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../README.md", "](index.md").replace("](../examples/", "](examples/")
