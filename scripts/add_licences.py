"""Gives an unpacked wheel its true licence, and the texts of the libraries that it bundles."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

# GSL puts the whole under the GPL. The other libraries' terms are in their texts.
EXPRESSION = "MIT AND GPL-3.0-or-later AND LicenseRef-Bundled-Libraries"
COMMON_TEXTS = Path("/usr/share/common-licenses")
NOTICE = """\
kerrspin's own source is under the MIT licence. This wheel also holds the libraries below, and since
GSL is among them, it may be passed on only as a whole under the GNU General Public License, version
3 or later. Each library's terms are in the file named for its Debian package. The last column is
its source package, which `apt-get source` fetches.

"""


def query(*arguments: str) -> str:
    return subprocess.check_output(["dpkg-query", *arguments], text=True)


def package_of(library: Path) -> str:
    """auditwheel has put a hash into the library's name."""
    original = re.sub(r"-[0-9a-f]{8}\.", ".", library.name, count=1)
    return query("--search", f"*/{original}").split(":")[0]


def main(wheel: Path) -> None:
    (about,) = wheel.glob("*.dist-info")
    texts = about / "licenses" / "bundled"
    texts.mkdir(parents=True)
    lines = []
    for library in sorted((wheel / "kerrspin.libs").iterdir()):
        package = package_of(library)
        terms = Path("/usr/share/doc", package, "copyright").read_bytes()
        (texts / package).write_bytes(terms)
        cited = re.findall(rb"common-licenses/([\w.-]*\w)", terms)
        for common in (COMMON_TEXTS / name.decode() for name in [b"GPL-3", *cited]):
            if common.exists():
                shutil.copy(common, texts)
        source = query("--show", "--showformat=${source:Package}=${source:Version}", package)
        lines.append(f"{library.name}\t{package}\t{source}\n")
    (texts / "README").write_text(NOTICE + "".join(lines))
    listed = "".join(f"\nLicense-File: bundled/{text.name}" for text in sorted(texts.iterdir()))
    metadata, count = re.subn(
        r"(?m)^License-Expression: .*",
        f"License-Expression: {EXPRESSION}{listed}",
        (about / "METADATA").read_text(encoding="utf-8"),
    )
    if count != 1:
        sys.exit("the wheel's metadata has no licence to replace")
    (about / "METADATA").write_text(metadata, encoding="utf-8")


main(Path(sys.argv[1]))
