"""`blender -b -c living_textures`: the engine's commands, with Blender's own way for some."""

import bpy

COMMANDS = {
    "train": f"{__name__}.train",
    "bake": f"{__name__}.bake",
    "batch": f"{__name__}.batch",
}

_handles: list[object] = []


def run(argv: list[str]) -> int:
    from ...nca_engine.cli.main import main
    from .streams import python_only_output

    with python_only_output():
        return main(argv, program="blender -b -c living_textures", commands=COMMANDS)


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("living_textures", run))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
