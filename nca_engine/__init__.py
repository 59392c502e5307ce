"""Neural cellular automata for textures: lattices, rules, decoders, baking and model files.

This package never imports `bpy`, and only `training` imports `torch`.
"""
