"""Draw the exemplars in sample_assets/exemplars: python -m tools.sample_exemplars"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from nca_engine.arrays import Floats
from nca_engine.exemplars.filters import blurred, filtered, stretched
from nca_engine.exemplars.normals import normals_from_height
from nca_engine.images.png import quantised

FOLDER = Path(__file__).resolve().parents[1] / "sample_assets" / "exemplars"
SIZE = 512


def noise(random: np.random.Generator, waves: float, falloff: float = 1.0) -> Floats:
    """Seamless noise of unit spread, with its broadest features about `waves` across."""
    white = random.standard_normal((SIZE, SIZE))
    field = filtered(white, lambda f2: (f2 * SIZE**2 + waves**2) ** -falloff, tiles=True)
    return (field - field.mean()) / field.std()


def ramp(values: Floats, low: float, high: float) -> Floats:
    t = np.clip((values - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def gradient(values: Floats, *colours: str) -> Floats:
    """Look values of 0 to 1 up in evenly spaced hexadecimal colours."""
    table = np.array([list(bytes.fromhex(colour)) for colour in colours]) / 255
    stops = np.linspace(0, 1, len(table))
    return np.stack([np.interp(values, stops, channel) for channel in table.T], axis=-1)


def mixed(under: Floats, over: Floats, cover: Floats) -> Floats:
    return under + (over - under) * cover[..., None]


def stones(random: np.random.Generator, spacing: float, rounding: float) -> tuple[Floats, Floats]:
    """Warped Voronoi cells: the distance to the cell's rounded border, and a number for each."""
    sites = np.empty((0, 2))
    for site in random.uniform(0, SIZE, (1500, 2)):
        apart = np.hypot(*((sites - site + SIZE / 2) % SIZE - SIZE / 2).T)
        if (apart > spacing * random.uniform(0.8, 1.9)).all():
            sites = np.vstack([sites, site])
    points = np.dstack([axis + 2.5 * noise(random, 12, 1.6) for axis in np.mgrid[:SIZE, :SIZE]])
    inside, which = np.empty((SIZE, SIZE)), np.empty((SIZE, SIZE), int)
    for row in range(SIZE):
        offsets = (sites - points[row, :, None] + SIZE / 2) % SIZE - SIZE / 2
        order = np.argsort((offsets**2).sum(axis=2), axis=1)[:, :9]
        near = np.take_along_axis(offsets, order[..., None], axis=1)
        own, others = near[:, :1], near[:, 1:]
        borders = (others**2 - own**2).sum(axis=2) / (2 * np.linalg.norm(others - own, axis=2))
        inside[row] = -rounding * np.log(np.exp(-borders / rounding).sum(axis=1))
        which[row] = order[:, 0]
    return inside, random.random((len(sites), 3))[which]


def relief_maps(height: Floats, depth: float) -> dict[str, Floats]:
    height = stretched(height)
    hollows = sum(np.maximum(blurred(height, r, tiles=True) - height, 0) for r in (3, 10))
    normal = normals_from_height(height, depth, tiles=True)
    return {"height": height, "normal": normal, "ao": np.exp(-2.2 * hollows)}


def cobbles() -> dict[str, Floats]:
    """Worn stones with moss in the joints."""
    random = np.random.default_rng(1)
    inside, own = stones(random, 42, 4.5)
    grain, mottle, tufts = noise(random, 90, 0.7), noise(random, 14, 0.8), noise(random, 70, 1.2)
    dome = 1 - np.exp(-np.maximum(inside - 1, 0) / 8)
    rock = dome * (0.75 + 0.25 * own[..., 0] + 0.035 * noise(random, 16, 1.25)) + 0.004 * grain
    lush = noise(random, 7, 1.5)
    ground = 0.17 + 0.07 * lush + 0.035 * tufts
    bare = ramp(rock - np.maximum(ground, 0.06), -0.02, 0.06)
    stone = gradient(own[..., 1], "5f6b78", "8a9096", "9c968b", "b8a88e", "a8836a")
    stone *= (0.72 + 0.3 * dome + 0.055 * mottle + 0.045 * grain)[..., None]
    moss = gradient(0.5 + 0.18 * lush + 0.13 * tufts, "2b231a", "38381d", "4c6324", "86993a")
    return {
        "color": mixed(moss, stone, bare),
        "roughness": 0.92 - bare * (0.25 + 0.2 * own[..., 2] * dome + 0.04 * mottle),
        **relief_maps(np.maximum(rock, ground), 13),
    }


