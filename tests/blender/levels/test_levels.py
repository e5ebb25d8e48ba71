"""Levels that are damaged as real files are unite to their volume, and look as they did."""

import bpy
import numpy as np
import pytest

from klee_addon.blender.figures import load_figures
from tests.blender.levels.damage import BOUNDS, DAMAGES, build_level
from tests.blender.levels.parts import assert_same_view, rays_at, seen, unite_all, volume_of
from tests.blender.outcomes import is_out_of_date, pause, solid_volume

_MIXTURES = [
    [each for each in DAMAGES if random.random() < 0.5]
    for random in map(np.random.default_rng, range(4))
]


@pytest.mark.parametrize(
    ("seed", "damages"),
    list(enumerate([*([each] for each in DAMAGES), *_MIXTURES, DAMAGES])),
    ids=lambda value: value if isinstance(value, int) else "+".join(value),
)
def test_a_damaged_level_has_its_volume_and_loses_nothing_from_sight(seed, damages):
    volume = build_level(seed, damages)
    rays = rays_at(*BOUNDS)
    before = seen(*rays)
    result = unite_all()
    assert volume_of(result) == pytest.approx(volume, rel=1e-5)
    assert solid_volume(result) == pytest.approx(volume, rel=1e-5)
    assert load_figures(result).joined <= 2  # only the ramp and the gable leave the exact path
    assert_same_view(before, seen(*rays))
    bpy.data.objects[0].update_tag()
    pause()
    assert not is_out_of_date(result)
