"""Build a hut from a table of boxes and export it, with the `bpy` package and no Blender program:

python -m examples.unite_with_bpy hut.glb
"""

# The type stubs of bpy know nothing of an add-on's operators.
# mypy: disable-error-code="attr-defined"

import sys
from pathlib import Path

import bpy

import klee_addon

bpy.ops.wm.read_homefile(use_empty=True)
klee_addon.register()

bpy.ops.klee.import_boxes(filepath=str(Path(__file__).with_name("hut.csv")))
bpy.ops.klee.union()
figures = bpy.data.objects["Union"]["klee_result"]
print(f"{figures['boxes']} boxes, volume {figures['volume']:g}")
bpy.ops.klee.export(filepath=sys.argv[1])
