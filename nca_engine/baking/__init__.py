"""Delivering frames as files: one loop, its writers, and its record of what it wrote."""
