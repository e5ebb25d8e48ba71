"""A real Blender on a virtual screen. The bpy wheel cannot open a window.

It is the one that the variable BLENDER names, or else a recent enough `blender` on the path, or
else Debian 13's, which is installed into a chroot and so needs root or sudo. `BLENDER=unstable`
stands for the newest that Debian has, which is only unpacked.
"""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from .debian import Program, unstable_program
from .environment import output_of
from .system import APT_INSTALL, CACHE, as_root, cached, require_program, run_quietly

_OLDEST = (4, 2)
_DEBIAN = "trixie"
_PACKAGES = ["blender", "python3-numpy", "libegl1", "libgl1", "libgl1-mesa-dri", "libglx-mesa0"]
_UNSTABLE_PACKAGES = ["python3-numpy", "python3-cattr", "python3-requests", "libgl1-mesa-dri"]


class Blender(NamedTuple):
    program: str | Program
    root: Path | None = None  # of its chroot

    def new_folder(self) -> Path:
        """A temporary folder that this Blender can reach."""
        return Path(tempfile.mkdtemp(prefix="klee-", dir=self.root and self.root / "tmp"))

    def command(self, folder: Path, display: str) -> list[str]:
        """What starts it in such a folder, with a clean profile there."""
        inside = Path("/", folder.relative_to(self.root)) if self.root else folder
        settings = {
            "PATH": "/usr/bin" if self.root else os.environ["PATH"],
            "DISPLAY": display,
            "WAYLAND_DISPLAY": "",
            "BLENDER_USER_RESOURCES": inside / "profile",
            "HOME": inside,
            "TMPDIR": inside,
            # Compiling Blender's shaders for the processor is most of a first start.
            "MESA_SHADER_CACHE_DIR": "/tmp/shaders" if self.root else CACHE / "shaders",
            "LC_ALL": "C.UTF-8",
        }
        if isinstance(self.program, Program):
            usr = self.program.root / "usr"
            settings |= {
                "BLENDER_SYSTEM_RESOURCES": usr / "share/blender",
                "BLENDER_SYSTEM_PYTHON": usr,
                "PYTHONPATH": usr / "lib/python3/dist-packages",
            }
            program = self.program.command("--python-use-system-env")
        else:
            program = [self.program]
        words = [f"--chdir={inside}", *(f"{k}={v}" for k, v in settings.items()), *program]
        if self.root is None:
            return ["env", *words]
        user = f"--userspec={os.getuid()}:{os.getgid()}"
        return as_root("chroot", user, self.root, "/usr/bin/env", "-i", *words)


def find_blender() -> Blender:
    """The Blender to use, set up if need be, and Xvfb with it."""
    require_program("Xvfb", "xvfb")
    if os.environ.get("BLENDER") == "unstable":
        return unstable_blender()
    if named := os.environ.get("BLENDER"):
        return Blender(os.path.abspath(shutil.which(named) or named))  # noqa: PTH100
    version = re.search(r"Blender (\d+)\.(\d+)", output_of("blender", "--version"))
    if version and tuple(map(int, version.groups())) >= _OLDEST:
        return Blender("blender")
    return Blender("blender", cached("blender", [" ".join([_DEBIAN, *_PACKAGES])], _install))


def unstable_blender() -> Blender:
    """The newest Blender that Debian has, set up if need be."""
    return Blender(unstable_program("blender", *_UNSTABLE_PACKAGES))


def _install(root: Path) -> None:
    require_program("debootstrap", "debootstrap", "debian-archive-keyring")
    run_quietly(as_root("rm", "-rf", "--one-file-system", root))
    run_quietly(as_root("debootstrap", "--variant=minbase", _DEBIAN, root))
    inside = as_root("chroot", root, "env", "DEBIAN_FRONTEND=noninteractive")
    run_quietly([*inside, "apt-get", "update", "-qq"])
    run_quietly([*inside, *APT_INSTALL, "-o", "Dpkg::Options::=--force-unsafe-io", *_PACKAGES])
    run_quietly([*inside, "apt-get", "clean"])


@contextmanager
def virtual_screen(width: int, height: int, folder: Path) -> Iterator[str]:
    """Start an X server on a free display, and give the display's name.

    Its pixels are in the folder, as the XWD file `Xvfb_screen0`.
    """
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nocursor", "-fbdir", str(folder)]
    command += ["-screen", "0", f"{width}x{height}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout is not None
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


if __name__ == "__main__":
    find_blender()
