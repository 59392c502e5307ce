"""Lattices: where cells sit, who their neighbours are, and which cells surround a point."""
