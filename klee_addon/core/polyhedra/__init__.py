"""Closed meshes whose faces may lie in any plane, as a Boolean solver gives them.

Here a vertex is a position, so solids that touch share it. `seams` sews two meshes together,
`merging` makes their faces few, and `sheets` parts the contacts again and finds cavities.
"""
