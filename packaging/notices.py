"""The licence notices of everything that the bundle carries."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from libraries import needed

# Qt's wheels name their licence, but do not hold its text.
GNU_TEXTS = ("LGPL-3", "GPL-3")
_QT = ("pyside6-essentials", "shiboken6")
_NOTICE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_INTRODUCTION = """\
RailTwin includes the software listed here. The folder of the same name holds each one's notices.

Qt, PySide6 and Shiboken are used under the GNU LGPL version 3, and GEOS (in Shapely) and
python-stdnum under version 2.1. They are unchanged, and are separate files in _internal, which
you may replace with builds of your own. Their source, with the notices of the code that Qt
includes, is at https://download.qt.io/official_releases/, https://libgeos.org/ and
https://arthurdejong.org/python-stdnum/.

Of PyInstaller only the loader is included, which its licence allows in any program.
"""


class Part(NamedTuple):
    name: str
    version: str
    licence: str
    texts: list[Path]


def write_notices(folder: Path, binaries: Sequence[Path], gnu_folder: Path) -> None:
    """`binaries` are the files from which the bundle's shared libraries were copied."""
    # PyInstaller's loader is a part of both programs.
    wheels = needed() | {"pyinstaller": metadata.distribution("pyinstaller")}
    parts = [
        _python(),
        *(_wheel(name, wheel, gnu_folder) for name, wheel in wheels.items()),
        *_system_packages(binaries, gnu_folder),
    ]
    if bare := [part.name for part in parts if not part.texts]:
        sys.exit(f"No licence text was found for {', '.join(bare)}.")
    for part in parts:
        (folder / part.name).mkdir(parents=True)
        for number, text in enumerate(part.texts, 1):
            # One wheel can hold several files that are all called LICENSE.
            prefix = f"{number:02}-" if len(part.texts) > 1 else ""
            shutil.copyfile(text, folder / part.name / f"{prefix}{text.name}")
    lines = (f"{part.name:<28} {part.version:<24} {part.licence}".rstrip() for part in parts)
    (folder / "README.txt").write_text("\n".join([_INTRODUCTION, *lines, ""]), encoding="utf-8")


def _python() -> Part:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    texts = [text for place in places if (text := place / "LICENSE.txt").is_file()]
    return Part("python", platform.python_version(), "PSF-2.0", texts[:1])


def _wheel(name: str, wheel: metadata.Distribution, gnu_folder: Path) -> Part:
    if name in _QT:
        return Part(name, wheel.version, "LGPL-3.0", [gnu_folder / text for text in GNU_TEXTS])
    texts = [
        Path(str(file.locate()))
        for file in wheel.files or ()
        if _NOTICE.search(file.name) and file.suffix not in (".py", ".pyc", ".pyi")
    ]
    about = wheel.metadata
    stated = [
        *about.get_all("License-Expression", []),
        *(c.rpartition(" :: ")[2] for c in about.get_all("Classifier", []) if "License ::" in c),
        *(text for text in about.get_all("License", []) if len(text) < 60),
    ]
    return Part(name, wheel.version, stated[0] if stated else "", texts)


def _system_packages(binaries: Sequence[Path], gnu_folder: Path) -> Iterator[Part]:
    """On Linux, PyInstaller also copies libraries of the system. Debian's tools know whose."""
    if sys.platform != "linux":
        return
    ours = (Path(sys.prefix).resolve(), *map(Path, map(sysconfig.get_path, ("platlib", "stdlib"))))
    packages: set[str] = set()
    for binary in binaries:
        if "libpython" in binary.name or any(map(binary.resolve().is_relative_to, ours)):
            continue
        owners = _dpkg("--search", f"*/{binary.resolve().name}")
        if not owners:
            print(f"Warning: add the notice of {binary} to the licences by hand.", file=sys.stderr)
        packages.update(line.partition(":")[0] for line in owners.splitlines()[:1])
    for package in sorted(packages):
        version = _dpkg("--show", "--showformat=${Version}\n", package).partition("\n")[0]
        notice = Path("/usr/share/doc", package, "copyright")
        # Debian's notices point to the common licences in place of quoting them.
        said = notice.read_text(encoding="utf-8", errors="replace") if notice.is_file() else ""
        named = sorted(set(re.findall(r"common-licenses/([\w.-]*\w)", said)))
        texts = [notice, *(gnu_folder / name for name in named)]
        yield Part(package, version, "", [text for text in texts if text.is_file()])


def _dpkg(*args: str) -> str:
    if not shutil.which("dpkg-query"):
        return ""
    return subprocess.run(["dpkg-query", *args], capture_output=True, encoding="utf-8").stdout
