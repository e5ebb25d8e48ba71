"""The zip that users install in Blender."""

import ast
import subprocess
import sys
import tomllib
import zipfile

import pytest

from tests.cli.running import klee
from tools.build_zip import ROOT, build_zip


def test_the_zip_holds_the_add_on_and_nothing_else(archive, checkout):
    modules = {
        path.relative_to(checkout).as_posix() for path in checkout.glob("klee_addon/**/*.py")
    }
    with zipfile.ZipFile(archive) as opened:
        files = {name for name in opened.namelist() if not name.endswith("/")}
    assert files == modules | {
        "blender_manifest.toml",
        "__init__.py",
        "LICENSE",
        "klee_addon/py.typed",
    }


def test_the_builder_is_given_the_list_of_valid_tags(checkout, tmp_path, capfd):
    manifest = (checkout / "blender_manifest.toml").read_text().replace('"Mesh"', '"Boxes"')
    (tmp_path / "blender_manifest.toml").write_text(manifest)
    (tmp_path / "__init__.py").touch()
    with pytest.raises(subprocess.CalledProcessError):
        build_zip(tmp_path / "dist", tmp_path)
    assert "Boxes" in "".join(capfd.readouterr())


def test_the_extension_and_the_command_have_one_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    assert klee("--version") == (0, f"klee {manifest['version']}\n", "")


def test_no_module_imports_the_package_by_name_or_needs_more_than_blender_has():
    """An extension is installed under another name, and deferred imports escape other tests."""
    allowed = sys.stdlib_module_names | {
        "numpy",
        "bpy",
        "bpy_extras",
        "bmesh",
        "gpu",
        "gpu_extras",
        "blf",
        "mathutils",
    }
    imported = set()
    for path in ROOT.glob("klee_addon/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {(path, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add((path, node.module))
    assert {(path, name) for path, name in imported if name.split(".")[0] not in allowed} == set()
