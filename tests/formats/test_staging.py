"""Writing files where the system objects, as Windows often does."""

import os
import sys
import threading
from pathlib import Path

import pytest

from klee_addon.core import KleeError
from klee_addon.formats.staging import require_writable, staged

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")


def write(path, *companions):
    with staged(path) as scratch:
        for name in (path.name, *companions):
            scratch.with_name(name).write_text("new")


def contents(folder):
    return {each.name: each.read_text() for each in folder.iterdir()}


@pytest.fixture
def old(tmp_path):
    """A file and its companion."""
    for name in ("a.obj", "a.mtl"):
        (tmp_path / name).write_text("old")
    return tmp_path / "a.obj"


@pytest.mark.parametrize("attempt", [require_writable, write])
def test_a_folder_that_refuses_writing_is_tried_once(attempt, tmp_path, monkeypatch):
    """As on Windows, where `os.access` says yes all the same. Nothing refuses root for real."""
    tries = []

    def refuse(*arguments):
        tries.append(arguments)
        assert len(tries) == 1
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(KleeError, match=r"a\.stl: This is read-only"):
        attempt(tmp_path / "a.stl")


def test_files_are_made_with_ordinary_permissions(tmp_path):
    """On Windows a file inherits them from the folder that it is made in, and keeps them."""
    (usual := tmp_path / "usual").mkdir()
    (usual / "file").touch()
    with staged(tmp_path / "a.stl") as scratch:
        assert scratch.parent.stat().st_mode == usual.stat().st_mode
        scratch.touch()
    assert (tmp_path / "a.stl").stat().st_mode == (usual / "file").stat().st_mode


def test_companions_are_replaced_and_nothing_else_is_left(old):
    require_writable(old)
    write(old, "a.mtl", "a.png")
    assert contents(old.parent) == {"a.obj": "new", "a.mtl": "new", "a.png": "new"}


def test_companions_are_put_back_if_the_file_cannot_be_replaced(old, monkeypatch):
    def replace(file, destination):
        if destination.name == old.name:
            raise PermissionError(13, "Access is denied")
        os.replace(file, destination)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KleeError, match=r"a\.obj: This is open in another program"):
        write(old, "a.mtl", "a.png")
    assert contents(old.parent) == {"a.obj": "old", "a.mtl": "old"}


@on_windows
@pytest.mark.parametrize("held", ["a.obj", "a.mtl"])
def test_a_file_that_is_held_open_is_named_and_nothing_changes(old, held):
    with old.with_name(held).open(), pytest.raises(KleeError, match=f"{held}: This is open in"):
        write(old, "a.mtl")
    assert contents(old.parent) == {"a.obj": "old", "a.mtl": "old"}


@on_windows
def test_a_file_that_is_held_for_a_moment_is_waited_for(old):
    threading.Timer(0.1, old.open().close).start()
    write(old)
    assert old.read_text() == "new"
