"""Letting go of the compiled kernels as the add-on is disabled, as it is before an upgrade."""

import sys

import bpy

_LIBRARY = f"{__name__.removesuffix('addon.kernels')}nca_engine.native.library"


def register() -> None:
    """The kernels load when they are first called."""


def unregister() -> None:
    library = sys.modules.get(_LIBRARY)
    if library and not bpy.app.is_job_running("RENDER"):  # whose thread may be inside a kernel
        library.unload()
