"""Volume models at run time: voxels, OpenVDB files, previews and solid textures."""
