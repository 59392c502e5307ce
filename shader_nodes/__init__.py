"""Shader node trees built from images and weights."""
