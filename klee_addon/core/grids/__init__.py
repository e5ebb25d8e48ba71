"""Dense voxel grids, which are meshed without a box for each cell."""
