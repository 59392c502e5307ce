"""Drift: cells that travel over a surface, and tiles and blocks that slide as a whole."""
