import os
import shutil
import subprocess

import pytest

from tools.build_zip import ROOT, build_zip


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """A copy of the project with the litter of a working folder, under a name like GitHub's."""
    copy = tmp_path_factory.mktemp("checkout") / "klee-main"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist", "out"))
    for litter in (".venv/lib/a.py", "notes.txt", "klee_addon/__pycache__/a.pyc", "klee_addon/.a"):
        (copy / litter).parent.mkdir(parents=True, exist_ok=True)
        (copy / litter).touch()
    return copy


@pytest.fixture(scope="session")
def archive(checkout, tmp_path_factory):
    """Building it also validates it."""
    return build_zip(tmp_path_factory.mktemp("dist"), checkout)


@pytest.fixture
def run(tmp_path):
    """Run a command away from the checkout, with a clean Blender profile, and give its output."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["BLENDER_USER_RESOURCES"] = str(tmp_path / "profile")
    environment["PYTHONIOENCODING"] = "utf-8"

    def run(*command, cwd=tmp_path, status=0, **variables):
        finished = subprocess.run(
            list(map(str, command)),
            cwd=cwd,
            env=environment | {key: str(value) for key, value in variables.items()},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=120,
        )
        assert finished.returncode == status, finished.stdout + finished.stderr
        return finished.stderr if status else finished.stdout

    return run
