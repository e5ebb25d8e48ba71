"""From triangle meshes back to the boxes that they are made of.

`shapes` finds the boxes of each distinct mesh once, in its own coordinates. `placing` transforms
them for each *placement*: an object or an instance that shows that mesh under some matrix.
"""
