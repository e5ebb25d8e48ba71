"""Make a virtual environment with the right Python, or add to one what it lacks.

This runs on whatever Python the machine has, from 3.8 up, so it uses only the standard library.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DOWNLOADS = ROOT / ".venv-uv"
LIBRARIES = Path(__file__).with_name("debian-packages.txt")

_PRINT_VERSION = "import sys; print('%d.%d' % sys.version_info[:2])"
_PRINT_REQUIREMENTS = """
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    groups = tomllib.load(file)["dependency-groups"]
for group in sys.argv[2:]:
    print(*groups[group], sep="\\n")
"""


def output_of(*command: str | Path) -> str:
    """What a command prints, or nothing if it fails or does not exist."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def candidates(version: str) -> Iterator[str | Path]:
    """Where a Python of this version may be: here, on the path, with pyenv, or with uv."""
    yield sys.executable
    yield f"python{version}"
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    yield from sorted(pyenv.glob(f"versions/{version}.*/bin/python"))
    yield from sorted(DOWNLOADS.glob(f"pythons/cpython-{version}.*/bin/python{version}"))
    yield output_of("uv", "python", "find", "--system", version)


def find_python(versions: list[str]) -> str | Path | None:
    """An installed Python of the first of these versions that the machine has."""
    for version in versions:
        for python in candidates(version):
            if output_of(python, "-c", _PRINT_VERSION) == version:
                return python
    return None


def download_python(version: str) -> str | Path | None:
    """Have uv fetch a standalone Python into the checkout."""
    print(f"Python {version} is not installed. Fetching it into {DOWNLOADS.name}/", flush=True)
    fetch = ["python", "install", "--no-bin", "--install-dir", f"{DOWNLOADS}/pythons", version]
    for command in (
        [sys.executable, "-m", "venv", str(DOWNLOADS)],
        [f"{DOWNLOADS}/bin/python", "-m", "pip", "install", "--quiet", "uv>=0.8"],
        [f"{DOWNLOADS}/bin/uv", *fetch],
    ):
        if subprocess.run(command).returncode:
            return None
    return find_python([version])


def create(folder: Path, versions: list[str]) -> None:
    python = find_python(versions) or download_python(versions[0])
    if python is None:
        sys.exit(
            f"This command needs Python {' or '.join(versions)}, which could be neither found nor "
            "fetched. Install it, or name it as in `make PYTHON=/path/to/python ...`."
        )
    if subprocess.run([python, "-m", "venv", folder]).returncode:
        shutil.rmtree(folder, ignore_errors=True)
        sys.exit(f"{python} cannot make {folder}. On Debian or Ubuntu, install python3-venv.")


def install(folder: Path, groups: list[str]) -> None:
    """Install dependency groups of pyproject.toml, unless the environment has them already."""
    python, record = folder / "bin" / "python", folder / "klee-requirements.txt"
    listing = [str(python), "-c", _PRINT_REQUIREMENTS, str(ROOT / "pyproject.toml"), *groups]
    wanted = subprocess.check_output(listing, text=True).splitlines()
    installed = record.read_text().splitlines() if record.exists() else []
    if set(wanted) <= set(installed):
        return
    print(f"Installing into {folder}: {', '.join(groups)}", flush=True)
    if subprocess.run([python, "-m", "pip", "install", "--quiet", *wanted]).returncode:
        sys.exit(f"pip could not fill {folder}. Its message above says why.")
    if any(requirement.startswith("bpy") for requirement in wanted):
        require_blender_to_load(python)
    record.write_text("\n".join(dict.fromkeys(installed + wanted)))


def require_blender_to_load(python: Path) -> None:
    if subprocess.run([python, "-c", "import bpy"]).returncode:
        packages = " ".join(LIBRARIES.read_text().split())
        sys.exit(
            "Blender is installed but does not load, most likely for want of a system library. "
            f"On Debian or Ubuntu:\n  sudo apt-get install {packages}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="+", help="dependency groups in pyproject.toml")
    parser.add_argument("--python", required=True, help="versions that will do, as in 3.11,3.13")
    arguments = parser.parse_args()
    folder, versions = arguments.folder, arguments.python.split(",")
    if not folder.exists():
        create(folder, versions)
    if output_of(folder / "bin" / "python", "-c", _PRINT_VERSION) not in versions:
        sys.exit(
            f"{folder} has no working Python {' or '.join(versions)}. Delete it and try again."
        )
    install(folder, arguments.groups)


if __name__ == "__main__":
    main()
