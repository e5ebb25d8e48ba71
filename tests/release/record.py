"""Record a release's public surface and save its scenes, into a folder named for its version.

Run it from the top of a checkout of the release, with the oldest Blender:

    .venv-oldest/bin/python -m tests.release.record
"""

import json
import tomllib
from pathlib import Path

import bpy

import klee_addon
from tests.release.scenes import SCENES
from tests.release.surface import facts


def record():
    manifest = Path(klee_addon.__file__).parents[1] / "blender_manifest.toml"
    folder = Path(__file__).with_name(tomllib.loads(manifest.read_text())["version"])
    folder.mkdir()  # what a release once recorded is never overwritten
    klee_addon.register()
    (folder / "surface.json").write_text(json.dumps(facts(), indent=0) + "\n")
    for build in SCENES:
        bpy.ops.wm.read_homefile(use_empty=True)
        # The other workspaces would be most of the file.
        unused = [space for space in bpy.data.workspaces if space.name != "Layout"]
        bpy.data.batch_remove(unused + [screen for space in unused for screen in space.screens])
        build()
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{build.__name__}.blend"), compress=True)


if __name__ == "__main__":
    record()
