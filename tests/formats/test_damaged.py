"""Every reader, on valid files that were cut and garbled: boxes or a clear error, nothing else."""

import json
import random
import re

import numpy as np
import pytest

from klee_addon.core import KleeError
from klee_addon.formats import read_points
from tests.formats.test_block_models import CUBE, geometry, model
from tests.formats.test_grids import GRID, binvox, dense, scene
from tests.formats.test_npy import BOXES, saved
from tests.formats.voxfile import teardown, vox

TABLE = (
    'name,x,y,z,dx,dy,dz,material,cutter,order\n"a, b",0,0,0,4,4,4,red,,1\nc,1,1,1,1,1.5,1,,1,0\n'
)
OBJECTS = [{"min": [0, 1], "max": {"x": 2, "y": 3}, "label": n, "order": n} for n in (1, 2)]
TURNED = {"uuid": "a", "rotation": [0, 90, 5], "origin": [1, 2, 3], "stretch": [1, 2, 1]}
TREE = {"outliner": [{"rotation": [0, 0, 90], "children": ["a"]}], "meta": {"format": "3.0"}}
JAVA = {"rotation": {"axis": "y", "angle": 45, "origin": [8, 8, 8], "rescale": True}}
BONE = {"name": "a", "pivot": [1, 2, 3], "rotation": [0, 90, 0], "cubes": [CUBE], "parent": "b"}
FILES = {
    "table": ("a.csv", TABLE, {"position": "corner"}),
    "UTF-16": ("a.csv", TABLE.encode("utf-16"), {"position": "centre", "where": "name!=c"}),
    "renamed": ("a.txt", "2\n7 0 1 0 1 a\n8 0,5 2 0 1 b", {"columns": "id,x0,x1,y0,y1,label"}),
    "points": ("a.csv", "x;y;probability\n0,5;1;50%\n2;3;1", {"reader": read_points}),
    "JSON": ("a.json", json.dumps({"boxes": OBJECTS, "cutters": OBJECTS}), {"where": "label!=3"}),
    "JSON lists": ("a.json", json.dumps(BOXES.tolist()), {"columns": "x0,y0,label,x1,y1"}),
    "Java": ("a.json", model(JAVA, {}, parent="block/cube"), {}),
    "Bedrock": ("a.json", geometry(BONE, {"name": "b", "inflate": 1}), {}),
    "Blockbench": ("a.bbmodel", model(TURNED, {"inflate": 1}, **TREE), {}),
    "boxes": ("a.npy", saved(BOXES.astype(float)), {}),
    "fields": ("a.npy", saved(np.rec.fromarrays([[0], [1], ["a"]], names="x0,x1,name")), {}),
    "grid": ("a.npy", saved(GRID.astype(np.int8)), {}),
    "binvox": ("a.binvox", binvox([1, 3, 0, 4, 2, 1]), {}),
    "scene": ("a.vox", scene(0, 4), {}),
    "model": ("a.vox", vox(dense(4)), {"keep_voxels": True}),
    "Teardown": ("a.vox", vox(teardown((3, 2, 1), bytes(range(6)))), {}),
}
WORDS = [b"null", b"[]", b"{}", b'""', b"true", b"-1", b"0", b"1e308", b"9" * 30, b"NaN", b"[[1]]"]
ROUNDS = 150


def damaged(content, seed):
    chance = random.Random(seed)
    at = chance.randrange(len(content))
    word = chance.choice([*re.finditer(rb'"[^"]*"|\[[^][]*\]|[\w.]+', content)])
    return chance.choice(
        [
            content[:at],
            content[:at] + content[at + chance.randint(1, 8) :],
            content[:at] + chance.randbytes(1) + content[at + 1 :],
            content[:at] + chance.choice([b"\xff\xff\xff\x7f", bytes(4)]) + content[at + 4 :],
            content[: word.start()] + chance.choice(WORDS) + content[word.end() :],
            content[: word.start()]
            + chance.choice(WORDS).ljust(len(word[0]))
            + content[word.end() :],
        ]
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "content", "options"), FILES.values(), ids=FILES)
def test_only_clear_errors(read, name, content, options):
    content = content.encode() if isinstance(content, str) else content
    read(content, name, **options)
    messages = []
    for seed in range(ROUNDS):
        try:
            found = read(damaged(content, seed), name, **options)
        except KleeError as error:
            messages.append(str(error))
            continue
        if hasattr(found, "rows"):
            assert np.isfinite(found.rows).all()
            assert (found.rows[:, 0] <= found.rows[:, 1]).all()
    assert messages
    assert [each for each in messages if name not in each or not each.endswith(".")] == []
