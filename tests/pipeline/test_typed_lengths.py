from types import SimpleNamespace

import pytest

from klee_addon.pipeline.typed_lengths import parse_length


def units(system="METRIC", unit="METERS", scale=1.0):
    return SimpleNamespace(system=system, length_unit=unit, scale_length=scale)


@pytest.mark.parametrize(
    ("scene", "text", "length"),
    [
        (units(), "2.1", 2.1),
        (units(), "-,5", -0.5),
        (units(), "1/4", 0.25),
        (units(), "1m 20CM", 1.2),
        (units(unit="CENTIMETERS"), "30", 0.3),
        (units(unit="MILLIMETERS", scale=0.001), "12", 12),
        (units(unit="ADAPTIVE", scale=0.5), "1", 2),
        (units("IMPERIAL", "INCHES"), "6'8", 2.032),
        (units("IMPERIAL", "ADAPTIVE"), "1", 0.3048),
        (units("NONE", scale=7), "3", 3),
    ],
)
def test_a_length_is_read_in_the_scenes_units(scene, text, length):
    assert parse_length(scene, text) == length


@pytest.mark.parametrize("text", ["", "-", ".", "1.2.3", "2 3", "1/0", "2c", "1e99", "9" * 400])
def test_other_text_is_no_length(text):
    assert parse_length(units(), text) is None
