"""How a bake's time and memory grow with its size, cells, faces and frames."""

from pathlib import Path

import numpy as np
import trimesh

from .timing import MODEL, SCRATCH, process, report


def torus(side: int) -> Path:
    """A file with 2·side² triangles and sound UVs."""
    uv = np.stack(np.meshgrid(*[np.linspace(0, 1, side + 1)] * 2), -1).reshape(-1, 2)
    around, through = 2 * np.pi * uv.T
    reach = 1 + 0.4 * np.cos(through)
    points = np.stack([reach * np.cos(around), reach * np.sin(around), 0.4 * np.sin(through)], 1)
    corners = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).reshape(-1, 1, 1)
    faces = (corners + np.array([[0, 1, side + 2], [0, side + 2, side + 1]])).reshape(-1, 3)
    visual = trimesh.visual.TextureVisuals(uv, trimesh.visual.material.PBRMaterial())
    trimesh.Trimesh(points, faces, visual=visual, process=False).export(SCRATCH / f"{side}.glb")
    return SCRATCH / f"{side}.glb"


def bake(mesh: Path, size: int, *options: object) -> tuple[float, float]:
    output = ("-o", SCRATCH / "out", "--size", size)
    return process("-m", "nca_engine", "bake", MODEL, mesh, *output, *options)


def compare(what: str, target: str, small: tuple[float, float], large: tuple[float, float]) -> None:
    detail = f"{small[0]:.1f} to {large[0]:.1f} s, {small[1]:.2f} to {large[1]:.2f} GB"
    report(what, large[0] / small[0], target, detail)


plain = torus(48)
compare("8192² / 2048², in under 3 GB", "<= 18", bake(plain, 2048), bake(plain, 8192))
few, many = (bake(plain, 256, "--scale", scale) for scale in (1.5, 1.5 / 10**0.5))
compare("Ten times the cells", "<= 12", few, many)
compare("Ten times the faces", "<= 12", bake(torus(224), 1024), bake(torus(708), 1024))
few, many = (bake(plain, 256, "--frames", frames) for frames in ("1-30", "1-300"))
compare("Ten times the frames, in the same memory", "<= 12", few, many)
