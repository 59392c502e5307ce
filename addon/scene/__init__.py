"""Reading Blender: meshes, UV maps, masks, keyframes, paths and stored bytes."""
