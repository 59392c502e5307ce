"""Where the cells are, and where each texel or voxel lies among them."""
