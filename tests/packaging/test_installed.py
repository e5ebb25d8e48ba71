"""From a zip to a printable file in a clean profile, as a user goes. Windows must pass it too."""

import json
import re
import shutil
import sys

import bpy
import pytest

from examples.demo import add_cubes, castle
from tests.formats.readback import read_solid
from tests.packaging.castle import castle_truth
from tools.build_zip import ROOT

SESSION = """
import importlib.util, json, runpy, sys
import bpy

assert importlib.util.find_spec("klee_addon") is None
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
report = {"module": sys.modules["bl_ext.user_default.klee"].__file__}
figures = sys.modules["bl_ext.user_default.klee.klee_addon.blender.figures"]

def record(name):
    rows = figures.rows_of(figures.load_figures(bpy.context.object), bpy.context.scene)
    report[name] = {row.name: row.text for row in rows}
    bpy.ops.klee.export(filepath=f"{name}.stl", unit="UNCHANGED")

bpy.ops.wm.read_homefile(use_empty=True)
runpy.run_path("readme.py")
record("cubes")

bpy.ops.wm.open_mainfile(filepath=sys.argv[2])
bpy.ops.klee.union()
record("castle")

bpy.ops.preferences.addon_disable(module="bl_ext.user_default.klee")
report["operators_left"] = dir(bpy.ops.klee)
with open("report.json", "w") as file:
    json.dump(report, file)
"""


@pytest.fixture(scope="module")
def castle_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("castle") / "castle.blend"
    bpy.ops.wm.read_homefile(use_empty=True)
    add_cubes(castle())
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


@pytest.fixture
def source_zip(checkout, tmp_path):
    """As a code host offers it: the whole repository, in one folder."""
    return shutil.make_archive(tmp_path / "source", "zip", checkout.parent, checkout.name)


def number(text):
    return float(text.split()[0].replace(",", ""))


@pytest.mark.parametrize("kind", ["source_zip", "archive"])
def test_the_installed_extension_unites_the_readmes_cubes_and_the_castle(
    kind, castle_file, request, run, tmp_path
):
    script = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "readme.py").write_text(script[1], "utf-8")
    run(sys.executable, "-c", SESSION, request.getfixturevalue(kind), castle_file)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["module"].startswith(str(tmp_path / "profile"))
    assert report["operators_left"] == []

    cubes = {"Volume": "16 m³", "Area": "40 m²", "Vertices": "8", "Faces": "6", "Boxes": "3"}
    assert report["cubes"].items() >= cubes.items()
    assert read_solid(tmp_path / "cubes.stl").volume == 16

    panel, truth = report["castle"], castle_truth()
    assert number(panel["Volume"]) == pytest.approx(truth.volume(), rel=1e-5)
    assert number(panel["Area"]) == pytest.approx(truth.area(), rel=1e-5)
    assert number(panel["Boxes"]) + number(panel["Cutters"]) == len(list(castle()))
    assert read_solid(tmp_path / "castle.stl").volume == pytest.approx(truth.volume(), rel=1e-5)
