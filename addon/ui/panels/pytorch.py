"""The state of PyTorch, as the Train panel and the preferences both show it."""

import bpy
from bpy.types import Context, UILayout

from ...graphics import card
from ...properties.preferences import preferences
from ...training.activity import now
from .base import draw_message


def _size(megabytes: int) -> str:
    return f"{megabytes} MB" if megabytes < 1000 else f"{megabytes / 1000:.1f} GB"


def draw_pytorch(layout: UILayout, context: Context) -> None:
    from ...training.environment import installed_python, installed_version, torch_build
    from ...training.pytorch import find_python, private_folder

    installation = now.installation
    if installation and installation.running:
        row = layout.row(align=True)
        row.progress(factor=installation.fraction, text=installation.stage)
        row.operator("nca.cancel_pytorch", text="", icon="X")
        return

    python, build = find_python(), torch_build(gpu=preferences().use_gpu)
    installed = installed_python(private_folder())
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
    column.operator("nca.get_pytorch", text=text, icon="IMPORT")
    sizes = f"About {_size(build.download_mb)} to download, {_size(build.disk_mb)} on disk."
    draw_message(column, context, sizes, "DISK_DRIVE")
    if build != torch_build(gpu=not preferences().use_gpu):
        column.prop(preferences(), "use_gpu")


def draw_preferences(layout: UILayout, context: Context) -> None:
    draw_pytorch(layout.box(), context)
    column = layout.column()
    column.use_property_split = True
    column.prop(preferences(), "python")
    column.prop(preferences(), "features", placeholder="ResNet-18")
    column.prop(preferences(), "use_gpu_preview")
    if card.verdict and preferences().use_gpu_preview:
        draw_message(column, context, card.verdict.reason)
