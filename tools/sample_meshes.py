"""Generate the meshes in sample_assets/meshes: `python tools/sample_meshes.py`."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).resolve().parents[1] / "sample_assets" / "meshes"

Array = NDArray[Any]


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _quads(rows: int, columns: int) -> Array:
    index = np.arange(rows * columns).reshape(rows, columns)
    return np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], -1)


def _write(name: str, sheets: Array, *, mapped: bool = False) -> None:
    """An OBJ of grids of points (sheets, rows, columns, 3), welded and smooth, with +Y up."""
    count, rows, columns, _ = sheets.shape
    vertices, welded = np.unique(sheets.reshape(-1, 3).round(4) + 0.0, axis=0, return_inverse=True)
    corners = np.vstack([_quads(rows, columns) + i * rows * columns for i in range(count)])
    corners = corners.reshape(-1, 4)
    faces, normals = welded.ravel()[corners], np.zeros_like(vertices)
    a, b, c, d = vertices[faces.T]
    np.add.at(normals, faces, np.cross(c - a, d - b)[:, None])
    lines = ["v {:g} {:g} {:g}".format(*vertex) for vertex in vertices]
    lines += ["vn {:.3f} {:.3f} {:.3f}".format(*normal) for normal in _unit(normals)]
    if mapped:
        us, vs = np.linspace(0, 1, columns), np.linspace(0, 1, rows)
        lines += [f"vt {u:.4f} {v:.4f}" for v in vs for u in us]
    for face, uvs in zip(faces + 1, corners + 1, strict=True):
        words = (f"{v}/{uv if mapped else ''}/{v}" for v, uv in zip(face, uvs, strict=True))
        lines.append("f " + " ".join(words))
    (FOLDER / f"{name}.obj").write_text("\n".join(lines) + "\n")


def vase() -> Array:
    """Open at both ends, 1 m tall."""
    height, turn = np.meshgrid(np.linspace(0, 1, 33), np.linspace(0, 2 * np.pi, 49), indexing="ij")
    radius = 0.14 + 0.22 * np.exp(-(((height - 0.38) / 0.3) ** 2)) + 0.09 * height**10
    return np.stack([-radius * np.sin(turn), height, -radius * np.cos(turn)], axis=-1)[None]


def knot() -> Array:
    """A tube around a trefoil."""
    t = np.linspace(0, 2 * np.pi, 121)

    def path(t: Array) -> Array:
        x, y = np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t)
        return np.stack([x, y, -np.sin(3 * t)], axis=-1) / 6

    heading = _unit(path(t + 1e-4) - path(t - 1e-4))
    side = _unit(np.cross(heading, (0, 0, 1)))
    turn = np.linspace(0, 2 * np.pi, 17)[:, None]
    ring = np.cos(turn) * side[:, None] + np.sin(turn) * np.cross(heading, side)[:, None]
    return (path(t)[:, None] + 0.09 * ring + (0, 0.6, 0))[None]


def boulder() -> Array:
    """A cube blown into a ball, then dented by a few waves."""
    v, u = np.meshgrid(*[np.tan(np.linspace(-np.pi / 4, np.pi / 4, 17))] * 2, indexing="ij")
    sides = [np.stack([sign * u, v, sign * np.ones_like(u)], axis=-1) for sign in (1, -1)]
    ball = _unit(np.array([np.roll(side, shift, -1) for side in sides for shift in range(3)]))
    random = np.random.default_rng(5)
    waves = np.sin(ball @ random.normal(0, 2.2, (3, 9)) + random.uniform(0, 2 * np.pi, 9))
    return ball * (1 + 0.04 * waves.sum(axis=-1, keepdims=True)) * (0.55, 0.42, 0.48) + (0, 0.42, 0)


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    _write("vase", vase(), mapped=True)
    _write("knot", knot())
    _write("boulder", boulder())
