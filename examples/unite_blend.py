"""Measure a collection of a .blend and export its union, with Klee installed in Blender:

    blender -b level.blend --python-exit-code 1 --python unite_blend.py -- Walls walls.3mf

Without --python-exit-code, Blender exits with 0 even after an error.
"""

# The type stubs of bpy know nothing of an add-on's operators.
# mypy: disable-error-code="attr-defined"

import sys

import bpy

collection, output = sys.argv[sys.argv.index("--") + 1 :]

bpy.ops.klee.measure(collection=collection)
figures = bpy.context.scene["klee_result"]
print(f"{figures['boxes']} boxes, volume {figures['volume']:g}")

bpy.ops.klee.export(collection=collection, filepath=output)
