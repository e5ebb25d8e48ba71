"""A script written against a release keeps working: names may be added, but none may go."""

import json
from pathlib import Path

import pytest

from klee_addon.core import union_boundary, union_volume
from tests.release.surface import CUBES, facts

RECORDS = sorted(Path(__file__).parent.glob("*/surface.json"))


def broken(released, present):
    """Each released fact that no longer holds, with what it was and what it is."""
    changes = {key: (value, present.get(key, "gone")) for key, value in released.items()}
    return {key: (was, now) for key, (was, now) in changes.items() if was != now}


def test_all_that_was_released_is_still_there():
    present = facts()
    assert RECORDS
    for record in RECORDS:
        released = json.loads(record.read_text())
        assert broken(released, present) == {}, record.parent.name
        # A new argument that must be given would break every call.
        functions = {key.split("(")[0] for key in released}
        added = {key for key in present.keys() - released if present[key] == "required"}
        callers = {key: key.split("(")[0].split(" -")[0] for key in added}
        assert {key for key, caller in callers.items() if caller in functions} == set()


def test_only_removals_and_changes_count_as_broken():
    assert broken({"a": 1, "b": 2, "c": 3}, {"a": 1, "b": 0, "d": 4}) == {
        "b": (2, 0),
        "c": (3, "gone"),
    }


@pytest.mark.parametrize("method", ["auto", "bentley", "van-leeuwen-wood", "agarwal-kaplan-sharir"])
def test_the_released_volume_methods(method):
    assert union_volume(CUBES, method=method) == 2


@pytest.mark.parametrize("method", ["auto", "agarwal-steiger"])
@pytest.mark.parametrize(("contacts", "corners"), [("split", 14), ("weld", 14), ("bridge", 16)])
def test_the_released_boundary_methods_and_contacts(method, contacts, corners):
    mesh = union_boundary(CUBES, method=method, contacts=contacts)
    assert (mesh.volume, mesh.corner_count) == (pytest.approx(2, rel=1e-5), corners)
