"""Draw docs/images/direct-*.jpg, one for each control: python -m tools.pictures.controls"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from nca_engine import Layer, Texture
from nca_engine.decoding import map_columns
from nca_engine.lattices.tile import periodic_tile
from nca_engine.meshes.mesh import Mesh
from nca_engine.presets import find_model
from nca_engine.spreading.patches import softened
from nca_engine.thumbnails import with_tilted_normals
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Cue, Graft, Shot

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "images"
CELLS, PIXELS, GAP = 60, 240, 6
LIGHT = np.array([-0.45, 0.55, 0.7])

TILE = periodic_tile(CELLS, CELLS, seed=0)
SAMPLES = TILE.pixels(PIXELS, PIXELS).as_texels(CELLS / PIXELS)
X, Y = (TILE.positions / CELLS - 0.5).T
RADIUS = np.hypot(X, Y)


def shot(model, **fields):
    positions = np.pad(TILE.positions, ((0, 0), (0, 1)))
    return Shot(model, TILE.lattice, positions=positions, **fields)


def lit(snapshot):
    outputs = snapshot.decode(SAMPLES).clip(0, 1).reshape(PIXELS, PIXELS, -1)
    maps = {name: outputs[..., part] for name, part in map_columns(snapshot.maps).items()}
    light = (2 * with_tilted_normals(maps, CELLS, CELLS)["normal"] - 1) @ LIGHT
    colour = (maps["albedo"] * (0.25 + light.clip(0, 1)[..., None]) ** 0.8) ** 0.72
    return np.maximum(colour, maps.get("emission", 0))


def frames(shot, *numbers):
    player = Player(shot)
    return [lit(player.snapshot(number)) for number in numbers]


def mask(values):
    return SAMPLES.interpolate(np.repeat(values[:, None], 3, axis=1))


def save(name, pictures):
    strip = np.ones((PIXELS, len(pictures), PIXELS + GAP, 3))
    for index, picture in enumerate(pictures):
        strip[:, index, :PIXELS] = picture.reshape(PIXELS, PIXELS, 3).clip(0, 1)
    pixels = (255 * strip.reshape(PIXELS, -1, 3)[:, :-GAP]).round().astype(np.uint8)
    Image.fromarray(pixels).save(FOLDER / f"direct-{name}.jpg", quality=85)


def flow(model):
    around = (np.stack([-Y, X], axis=1) / RADIUS[:, None]).astype(np.float32)
    shots = shot(model), shot(model, cues=(Cue(angle=np.pi / 4),)), shot(model, flow=around)
    return [frames(one, 1)[0] for one in shots]


def variation(model):
    shots = [shot(model, cues=(Cue(variation=amount),)) for amount in (0, 1, 2)]
    shots.append(shot(model, shade=np.clip(12 * (RADIUS - 0.28), -1, 1).astype(np.float32)))
    return [frames(one, 1)[0] for one in shots]


def size_map(model):
    square = Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]], [[0, 1, 3], [0, 3, 2]])
    square = replace(square, uvs=square.vertices[square.triangles][..., :2])
    layers = (Layer(model, scale=0.7, size_map=own) for own in (None, [0, 1, 0, 1], [1, 0, 0, 1]))
    return [Texture(square, [layer]).maps(size=PIXELS)["albedo"] ** 0.72 for layer in layers]


def speed_map(model):
    rates = np.clip(8 * (RADIUS - 0.28), 0, 1)
    first, later = frames(shot(model, rates=rates), 1, 400)
    return [mask(rates), first, later, 2 * np.abs(later - first)]


def graft(model, other):
    masks = [np.clip((0.32 - RADIUS) / width + 0.5, 0, 1) for width in (0.05, 0.35)]
    painted = masks[0], softened(masks[1], 0.7, TILE.lattice, 0)
    grown = [frames(shot(model, grafts=(Graft(other, weights),)), 1)[0] for weights in painted]
    return [mask(masks[0]), grown[0], mask(masks[1]), grown[1]]


def morph(model, other):
    cues = tuple(Cue(speed=4, morph=frame / 60) for frame in range(61))
    return frames(shot(model, morph_target=other, cues=cues), 1, 21, 41, 75)


def damage(model):
    hole = Wipe.ball((CELLS / 2, CELLS / 2, 0), CELLS / 4)
    return frames(shot(model, cues=(Cue(), Cue(wipes=(hole,)), Cue())), 1, 2, 14, 120)


def mix(model, other):
    first, second = shot(model), shot(other)
    shots = first, replace(first, mix=other), replace(second, mix=model), second
    return [frames(one, 1)[0] for one in shots]


def main():
    flagstones, moss, veins = map(find_model, ("flagstones", "moss", "veins"))
    save("flow", flow(flagstones))
    save("variation", variation(moss))
    save("size-map", size_map(find_model("pebbles")))
    save("speed-map", speed_map(find_model("onyx")))
    save("graft", graft(flagstones, moss))
    save("morph", morph(flagstones, veins))
    save("damage", damage(veins))
    save("mix", mix(flagstones, veins))


if __name__ == "__main__":
    main()
