from tests.blender.conftest import addon, empty_scene  # noqa: F401
