"""How far a model's pattern travels as it plays, and a mesh whose bake can be scored as a tile."""

from pathlib import Path

import numpy as np

from nca_engine import Layer, Texture, find_model

_SIZE, _FRAMES = 512, 24
_CYCLES = (8, 64)  # between the guide and the grit, which never move and would hide any travel
_SEGMENTS = 96


def travel(model: Path) -> float:
    """The shift of the whole albedo in 24 frames at one step a frame, in % of the tile's width."""
    texture = Texture(None, [Layer(find_model(model))])
    first, last = (texture.maps(frame, _SIZE)["albedo"].mean(2) for frame in (1, 1 + _FRAMES))
    cycles = np.hypot(*np.meshgrid(*[np.fft.fftfreq(_SIZE, 1 / _SIZE)] * 2))
    band = (cycles >= _CYCLES[0]) & (cycles <= _CYCLES[1])
    likeness = np.fft.ifft2(np.fft.fft2(first).conj() * np.fft.fft2(last) * band).real
    peak = np.array(np.unravel_index(likeness.argmax(), likeness.shape))
    return round(float(100 * np.hypot(*np.minimum(peak, likeness.shape - peak)) / _SIZE), 2)


def write_cylinder(path: Path) -> None:
    """An OBJ of an open cylinder, a metre round and a metre high, that fills the UV square."""
    lines = []
    for column in range(_SEGMENTS + 1):
        turn = 2 * np.pi * (column % _SEGMENTS) / _SEGMENTS
        x, z = np.sin(turn) / (2 * np.pi), np.cos(turn) / (2 * np.pi)
        for y in (0, 1):
            lines += [f"v {x} {y} {z}", f"vt {column / _SEGMENTS} {y}"]
    for low in range(1, 2 * _SEGMENTS, 2):
        corners = (low, low + 2, low + 3, low + 1)
        lines.append("f " + " ".join(f"{(i - 1) % (2 * _SEGMENTS) + 1}/{i}" for i in corners))
    path.write_text("\n".join(lines) + "\n")
