"""Writing to Blender: slots, materials, images and their stand-ins."""
