"""Settings for the whole suite."""

import pytest
from hypothesis import settings

pytest.register_assert_rewrite(
    "tests.grid", "tests.meshcheck", "tests.blender.scene.checks", "tests.formats.readback"
)

# Every run tries the same examples, and none fails because the machine is busy.
settings.register_profile("klee", derandomize=True, database=None, deadline=None)
settings.load_profile("klee")
