"""How truly a pattern drifts, and what that costs: python -m benchmarks.drift [MODEL...]

It also bakes frames 1 and 240 into out/drift/, for the scoring tool.
"""

import statistics
import sys
import time

import numpy as np

from nca_engine import Layer, Texture, find_model
from nca_engine.baking.layers import place_layers
from nca_engine.layer import layer_plan
from nca_engine.meshes.mesh import Mesh
from nca_engine.timeline.player import Player

SCALE, SPEED, FPS, SIZE = 2.0, 0.37, 24, 1024
_CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
_TRIANGLES = np.array([(0, 1, 2), (0, 2, 3)])
SHEET = Mesh(SCALE * _CORNERS, _TRIANGLES, uvs=_CORNERS[_TRIANGLES, :2].astype(np.float32))


def speed_and_match(name: str, mesh: Mesh | None) -> tuple[float, float]:
    """Over the speed asked; and the correlation of frames half a second apart, once lined up."""
    texture = Texture(mesh, [Layer(find_model(name), scale=SCALE, drift=(SPEED, 0, 0), fps=FPS)])
    first, later = (texture.maps(frame, SIZE)["albedo"].mean(2) for frame in (25, 25 + FPS // 2))

    def match(pixels: int) -> float:
        return np.corrcoef(first[::4, :-pixels].ravel(), later[::4, pixels:].ravel())[0, 1]

    pixels = max(range(1, SIZE // 4), key=match)
    return 2 * pixels * SCALE / SIZE / SPEED, match(pixels)


def frame_time(name: str, mesh: Mesh | None) -> float:
    """Playing and drawing a frame, over the same with no drift. The two take turns."""
    players, seconds = [], ([], [])
    for drift in ((SPEED, 0, 0), None):
        layer = Layer(find_model(name), scale=SCALE, drift=drift)
        placed = place_layers([layer_plan(layer, mesh)], mesh)
        players.append((Player(placed.shots[0]), placed.placements[0]))
    for frame in range(1, 14):
        for (player, placement), own in zip(players, seconds, strict=True):
            started = time.perf_counter()
            placement.live_images(player.picture(frame), SIZE)
            own.append(time.perf_counter() - started)
    drifting, still = (statistics.median(own[2:]) for own in seconds)
    return drifting / still


for name in sys.argv[1:] or ("lava", "pebbles"):
    for place, mesh in (("tile", None), ("sheet", SHEET)):
        texture = Texture(mesh, [Layer(find_model(name), scale=SCALE, drift=(SPEED, 0, 0))])
        for frame in (1, 240):
            texture.bake(f"out/drift/{name}-{place}-{frame}", size=SIZE, frame=frame, glb=False)
        speed, match = speed_and_match(name, mesh)
        print(f"{name} on a {place}: speed {speed:.2f}, match {match:.2f}, ", end="")
        print(f"time {frame_time(name, mesh):.2f}", flush=True)
