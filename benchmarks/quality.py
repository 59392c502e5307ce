"""Train, bake and score PBR sets through the command line, and write a contact sheet.

    python -m benchmarks.quality -o out/quality [--minutes 5] [--sets NAME... | --held-out]

Run it on an idle machine. It needs the ../shared folder for the sets and the scoring tool.
`--keep-models` scores the models that an earlier run left in the folder.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from PIL import Image

from .steadiness import travel, write_cylinder

REPOSITORY = Path(__file__).resolve().parents[1]
SHARED = REPOSITORY.parent / "shared"
REFERENCE_SETS = (
    "Pebbles_025",
    "Lava_005",
    "Abstract_008",
    "Metal_Tiles_003",
    "leaves_forest_ground",
    "Brick_Wall_017",
    "coast_sand_rocks_02",
    "Onyx003",
    "Metal023",
    "Ground031",
)
# Tune nothing on these, or their figure stops saying what a user can expect.
HELD_OUT_SETS = ("Rock022", "PaintedPlaster015", "forrest_ground_01", "Wood_027")
LATER_STEPS = 10_000
SHEET_WIDTH = 768


def run(*arguments: object) -> Any:
    command = [sys.executable, *map(str, arguments), "--json"]
    return json.loads(subprocess.check_output(command, cwd=REPOSITORY))


def scored(exemplar: Path, model: Path, folder: Path, *options: object) -> dict[str, float]:
    run("-m", "nca_engine", "bake", model, *options, "-o", folder)
    sheet = folder / "sheet.png"
    return dict(run(SHARED / "tools" / "score", exemplar, folder, "--sheet", sheet))


def measure(name: str, output: Path, arguments: argparse.Namespace) -> dict[str, float]:
    (exemplar,), model = (SHARED / "data").glob(f"*/{name}"), output / f"{name}.nca"
    row = {}
    if not (arguments.keep_models and model.exists()):
        started = time.monotonic()
        run("-m", "nca_engine", "train", exemplar, "-o", model, "--minutes", arguments.minutes)
        row["overrun"] = round(time.monotonic() - started - 60 * arguments.minutes, 1)
    look = ("--look", arguments.look)
    row |= scored(exemplar, model, output / name, "--size", 1024, *look)
    row["travel"] = travel(model)
    if arguments.cylinder:
        write_cylinder(mesh := output / "cylinder.obj")
        # The grown look is checked for aliasing, and the scan look for blur.
        key, size = ("score", 512) if arguments.look == "grown" else ("close", 1024)
        on_mesh = (mesh, "--size", size, "--scale", 1, *look)
        row["cylinder"] = scored(exemplar, model, output / f"{name}-cylinder", *on_mesh)[key]
    if not arguments.no_drift:
        later = ("--size", 1024, "--frame", 1 + LATER_STEPS, "--speed", 1, *look)
        row["later"] = scored(exemplar, model, output / f"{name}-later", *later)["score"]
    return row


def contact_sheet(output: Path, names: list[str]) -> None:
    """Two sets a row, each as its exemplar's maps above the bake's."""
    width, height = SHEET_WIDTH, SHEET_WIDTH * 2 // 3
    sheet = Image.new("RGB", (2 * width, (len(names) + 1) // 2 * height))
    for index, name in enumerate(names):
        with Image.open(output / name / "sheet.png") as part:
            sheet.paste(part.resize((width, height)), (index % 2 * width, index // 2 * height))
    sheet.save(output / "sheet.png")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--sets", nargs="+", default=list(REFERENCE_SETS))
    parser.add_argument("--held-out", dest="sets", action="store_const", const=HELD_OUT_SETS)
    parser.add_argument("--cylinder", action="store_true", help="score a mesh's bake too")
    parser.add_argument("--look", choices=("grown", "scan"), default="grown")
    parser.add_argument("--keep-models", action="store_true")
    parser.add_argument("--no-drift", action="store_true", help="skip the score after a long run")
    arguments = parser.parse_args()
    output, rows = arguments.output.resolve(), {}
    for name in arguments.sets:
        rows[name] = measure(name, output, arguments)
        print(f"{name:24}", *(f"{key} {value}" for key, value in rows[name].items()), flush=True)
    for key in ("score", "close"):
        print(f"mean {key} {statistics.mean(row[key] for row in rows.values()):.3f}")
    contact_sheet(output, arguments.sets)
    (output / "scores.json").write_text(json.dumps(rows, indent=1))


if __name__ == "__main__":
    main()
