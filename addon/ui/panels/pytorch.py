"""The state of PyTorch, as the Train panel and the preferences both show it."""

import bpy
from bpy.types import Context, UILayout

from ....nca_engine.errors import UserError
from ...graphics import card
from ...properties.preferences import preferences
from ...training.activity import now
from .base import draw_message


def _size(megabytes: int) -> str:
    return f"{megabytes} MB" if megabytes < 1000 else f"{megabytes / 1000:.1f} GB"


def _draw_getting(layout: UILayout, context: Context, text: str) -> None:
    from ...training.builds import has_gpu_build, nvidia_card
    from ...training.folders import MEGABYTE, bytes_under
    from ...training.pytorch import chosen_build, kept_downloads

    kept = bytes_under(kept_downloads()) // MEGABYTE
    row = layout.row(align=True)
    row.operator("nca.get_pytorch", text="Resume" if kept else text, icon="IMPORT")
    if kept:
        row.operator("nca.discard_pytorch_download", text="", icon="TRASH")
        draw_message(layout, context, f"{_size(kept)} has arrived.")
    try:
        build = chosen_build()
        sizes = f"About {_size(build.download_mb)} to download, {_size(build.disk_mb)} on disk."
        draw_message(layout, context, sizes, "DISK_DRIVE")
    except UserError as error:
        row.enabled = False
        draw_message(layout, context, str(error), "ERROR")
    if has_gpu_build():
        layout.prop(preferences(), "use_gpu")
        if preferences().use_gpu:
            found = nvidia_card()
            text = f"For the {found.name}." if found else "No NVIDIA card or driver was found."
            draw_message(layout, context, text)


def draw_pytorch(layout: UILayout, context: Context) -> None:
    from ...training.folders import installed_python, installed_version
    from ...training.pytorch import find_python, private_folder

    installation = now.installation
    if installation and installation.running:
        row = layout.row(align=True)
        row.progress(factor=installation.fraction, text=installation.stage)
        row.operator("nca.cancel_pytorch", text="", icon="X")
        return

    python, installed = find_python(), installed_python(private_folder())
    if python is None:
        draw_message(layout, context, "Training needs PyTorch. Everything else works without it.")
    elif python == installed:
        text = f"PyTorch {installed_version(private_folder())} is installed."
        draw_message(layout, context, text, "CHECKMARK")
    else:
        draw_message(layout, context, f"Training uses {python}.")
    failed = installation is not None and installation.error
    if failed:
        draw_message(layout, context, failed, "ERROR")
    if not bpy.app.online_access:
        draw_message(layout, context, "Blender is offline.", "INTERNET_OFFLINE")
        layout.operator("screen.userpref_show", text="Network Preferences").section = "SYSTEM"

    column = layout.column()
    column.enabled = bpy.app.online_access
    text = "Try Again" if failed else "Reinstall PyTorch" if installed else "Get PyTorch"
    _draw_getting(column, context, text)


def draw_preferences(layout: UILayout, context: Context) -> None:
    draw_pytorch(layout.box(), context)
    column = layout.column()
    column.use_property_split = True
    column.prop(preferences(), "pytorch_folder")
    column.prop(preferences(), "python")
    column.prop(preferences(), "features", placeholder="ResNet-18")
    column.prop(preferences(), "use_gpu_preview")
    if card.verdict and preferences().use_gpu_preview:
        draw_message(column, context, card.verdict.reason)
