"""`PolygonMesh`, and repairs for closed meshes whose faces may lie in any plane.

The repairs take a welded mesh, in which solids that touch share their vertices. `tidying` removes
what rounding leaves, `seams` sews two meshes together, `merging` makes their faces few, and
`sheets` separates the contacts again and finds cavities.
"""
