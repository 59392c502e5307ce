"""`blender -b -c living_textures batch`: jobs that need Blender, such as those on a .blend."""
