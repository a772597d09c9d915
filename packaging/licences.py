"""The licence of everything that the installer holds, in one folder."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import distributions
from pathlib import Path
from typing import NamedTuple

_TEXT = re.compile("licen[cs]e|copying|notice", re.IGNORECASE)
_STANDARD_TEXTS = Path("/usr/share/common-licenses")  # for a package that only names its licence
_PUBLIC_DOMAIN = "blessing"  # SQLite's, which has no terms to pass on
_HEADING = """\
BootCox comes with the software below. The folder of each name has its terms.

scikit-survival is under the GPL-3.0, so this bundle may be passed on only if BootCox itself is
under a compatible licence. The Python packages' sources are on PyPI, and Python's and its
libraries' are on conda-forge, under these names and versions.

"""


class Part(NamedTuple):
    name: str
    version: str
    licence: str
    texts: dict[Path, Path]  # by the name that each gets


def of_python(folder: Path) -> Iterator[Part]:
    for path in (folder / "conda-meta").glob("*.json"):
        record = json.loads(path.read_text("utf-8"))
        home = Path(record["extracted_package_dir"], "info", "licenses")
        texts = {x.relative_to(home): x for x in home.rglob("*") if x.is_file()}
        yield Part(record["name"], record["version"], record["license"], texts)


def of_packages(site: Path) -> Iterator[Part]:
    for package in distributions(path=[str(site)]):
        if package.name == "bootcox":
            continue
        in_record = [x for x in package.files or () if x.parts[0].endswith(".dist-info")]
        texts = {Path(*x.parts[1:]): site / x for x in in_record if _TEXT.search(str(x))}
        named = [*package.metadata.get_all("License-Expression", [])]
        named += [x for x in package.metadata.get_all("License", []) if 0 < len(x) < 60]
        named = [x for x in named if x != "UNKNOWN"]
        yield Part(package.name, package.version, named[0] if named else "see its folder", texts)


def of_installer() -> Part:
    terms = Path("/usr/share/doc/nsis/copyright")
    return Part("NSIS", "3", "Zlib, and others", {Path("copyright.txt"): terms})


def write(parts: Iterable[Part], folder: Path) -> None:
    """Stops the build at a part whose terms cannot be found."""
    lines = []
    for part in sorted(parts, key=lambda part: part.name.lower()):
        texts = part.texts
        if not texts and part.licence != _PUBLIC_DOMAIN:
            texts = {Path("LICENSE.txt"): _STANDARD_TEXTS / part.licence}
        for name, source in texts.items():
            if not source.is_file():
                sys.exit(f"The licence of {part.name} ({part.licence}) was not found.")
            (target := folder / part.name / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        licence = "public domain" if part.licence == _PUBLIC_DOMAIN else part.licence
        lines.append(f"{part.name} {part.version}: {licence}\n")
    (folder / "README.txt").write_text(_HEADING + "".join(lines), "utf-8", newline="\r\n")
