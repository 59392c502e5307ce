"""From cells to texels, images and files."""
