"""Render docs/images/scan-*.jpg: python -m tools.pictures.scan MODELS

MODELS is the folder that `python -m benchmarks.quality --minutes 1 -o MODELS` has filled.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tools.demo import ROOT

SIDE = 720
PICTURES = {
    "knot": [("Pebbles_025", "knot")],
    "shapes": [
        ("Brick_Wall_017", "wall"),
        ("leaves_forest_ground", "boulder"),
        ("coast_sand_rocks_02", "field"),
    ],
}


def lit_pair(models: Path, name: str, shape: str) -> Image.Image:
    (exemplar,) = (ROOT.parent / "shared" / "data").glob(f"*/{name}")
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "benchmarks.beside_scan", models / f"{name}.nca", exemplar]
        options = ["--look", "scan", "--shape", shape, "--side", str(SIDE)]
        subprocess.run([*command, *options, "-o", path := Path(scratch, "a.png")], check=True)
        return Image.open(path).crop((0, 0, 2 * SIDE, SIDE))


def main() -> None:
    for title, subjects in PICTURES.items():
        picture = Image.new("RGB", (2 * SIDE, SIDE * len(subjects)))
        for row, subject in enumerate(subjects):
            picture.paste(lit_pair(Path(sys.argv[1]), *subject), (0, row * SIDE))
        picture.save(ROOT / "docs" / "images" / f"scan-{title}.jpg", quality=80)


if __name__ == "__main__":
    main()
