"""Rebuild the ancestor and the presets from a folder of PBR sets.

    python tools/library.py SETS ancestor
    python tools/library.py SETS presets [NAME...] [--minutes 10] [--refine]
    python tools/library.py SETS volumes [NAME...] [--minutes 10]

Each set is a folder in SETS, or one level further down. The volumes' sets are drawn into it.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from nca_engine.decoding import map_columns
from nca_engine.exemplars.options import BRIGHT, ReadOptions
from nca_engine.exemplars.reading import read_exemplar
from nca_engine.images.png import png_bytes, quantised
from nca_engine.model import Model, Suggestions
from nca_engine.model_file import save_model
from nca_engine.placement.fillings import Filling
from nca_engine.presets import find_model, presets_folder
from nca_engine.thumbnails import with_thumbnail
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Shot
from nca_engine.train_settings import TrainSettings
from nca_engine.training.recipes.ancestor import ANCESTOR_PATH, ancestor, untrained
from nca_engine.training.trainer import Observer, train
from nca_engine.volumes.preview import rendered
from nca_engine.volumes.rays import camera_axes
from nca_engine.volumes.region import Region
from tools.steadying import steadied
from tools.volume_exemplars import write_exemplar

TEXTURES_ME = "3dtextures.me (João Paulo)"
POLY_HAVEN = "Poly Haven"
AMBIENT_CG = "ambientCG (Lennart Demes)"
OURSELVES = "Living Textures"  # only these, in sample_assets/exemplars, ship with their scans

PRESETS = {
    "pebbles": ("Pebbles_025", TEXTURES_ME),
    "lava": ("Lava_005", TEXTURES_ME),
    "mosaic": ("Abstract_008", TEXTURES_ME),
    "honeycomb": ("Metal_Tiles_003", TEXTURES_ME),
    "leaves": ("leaves_forest_ground", POLY_HAVEN),
    "brick": ("Brick_Wall_017", TEXTURES_ME),
    "veins": ("Abstract_Organic_003", TEXTURES_ME),
    "bark": ("Bark014", AMBIENT_CG),
    "leather": ("Leather_Armor_003", TEXTURES_ME),
    "flagstones": ("Stylized_Stone_Floor_005", TEXTURES_ME),
    "moss": ("coast_sand_rocks_02", POLY_HAVEN),
    "mud": ("brown_mud_leaves_01", POLY_HAVEN),
    "grass": ("Grass001", AMBIENT_CG),
    "onyx": ("Onyx003", AMBIENT_CG),
    "slates": ("roof_slates_02", POLY_HAVEN),
    "knit": ("Fabric_Knitted_006", TEXTURES_ME),
    "tiles": ("Tiles036", AMBIENT_CG),
    "rock": ("Rock022", AMBIENT_CG),
    "rust": ("Metal023", AMBIENT_CG),
    "plaster": ("PaintedPlaster015", AMBIENT_CG),
    "wood": ("Wood_027", TEXTURES_ME),
    "sand": ("aerial_beach_01", POLY_HAVEN),
    "snow": ("snow_02", POLY_HAVEN),
    "earth": ("Ground031", AMBIENT_CG),
    "gravel": ("Pebbles_024", TEXTURES_ME),
    "cobbles": ("cobbles", OURSELVES),
}

OPTIONS = {
    "knit": ReadOptions(crop=(0.0, 0.0, 0.25, 0.25)),  # or its stitches are finer than the cells
    "lava": ReadOptions(emission=BRIGHT),
}

# The rows of these would travel. A slow wave can be cancelled, but a fast one must be trained out.
STEADIED, CALMED = ("knit", "mosaic"), ("leather",)

# Added to the albedo. This scan is as grey as concrete, and fresh snow reflects over 80%.
LIFTS = {"snow": 0.27}

# Metres to the exemplar's width, chosen by eye, for a preset that has no shipped predecessor.
FIRST_SCALES = {
    "rock": 2.0,
    "rust": 1.5,
    "plaster": 2.0,
    "wood": 1.0,
    "sand": 4.0,
    "snow": 2.0,
    "earth": 2.0,
    "gravel": 1.0,
    "cobbles": 1.5,
}

VOLUMES = {
    "fire": Suggestions(
        2.0, speed=0.6, glow=60.0, density=0.15, softness=0.3, form="flame", rise=1.1
    ),
    "smoke": Suggestions(
        2.2, speed=0.25, glow=0.6, density=1.0, softness=0.2, form="plume", rise=0.25
    ),
    "cloud": Suggestions(1.8, speed=0.1, glow=0.6, density=1.0, softness=0.2, form="cloud"),
    "coral": Suggestions(0.9, speed=0, glow=0.35, density=1.0, softness=0.08, form="lump"),
    "marble": Suggestions(speed=0),
}

# The ancestor learns these in turn. None is a set that benchmarks/quality.py scores.
ANCESTRY = (
    "Foam001",
    "roof_slates_02",
    "Grass001",
    "Leather_Armor_003",
    "Abstract_Organic_003",
    "Stylized_Stone_Floor_005",
    "brown_mud_leaves_01",
)
ANCESTOR_ITERATIONS = 700

OBSERVER = Observer(note=print)


def folder_of(sets: Path, name: str) -> Path:
    return next(sets.glob(f"*/{name}"), sets / name)


def build_ancestor(sets: Path) -> None:
    """It keeps the family's id, so stored models still graft with its descendants."""
    model = untrained(np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as scratch:
        latest = Path(scratch, "latest.nca")
        for name in ANCESTRY:
            save_model(model, latest)
            settings = TrainSettings(
                minutes=60,
                iterations=ANCESTOR_ITERATIONS,
                start_from=str(latest),
                name="ancestor",
                no_scan=True,
            )
            model = train([read_exemplar(folder_of(sets, name))], settings, OBSERVER)
            print(f"The ancestor has learnt {name}", flush=True)
    credit = f"Trained on CC0 sets by {TEXTURES_ME}, {POLY_HAVEN} and {AMBIENT_CG}"
    model = replace(model, ancestor=ancestor().ancestor, credit=credit, thumbnail=b"", training={})
    save_model(model, ANCESTOR_PATH)


def credit_of(name: str) -> str:
    folder, author = PRESETS[name]
    if author == OURSELVES:
        return f"Trained on, and carrying, the generated sample {folder}"
    return f"Trained on {folder} by {author}, CC0"


def suggestions_of(name: str) -> Suggestions:
    """They are chosen by eye, and pass from a shipped preset to its successor."""
    path = presets_folder() / f"{name}.nca"
    return find_model(path).suggestions if path.exists() else Suggestions(FIRST_SCALES[name], 0)


def lifted(model: Model, lift: float) -> Model:
    decoder = model.decoder
    biases = decoder.biases[-1].copy()
    biases[map_columns(decoder.maps)["albedo"]] += lift
    lighter = replace(decoder, biases=(*decoder.biases[:-1], biases))
    return with_thumbnail(replace(model, decoder=lighter))


def build_preset(sets: Path, name: str, minutes: float, *, refine: bool) -> None:
    folder, author = PRESETS[name]
    sets = presets_folder().with_name("exemplars") if author == OURSELVES else sets
    settings = TrainSettings(
        minutes=minutes,
        start_from=name if refine else "",
        name=name,
        credit=credit_of(name),
        no_scan=author != OURSELVES,
        calm=name in CALMED,
    )
    options = replace(OPTIONS.get(name, ReadOptions()), size=settings.exemplar_size)
    exemplar = read_exemplar(folder_of(sets, folder), options)
    model = replace(train([exemplar], settings, OBSERVER), suggestions=suggestions_of(name))
    model = with_thumbnail(steadied(model)) if name in STEADIED else model
    model = lifted(model, LIFTS[name]) if name in LIFTS else model
    save_model(model, presets_folder() / f"{name}.nca")
    print(f"{name}: {model.training['iterations']} iterations", flush=True)


def formed_thumbnail(model: Model, form: str, scale: float) -> bytes:
    filling = Filling(model, Region.box((2, 2, 2)), scale, form)
    block = filling.block(Player(Shot(model, filling.lattice)).snapshot(1))
    picture = rendered(block, filling.drawn_region, camera_axes(0, 0.2), 2, 160)
    return png_bytes(quantised(picture / picture.max()))


def as_volume_preset(model: Model, name: str) -> Model:
    credit = f"Trained on a generated picture of {name}, by {OURSELVES}"
    if (form := VOLUMES[name].form) and (scale := VOLUMES[name].scale):
        model = replace(model, thumbnail=formed_thumbnail(model, form, scale))
    return replace(model, name=name, credit=credit, suggestions=VOLUMES[name])


def build_volume(sets: Path, name: str, minutes: float) -> None:
    mode = "cloud" if VOLUMES[name].form else "solid"
    settings = TrainSettings("volume", minutes, volume_mode=mode, cross_section=mode == "cloud")
    model = train([read_exemplar(write_exemplar(name, sets))], settings, OBSERVER)
    save_model(as_volume_preset(model, name), presets_folder() / f"{name}.nca")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sets", type=Path)
    parser.add_argument("what", choices=("ancestor", "presets", "volumes"))
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--refine", action="store_true", help="continue from the shipped preset")
    arguments = parser.parse_args()
    if arguments.what == "ancestor":
        build_ancestor(arguments.sets)
    elif arguments.what == "volumes":
        for name in arguments.names or VOLUMES:
            build_volume(arguments.sets, name, arguments.minutes)
    else:
        for name in arguments.names or PRESETS:
            build_preset(arguments.sets, name, arguments.minutes, refine=arguments.refine)


if __name__ == "__main__":
    main()
