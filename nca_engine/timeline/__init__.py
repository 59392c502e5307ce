"""Frames of a living texture, and the controls that direct it."""
