"""From the cells of one frame to the pixels of its maps."""
