"""Rebuild the ancestor and the surface presets from a folder of PBR sets.

    python tools/library.py SETS ancestor
    python tools/library.py SETS presets [NAME...] [--minutes 5] [--refine]

A new ancestor has a new id, so rebuild every preset after it, or they cannot be grafted.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from nca_engine.exemplars.options import ReadOptions
from nca_engine.exemplars.reading import read_exemplar
from nca_engine.model import Suggestions
from nca_engine.model_file import save_model
from nca_engine.presets import find_model, presets_folder
from nca_engine.train_settings import TrainSettings
from nca_engine.training.recipes.ancestor import ANCESTOR_PATH, untrained
from nca_engine.training.trainer import Observer, train

TEXTURES_ME = "3dtextures.me (João Paulo)"
POLY_HAVEN = "Poly Haven"
AMBIENT_CG = "ambientCG (Lennart Demes)"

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
}

# The stitches of the whole knit are finer than the most cells that training uses.
CROPS = {"knit": (0.0, 0.0, 0.25, 0.25)}

# The ancestor learns these in turn. None is a set that benchmarks/quality.py scores.
ANCESTRY = ("moss", "leather", "mud", "veins", "flagstones")
ANCESTOR_ITERATIONS = 700

OBSERVER = Observer(note=print)


def build_ancestor(sets: Path) -> None:
    model = untrained(np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as scratch:
        latest = Path(scratch, "latest.nca")
        for name in ANCESTRY:
            save_model(model, latest)
            settings = TrainSettings(
                minutes=60, iterations=ANCESTOR_ITERATIONS, start_from=str(latest), name="ancestor"
            )
            model = train([read_exemplar(sets / PRESETS[name][0])], settings, OBSERVER)
            print(f"The ancestor has learnt {name}", flush=True)
    credit = f"Trained on CC0 sets by {TEXTURES_ME} and {POLY_HAVEN}"
    save_model(replace(model, credit=credit, thumbnail=b"", training={}), ANCESTOR_PATH)


def credit_of(name: str) -> str:
    folder, author = PRESETS[name]
    return f"Trained on {folder} by {author}, CC0"


def suggestions_of(name: str) -> Suggestions:
    """They are chosen by eye, and pass from a shipped preset to its successor."""
    path = presets_folder() / f"{name}.nca"
    return find_model(path).suggestions if path.exists() else Suggestions()


def build_preset(sets: Path, name: str, minutes: float, *, refine: bool) -> None:
    settings = TrainSettings(
        minutes=minutes, start_from=name if refine else "", name=name, credit=credit_of(name)
    )
    exemplar = read_exemplar(sets / PRESETS[name][0], ReadOptions(crop=CROPS.get(name)))
    model = replace(train([exemplar], settings, OBSERVER), suggestions=suggestions_of(name))
    save_model(model, presets_folder() / f"{name}.nca")
    print(f"{name}: {model.training['iterations']} iterations", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sets", type=Path)
    parser.add_argument("what", choices=("ancestor", "presets"))
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(PRESETS))
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--refine", action="store_true", help="continue from the shipped preset")
    arguments = parser.parse_args()
    if arguments.what == "ancestor":
        build_ancestor(arguments.sets)
        return
    for name in arguments.names:
        build_preset(arguments.sets, name, arguments.minutes, refine=arguments.refine)


if __name__ == "__main__":
    main()
