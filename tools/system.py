"""What the Windows and window tests need of the machine: Debian's packages, and a cache."""

import fcntl
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "klee"
APT_INSTALL = ["apt-get", "install", "-y", "-qq", "--no-install-recommends"]


def as_root(*command: str | Path) -> list[str]:
    """The command, through sudo if that is needed."""
    return [*([] if os.getuid() == 0 else ["sudo"]), *map(str, command)]


def run_quietly(command: list[str], **settings: str) -> None:
    """Run a step of a set-up, and show its output only if it fails."""
    finished = subprocess.run(
        command,
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if finished.returncode:
        sys.exit(f"{finished.stdout}\nThis failed: {' '.join(command)}")


def require_program(program: str, *packages: str) -> None:
    """Install the packages with apt, unless the program is there already."""
    if shutil.which(program) or shutil.which(program, path="/usr/sbin"):
        return
    if not shutil.which("apt-get"):
        sys.exit(f"This command needs {program}. Install it and try again.")
    print(f"Installing {', '.join(packages)}", flush=True)
    run_quietly(as_root("apt-get", "update", "-qq"))
    run_quietly(as_root("env", "DEBIAN_FRONTEND=noninteractive", *APT_INSTALL, *packages))


def cached(name: str, contents: list[str], fill: Callable[[Path], None]) -> Path:
    """A folder that all checkouts share. It is filled anew if it lacks some of `contents`."""
    folder, record = CACHE / name, CACHE / f"{name}.txt"
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        present = record.read_text().splitlines() if folder.exists() and record.exists() else []
        if not set(contents) <= set(present):
            print(f"Setting up {folder}, which takes a few minutes once", flush=True)
            record.unlink(missing_ok=True)
            fill(folder)
            record.write_text("\n".join(contents))
    return folder
