"""How well a set of tiles hides that it is one: python -m benchmarks.tiles [MODEL...]

It also writes a plain tile, and windows one exemplar wide, into out/tiles/ for the scoring tool.
"""

import sys
from pathlib import Path

import numpy as np

from nca_engine import Layer, Texture, find_model
from nca_engine.arrays import Floats
from nca_engine.baking.layers import LayerPlan, tiled
from nca_engine.baking.settings import BakeSettings
from nca_engine.images.png import png_bytes, quantised
from nca_engine.lattices.tileset import ACROSS, layout
from nca_engine.model import Model
from nca_engine.timeline.player import Player

VIEW = 12  # exemplars
_PIXELS = 1024


def set_images(model: Model, pixels: int, look: str = "grown") -> dict[str, Floats]:
    """With so many `pixels` across each tile."""
    placed = tiled(LayerPlan(model, BakeSettings(look=look)))
    return placed.placements[0].live_images(Player(placed.shots[0]).picture(1), ACROSS * pixels)


def laid_out(image: Floats, count: int) -> Floats:
    """The first `count` × `count` tiles of the world, with row 0 on top."""
    tiles = [tile for row in np.vsplit(image, ACROSS)[::-1] for tile in np.hsplit(row, ACROSS)]
    return np.vstack(
        [np.hstack([tiles[at] for at in row]) for row in layout()[:count, :count][::-1]]
    )


def strongest_repeat(view: Floats) -> float:
    """The highest autocorrelation at a shift of half an exemplar to half the view."""
    grey = view[..., :3].mean(2)
    grey, size = (grey - grey.mean()) / grey.std(), [2 * side for side in grey.shape]
    sums, counts = (
        np.fft.irfft2(np.abs(np.fft.rfft2(each, size)) ** 2) for each in (grey, np.ones_like(grey))
    )
    down, across = (np.abs(np.fft.fftfreq(side)) * 2 * VIEW for side in size)
    shifts = np.maximum(down[:, None], across)
    return float((sums / np.maximum(counts, 1))[(shifts >= 0.5) & (shifts <= VIEW / 2)].max())


def write_windows(model: Model, folder: Path) -> None:
    """Each has a corner of the grid in its middle, and so two borders across it."""
    Texture(None, [Layer(model)]).bake(folder / "plain", size=_PIXELS)
    images = set_images(model, _PIXELS)
    for name in ("albedo", "normal", "hra"):
        world = laid_out(quantised(images[name][..., :3]), 3)
        for index, (row, column) in enumerate(np.ndindex(2, 2)):
            top, left = (at * _PIXELS + _PIXELS // 2 for at in (row, column))
            (own := folder / f"window-{index}").mkdir(exist_ok=True)
            (own / f"{name}.png").write_bytes(png_bytes(world[top:, left:][:_PIXELS, :_PIXELS]))


if __name__ == "__main__":
    for name in sys.argv[1:] or ("pebbles", "lava", "moss"):
        view = laid_out(set_images(find_model(name), 96)["albedo"], VIEW)
        print(f"{name}: strongest repeat {strongest_repeat(view):.2f}", flush=True)
        write_windows(find_model(name), Path("out/tiles", name))
