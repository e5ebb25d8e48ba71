"""From triangle meshes back to the boxes that they are made of.

`shapes` finds the boxes of each distinct mesh once, all meshes together, and `placing` puts them
wherever that mesh is shown.
"""
