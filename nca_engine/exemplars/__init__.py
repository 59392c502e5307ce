"""Turning a photograph or a PBR set into the maps that a model learns."""
