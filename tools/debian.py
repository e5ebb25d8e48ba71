"""Programs of Debian unstable, unpacked into the cache and run from there.

Nothing is installed, and there is no chroot: a program runs with the loader and the libraries that
were unpacked beside it. It needs a Debian system, whose own mirror serves the packages.
"""

import os
import platform
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .environment import output_of
from .system import as_root, cached, run_quietly

_SUITE = "sid"
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
# Debian reaches these through symbolic links that only installing makes, or through a run path.
_PRIVATE_LIBRARIES = ("blas", "lapack", "libproxy", "pulseaudio")


class Program(NamedTuple):
    root: Path  # holds `usr`, as / does on an installed system
    name: str  # in `usr/bin`

    def command(self, *arguments: str | Path) -> list[str]:
        """The command line that runs it."""
        system = self.root / "usr/lib" / f"{platform.machine()}-linux-gnu"
        folders = [system, system.parent, *(system / each for each in _PRIVATE_LIBRARIES)]
        loader, path = next(system.glob("ld-linux*.so.*")), os.pathsep.join(map(str, folders))
        words = (loader, "--library-path", path, self.root / "usr/bin" / self.name, *arguments)
        return list(map(str, words))


def unstable_program(name: str, *more_packages: str) -> Program:
    """The program of the package with the same name. The first call downloads and unpacks it."""
    packages = [name, *more_packages]
    return Program(cached(f"{_SUITE}-{name}", packages, partial(_unpack, packages)), name)


def _unpack(packages: list[str], root: Path) -> None:
    """Unpack the packages, and all that they depend on, into a new folder."""
    shutil.rmtree(root, ignore_errors=True)
    root.mkdir(parents=True)
    with tempfile.TemporaryDirectory(dir=root) as scratch:
        apt = _apt_get(Path(scratch))
        run_quietly([*apt, "update"])
        run_quietly([*apt, "install", "--download-only", "--no-install-recommends", *packages])
        for archive in Path(scratch, "archives").glob("*.deb"):
            run_quietly(["dpkg-deb", "--extract", str(archive), str(root)])


def _apt_get(folder: Path) -> list[str]:
    """An apt-get that knows only Debian unstable, and takes no package for installed."""
    for name in ("lists/partial", "archives/partial", "parts"):
        (folder / name).mkdir(parents=True)
    (folder / "status").touch()
    (folder / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {_mirror()} {_SUITE} main\n")
    settings = {
        "Dir::Etc::SourceList": folder / "sources.list",
        "Dir::Etc::SourceParts": folder / "parts",
        "Dir::State::Lists": folder / "lists",
        "Dir::State::Status": folder / "status",
        "Dir::Cache": folder,
        "Acquire::Languages": "none",
    }
    return ["apt-get", "-qq", *(f"--option={name}={value}" for name, value in settings.items())]


def _mirror() -> str:
    """Where this system gets Debian's packages from."""
    if shutil.which("apt-get"):
        query = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
        if not output_of(*query).split():
            run_quietly(as_root("apt-get", "update", "-qq"))
        if mirrors := output_of(*query).split():
            return mirrors[0]
    sys.exit("This command downloads programs from Debian, and so needs a Debian system.")
