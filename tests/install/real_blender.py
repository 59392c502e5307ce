"""Finding a `blender` executable, and installing the zip in it."""

import os
import shutil
import sys

from tests.programs import run
from tools.environments import ROOT


def find_blender():
    """The start of a command, or None."""
    if path := os.environ.get("BLENDER") or shutil.which("blender"):
        return [path]
    script = ROOT.parent / "shared" / "tools" / "real-blender"
    return ["bash", script] if script.is_file() and sys.platform == "linux" else None


def built_zip(folder, *options):
    run(sys.executable, ROOT / "tools" / "dev.py", "build", "--output", folder, *options)
    (path,) = folder.glob("*.zip")
    return path


def installed(program, extension_zip, resources):
    """A function that runs Blender with the zip installed in the user folder `resources`."""

    def run_blender(*arguments, **options):
        variables = {"BLENDER_USER_RESOURCES": str(resources)}
        return run(*program, *arguments, variables=variables, **options)

    run_blender("-c", "extension", "install-file", "-r", "user_default", "-e", extension_zip)
    return run_blender
