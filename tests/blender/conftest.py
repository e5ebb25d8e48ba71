"""Every test below this folder runs in real Blender, in an empty scene, with Klee registered."""

import bpy
import pytest

import klee_addon


@pytest.fixture(autouse=True)
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True)


@pytest.fixture(autouse=True)
def addon(empty_scene):
    """A test that unregisters the add-on must register it again before it ends."""
    klee_addon.register()
    yield
    # Some bpy wheels crash or hang at exit if anything is still registered.
    klee_addon.unregister()
