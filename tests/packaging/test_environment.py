"""The set-up behind the Makefile's commands, without installing anything."""

import sys

import pytest

from tools import environment

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the Makefile is not for Windows")
THIS_VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"


def test_the_first_version_that_is_installed_is_taken():
    assert environment.find_python(["3.0", THIS_VERSION]) == sys.executable


def test_a_python_is_found_under_pyenv_and_its_version_checked(tmp_path, monkeypatch):
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path))
    for name, says in [("3.0.1", "2.7"), ("3.0.2", "3.0")]:
        python = tmp_path / "versions" / name / "bin" / "python"
        python.parent.mkdir(parents=True)
        python.write_text(f"#!/bin/sh\necho {says}\n")
        python.chmod(0o755)
    assert environment.find_python(["3.0"]) == python


def test_a_python_that_cannot_be_had_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(environment, "download_python", lambda version: None)
    with pytest.raises(SystemExit, match=r"needs Python 3\.0 or 3\.1.*make PYTHON="):
        environment.create(tmp_path / "venv", ["3.0", "3.1"])
    assert not (tmp_path / "venv").exists()


def test_an_environment_with_another_python_is_left_alone(run, tmp_path):
    (tmp_path / "venv").mkdir()
    (tmp_path / "venv" / "mine").touch()
    message = run(sys.executable, environment.__file__, "--python", "3.0", "venv", "test", status=1)
    assert "venv has no working Python 3.0" in message
    assert (tmp_path / "venv" / "mine").exists()
