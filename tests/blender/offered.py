"""What the add-on offers to scripts, as Blender itself reports it."""

import bpy

_FIELDS = ("type", "default", "hard_min", "hard_max", "array_length", "is_animatable")


def settings(extension):
    """Each of our properties' descriptions, by its path."""
    for owner in ("Object", "Scene", "WindowManager"):
        for prop in getattr(bpy.types, owner).bl_rna.properties:
            if prop.identifier.startswith("nca"):
                yield from _with_members(f"{owner}.{prop.identifier}", prop)
    for prop in bpy.context.preferences.addons[extension].preferences.bl_rna.properties:
        if prop.is_runtime and prop.identifier != "bl_idname":
            yield from _with_members(f"Preferences.{prop.identifier}", prop)


def _with_members(path, prop):
    yield path, prop
    group = getattr(prop, "fixed_type", None)
    if isinstance(group, bpy.types.PropertyGroup):
        for member in group.properties:
            if member.is_runtime:
                yield from _with_members(f"{path}.{member.identifier}", member)


def operators():
    """Each of our operators' descriptions, by its name."""
    return {f"nca.{name}": getattr(bpy.ops.nca, name).get_rna_type() for name in dir(bpy.ops.nca)}


def classes(extension, base):
    """Our registered subclasses of `base`, such as `bpy.types.Panel`."""
    for each in base.__subclasses__():
        if each.__module__.startswith(f"{extension}.") and "bl_rna" in vars(each):
            yield each
        yield from classes(extension, each)


def arguments():
    for name, operator in operators().items():
        for prop in operator.properties:
            if prop.identifier != "rna_type":
                yield f"{name}({prop.identifier})", prop


def _facts(prop):
    facts = {name: getattr(prop, name) for name in _FIELDS if hasattr(prop, name)}
    if facts.get("array_length"):
        facts["default"] = list(prop.default_array)
    if prop.type == "ENUM":
        # A .blend stores an item's number, and a script gives its name.
        facts["items"] = {item.identifier: item.value for item in prop.enum_items}
    if isinstance(getattr(prop, "fixed_type", None), bpy.types.ID):
        facts["points_to"] = prop.fixed_type.identifier
    return facts


def offered(extension):
    """Plain facts about every operator, argument and property, by name."""
    described = [*arguments(), *settings(extension)]
    return {name: {} for name in operators()} | {name: _facts(prop) for name, prop in described}
