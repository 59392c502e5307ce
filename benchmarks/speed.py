"""Speed and memory, as ratios taken side by side: python benchmarks/speed.py [--json]

Run it on an idle Linux or macOS machine, in the development environment. It takes about ten
minutes. Each group of rows runs in a process of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
GROUPS = ("kernels", "in_blender", "playing", "bakes", "scans", "layers", "world")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--model", default="pebbles", help="a surface preset or file")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    arguments = parser.parse_args()
    # A forced OpenBLAS core type would slow the matrix product that stands for the machine's limit.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("OPENBLAS_", "OMP_"))}
    rows = []
    for group in arguments.only:
        with tempfile.TemporaryDirectory() as scratch:
            command = [sys.executable, "-m", f"benchmarks.speed_rows.{group}", arguments.model]
            quiet = subprocess.DEVNULL
            subprocess.run(
                [*command, scratch], cwd=REPOSITORY, env=environment, stdout=quiet, check=True
            )
            measured = json.loads(Path(scratch, "rows.json").read_text())
        rows += measured
        for row in [] if arguments.json else measured:
            print("{what:52} {ratio:7.2f}  target {target:9} {detail}".format(**row), flush=True)
    if arguments.json:
        print(json.dumps(rows, indent=1))


if __name__ == "__main__":
    main()
