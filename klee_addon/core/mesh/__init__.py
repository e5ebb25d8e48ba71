"""`PolygonMesh`, and repairs for closed meshes whose faces may lie in any plane.

`repair` turns a Boolean solver's answer into clean `outlines`, by way of `coplanar`, `arrangement`
and `winding`. `seams` sews outlines together, and `merging` fills them with few faces. `sheets`
separates solids that only touch, and finds cavities.
"""
