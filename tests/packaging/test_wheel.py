"""Installing with pip, for the core and the command line without Blender."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation")
USE_THE_CORE = """
import importlib.metadata, importlib.resources, importlib.util
import klee_addon
from klee_addon.core import union_boundary
assert importlib.util.find_spec("bpy") is None
assert importlib.metadata.requires("klee-addon") == ["numpy>=1.24"]
assert importlib.metadata.version("klee-addon") == klee_addon.__version__
assert (importlib.resources.files("klee_addon") / "py.typed").is_file()
print(union_boundary([[0, 0, 0, 2, 1, 1], [1, 0, 0, 3, 1, 1]]).volume)
"""


def wheel_file(project, run):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", project / "dist", project)
    (wheel,) = project.glob("dist/*-py3-none-any.whl")
    return wheel


def git_url(project, run):
    run("git", "init", cwd=project)
    run("git", "add", ".", cwd=project)
    settings = ("user.name=Test", "user.email=test@example.org", "commit.gpgsign=false")
    run("git", *(f for each in settings for f in ("-c", each)), "commit", "-m", "Add", cwd=project)
    return f"git+{project.as_uri()}"


@pytest.mark.skipif(sys.platform == "win32", reason="needs git and links, which Wine lacks")
@pytest.mark.parametrize("source", [wheel_file, git_url])
def test_pip_installs_the_core_and_the_command(source, checkout, run, tmp_path):
    site = tmp_path / "site"
    project = shutil.copytree(checkout, tmp_path / "project")
    run(*PIP, "install", *OFFLINE, "--target", site, source(project, run))
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "klee_addon"}

    # With -S, Python sees only what is in this folder: Klee and NumPy.
    for folder in Path(np.__file__).parent.parent.glob("numpy*"):
        (site / folder.name).symlink_to(folder)
    assert run(sys.executable, "-S", "-c", USE_THE_CORE, PYTHONPATH=site) == "3.0\n"
    (tmp_path / "boxes.csv").write_text("0,0,0,2,1,1\n1,0,0,3,1,1\n")
    command = (site / "bin" / "klee", "volume", "boxes.csv", "--json")
    assert json.loads(run(sys.executable, "-S", *command, PYTHONPATH=site))["volume"] == 3
