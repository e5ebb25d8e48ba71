"""MagicaVoxel scenes."""

import contextlib
import itertools

import numpy as np
import pytest

from klee_addon.core import KleeError
from klee_addon.core.base.errors import LimitError
from klee_addon.pipeline.materials import colour_bytes
from tests.formats.voxfile import (
    chunk,
    group,
    integers,
    layer,
    model,
    palette,
    shape,
    teardown,
    transform,
    vox,
)

DOT = model((1, 1, 1), (0, 0, 0, 1))
SCENE = vox(
    model((3, 4, 5), (0, 0, 0, 7), (2, 3, 1, 2)),
    DOT,
    transform(0, 1),
    group(1, 2, 4),
    transform(2, 3, _t="10 20 30"),
    shape(3, 0),
    transform(4, 5, _t="-5 0 0", _r=4),
    shape(5, 1),
    chunk(b"NOTE", b"of a later version"),
    palette((255, 0, 0, 255), (0, 51, 255, 255)),
)


def test_models_turn_about_their_middle_and_keep_their_colours(read):
    found = read(SCENE, "a.vox")
    assert found.rows[:, 0].tolist() == [[9, 18, 28], [11, 21, 29], [-5, 0, 0]]
    assert (found.rows[:, 1] - found.rows[:, 0] == 1).all()
    materials = [found.materials[label] for label in found.labels]
    assert [each.name.split()[1] for each in materials] == ["7", "2", "1"]
    assert [each.colour for each in materials[1:]] == [(0, 0.2, 1, 1), (1, 0, 0, 1)]


def test_default_palette(read):
    published = {1: "ffffff", 2: "ffffcc", 7: "ffccff", 215: "000033", 216: "ee0000"}
    published |= {226: "00ee00", 245: "000011", 250: "888888", 255: "111111"}
    found = read(vox(model((256, 1, 1), *((index, 0, 0, index) for index in published))), "a.vox")
    assert [colour_bytes(each.colour)[:3].hex() for each in found.materials] == [
        *published.values()
    ]


def test_every_rotation_within_the_one_that_the_format_gives_as_its_example(read):
    outer = np.array([[0, 1, 0], [0, 0, -1], [-1, 0, 0]])
    for columns in itertools.permutations(range(3)):
        for signs in itertools.product((0, 1), repeat=3):
            inner = np.eye(3)[list(columns)] * (1 - 2 * np.array(signs))[:, None]
            bits = columns[0] | columns[1] << 2 | signs[0] << 4 | signs[1] << 5 | signs[2] << 6
            nodes = transform(0, 1, _r=105, _t="1 2 3"), group(1, 2)
            nodes += transform(2, 3, _r=bits, _t="10 0 0"), shape(3, 0)
            found = read(vox(model((3, 4, 9), (0, 3, 8, 1)), *nodes), "a.vox")
            centre = outer @ (inner @ (-0.5, 1.5, 4.5) + (10, 0, 0)) + (1, 2, 3)
            assert found.rows[0].mean(axis=0).tolist() == centre.tolist()


def test_hidden_objects_and_layers_are_left_out_with_a_warning(read):
    nodes = transform(2, 5, hidden=1), transform(3, 5, layer=1), transform(4, 5, _t="7 0 0")
    content = vox(DOT, transform(0, 1), group(1, 2, 3, 4), *nodes, shape(5, 0), layer(1, hidden=1))
    found = read(content, "a.vox")
    assert found.rows[:, 0].tolist() == [[7, 0, 0]]
    assert "2 hidden objects" in found.warnings[0]


def test_models_without_a_scene_are_warned_of(read):
    found = read(vox(DOT, DOT), "a.vox")
    assert len(found.rows) == 2
    assert "no positions" in found.warnings[0]


def test_a_pack_is_an_animation(read):
    found = read(vox(chunk(b"PACK", integers(2)), DOT, model((2, 1, 1), (1, 0, 0, 1))), "a.vox")
    assert found.rows[:, 0].tolist() == [[0, 0, 0]]
    assert "1 frame" in found.warnings[0]


def test_it_is_an_error_if_all_is_hidden(read):
    with pytest.raises(KleeError, match=r"No box is left\. Left out 1 hidden"):
        read(vox(DOT, transform(0, 1, hidden=1), shape(1, 0)), "a.vox")


def test_teardowns_compressed_model_runs_along_x_first(read):
    found = read(vox(teardown((3, 2, 1), bytes([0, 5, 0, 0, 0, 9]))), "a.vox")
    assert found.rows[:, 0].tolist() == [[1, 0, 0], [2, 1, 0]]
    assert [each.priority for each in found.materials] == [5, 9]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"RIFF" + SCENE[4:], "not a MagicaVoxel file"),
        (vox(chunk(b"SIZE", integers(1, 1, 1)), chunk(b"XYZI", integers(2**31 - 1))), "needs 8,5"),
        (vox(chunk(b"SIZE", integers(1, 1, 1)), chunk(b"XYZI", integers(-1))), "needs -4"),
        (vox(DOT, transform(0, 1), group(1, 0)), "within itself"),
        (vox(DOT, transform(0, 1), shape(1, 3)), "model 3 is missing"),
        (vox(DOT, transform(0, 1, _r=0), shape(1, 0)), "not a quarter turn"),
        (vox(teardown((2000, 2000, 2000), b"1")), "past the limit"),
        (vox(teardown((1, 1, 1), bytes(10**6))), "not hold the 1 cells"),
    ],
    ids=[
        "signature",
        "declared size",
        "negative size",
        "cycle",
        "model",
        "rotation",
        "big",
        "long",
    ],
)
def test_refusal(read, content, message):
    with pytest.raises(KleeError, match=f"a.vox: .*{message}"):
        read(content, "a.vox")


def test_instances_of_instances_are_counted_before_they_are_placed(read):
    doublings = [group(node, node + 1, node + 1) for node in range(40)]
    with pytest.raises(LimitError, match="1,099,511,627,776 voxels"):
        read(vox(DOT, *doublings, shape(40, 0)), "a.vox")


def test_every_truncation_is_refused(read):
    for length in range(0, len(SCENE), 3):
        with pytest.raises(KleeError):
            read(SCENE[:length], "a.vox")


def test_a_wrong_byte_gives_unit_cubes_or_a_refusal(read):
    for at in range(len(SCENE) - 1024):
        with contextlib.suppress(KleeError):
            found = read(SCENE[:at] + b"\xfe" + SCENE[at + 1 :], "a.vox")
            assert (found.rows[:, 1] - found.rows[:, 0] == 1).all()
