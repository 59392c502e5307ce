"""Set up a virtual environment, then run a development task. See docs/development.md."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    raise SystemExit("Run this with Python 3.11 or later.")

from environments import (
    BPY_RELEASES,
    ROOT,
    build_requirements,
    environment,
    find_python,
    requirements,
)
from system_packages import BPY_LIBRARIES, lacking

_TASKS = {
    "demo": "train for a minute, bake, and leave a render and a .blend in out/",
    "test": "run the tests, and with --slow all of them; other arguments go to pytest",
    "build": "write the Blender extension to dist/",
    "lint": "check with ruff and mypy",
    "setup": "only make the environment and the kernels, and print the interpreter's path",
}


def _run(*command: str | Path) -> None:
    subprocess.run(command, cwd=ROOT, check=True)


def _check_system(task: str) -> None:
    """Says at once, and in one message, what would stop the task minutes later."""
    needs = list(BPY_LIBRARIES) if task == "demo" else []
    if lacking("ensurepip") and not any(find_python(each) for each, _ in BPY_RELEASES.values()):
        needs.append("ensurepip")
    if reason := lacking(*needs):
        sys.exit(f"The {task} task {reason}")


def _full_environment(arguments: argparse.Namespace) -> Path:
    release = arguments.bpy or ("4.2" if find_python("3.11") else "newest")
    version, bpy = BPY_RELEASES[release]
    extras = ("dev", "farm") if arguments.no_torch else ("dev", "farm", "train")
    python = environment(version, [*requirements(*extras), *bpy])
    subprocess.run([python, ROOT / "nca_engine/native/build.py"], stdout=sys.stderr, check=True)
    return python


def _build(options: list[str]) -> None:
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    _run(environment(version, build_requirements()), "-m", "tools.extension_zip", *options)


def _lint(python: Path) -> None:
    codes = [
        subprocess.call([python, "-m", "ruff", *check, "."], cwd=ROOT)
        for check in (["check"], ["format", "--check"])
    ]
    # The checkout is a package only under the name that Blender gives it, so mypy gets a copy.
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "living_textures")
        for name in ("addon", "shader_nodes", "nca_engine"):
            shutil.copytree(ROOT / name, package / name)
        shutil.copy(ROOT / "__init__.py", package)
        mypy = ("-m", "mypy", "--config-file", ROOT / "pyproject.toml", "--cache-dir", os.devnull)
        codes.append(subprocess.call([python, *mypy, "--package", package.name], cwd=scratch))
    sys.exit(any(codes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    for name, summary in _TASKS.items():
        task = tasks.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name != "build":
            task.add_argument("--bpy", choices=BPY_RELEASES, help="4.2 where Python 3.11 exists")
            task.add_argument("--no-torch", action="store_true", help="leave PyTorch out")
    arguments, rest = parser.parse_known_args()
    _check_system(arguments.task)

    match arguments.task:
        case "build":
            _build(rest)
        case "demo":
            _run(_full_environment(arguments), "-m", "tools.demo", *rest)
        case "test":
            expected = ["--no-torch"] if arguments.no_torch else []
            _run(_full_environment(arguments), "-m", "pytest", *expected, *rest)
        case "lint":
            _lint(_full_environment(arguments))
        case "setup":
            print(_full_environment(arguments))


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as failure:
        sys.exit(failure.returncode)
