"""Living Textures, as Blender loads it."""


def register() -> None:
    # Imported here so that tools without Blender, such as pytest, can import this folder.
    from . import addon

    addon.register()


def unregister() -> None:
    from . import addon

    addon.unregister()