def embers() -> dict[str, Floats]:
    """A black crust that glows through its cracks."""
    random = np.random.default_rng(2)
    inside, own = stones(random, 52, 2.0)
    fine, _ = stones(random, 24, 1.0)
    hot, clinker = noise(random, 8, 1.5), noise(random, 35, 1.05)
    edge = inside - 1.1 * hot + 0.8 * clinker - 1.2
    crust, crazing = ramp(edge, -1, 7), 1 - ramp(fine + 0.4 * clinker, -0.5, 2)
    heat = 0.72 * np.exp(-np.maximum(edge, -1.5) / 5) + 0.38 * crazing * np.exp(-inside / 16)
    glow = gradient(heat, "000000", "4a0602", "c42a05", "ff8214", "ffdc6e")
    ash = gradient(0.4 + 0.14 * clinker + 0.3 * own[..., 0], "121013", "2b282b", "57504e")
    height = crust * (0.7 + 0.2 * own[..., 1] + 0.045 * clinker - 0.12 * crazing)
    return {
        "color": mixed(ash, glow, 0.8 * ramp(heat, 0.1, 0.6)),
        "emission": glow,
        "roughness": 0.5 + 0.3 * crust + 0.04 * clinker,
        **relief_maps(height, 9),
    }


def coral() -> Floats:
    """Brain coral: noise sharpened again and again at one wavelength, as Turing's patterns are."""
    random = np.random.default_rng(3)
    field = noise(random, 30)
    for _ in range(25):
        band = blurred(field, 4.5, tiles=True) - blurred(field, 7.5, tiles=True)
        field = np.tanh(2 * band / band.std() + 0.3)
    ridges = stretched(blurred(field, 3, tiles=True)) + 0.035 * noise(random, 110, 1.0)
    warm = gradient(ridges, "123c46", "2d7470", "c9705a", "f0a377", "fbdcae")
    cool = gradient(ridges, "1a2f4a", "33607a", "b45c6c", "e58c84", "f8cdb4")
    return mixed(warm, cool, ramp(noise(random, 6, 2), -1, 1))


def sprout() -> Image.Image:
    """A seedling in flower, drawn large and shrunk for smooth edges."""
    image = Image.new("RGBA", (1024, 1024))
    draw = ImageDraw.Draw(image)
    t = np.linspace(0, 1, 60)

    def blade(root: complex, tip: complex, width: float, colours: tuple[str, str]) -> None:
        spine = root + (tip - root) * (t + 0.05j * np.sin(np.pi * t))
        half = 1j * (tip - root) * width * np.sin(np.pi * t**0.85) ** 0.8
        for side, colour in zip((spine + half, spine - half), colours, strict=True):
            draw.polygon([(z.real, z.imag) for z in (*spine, *side[::-1])], colour)

    def disc(centre: complex, radius: float, colour: str) -> None:
        draw.circle((centre.real, centre.imag), radius, colour)

    stem = 512 + 26 * np.sin(5.5 * t) + 1j * (900 - 600 * t)
    for at, tip in ((12, 150 + 640j), (17, 880 + 590j), (30, 215 + 430j), (35, 815 + 400j)):
        blade(stem[at], tip, 0.21, ("#3f9b47", "#86c94e"))
    for point, radius in zip(stem, 27 - 9 * t, strict=True):
        disc(point, radius, "#2f7a3c")
    for turn in np.exp(2j * np.pi * (np.arange(7) / 7 - 0.25)):
        blade(stem[-1], stem[-1] + 200 * turn, 0.27, ("#e8506e", "#ff8fa0"))
    disc(stem[-1], 62, "#f29a1f")
    disc(stem[-1] - 6 - 8j, 46, "#ffd447")
    return image.resize((256, 256), Image.Resampling.BOX)


def save_jpeg(values: Floats, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(quantised(values)).save(path, quality=88, subsampling=0, optimize=True)


def main() -> None:
    for name, maps in (("cobbles", cobbles()), ("embers", embers())):
        for tag, values in maps.items():
            save_jpeg(values, FOLDER / name / f"{name}_{tag}.jpg")
    save_jpeg(coral(), FOLDER / "coral.jpg")
    sprout().save(FOLDER / "sprout.png", optimize=True)


if __name__ == "__main__":
    main()
