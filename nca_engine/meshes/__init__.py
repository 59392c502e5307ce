"""Triangle meshes, their UV maps and their files."""
