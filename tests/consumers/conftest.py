"""These tests hand Klee's files to the real programs. Only `make test-consumers` runs them."""

from tests.blender.conftest import addon, empty_scene  # noqa: F401
