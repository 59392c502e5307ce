"""Putting a material in an object's slots so that what was there can be put back."""

from collections.abc import Iterable

import bpy
from bpy.types import Material, Object

from ..properties.layers import CoveredSlot
from ..scene.roster import slots_holding


def _shares_data(obj: Object) -> bool:
    return bool(obj.data.users - obj.data.use_fake_user > 1 or not obj.data.is_editable)


def _put(obj: Object, index: int, material: Material | None) -> None:
    slot = obj.material_slots[index]
    if _shares_data(obj):
        slot.link = "OBJECT"  # the mesh's other users keep their look
    slot.material = material


def assign(obj: Object, material: Material, indices: Iterable[int]) -> None:
    """Show `material` in these slots. An object with no slot gets one."""
    settings = obj.nca
    if not obj.material_slots:
        obj.data.materials.append(None)
        settings.added_slot = True
    for index in indices:
        slot = obj.material_slots[index]
        record = next((r for r in settings.replaced if _slot_of(obj, r) == index), None)
        covered = [each for each in _covered_slots(obj) if slot_of(each) == index]
        if record is None:
            record = settings.replaced.add()
            record.previous, record.link = slot.material, slot.link
        record.index, record.ours = index, material
        _put(obj, index, material)
        for each in covered:
            each.index, each.material = index, material


def _covered_slots(obj: Object) -> list[CoveredSlot]:
    return [each for layer in obj.nca.layers for each in layer.slots]


def slot_of(covered: CoveredSlot) -> int:
    """Where a layer's slot is now."""
    holding = slots_holding(covered.id_data, covered.material)
    return int(covered.index if covered.index in holding or not holding else holding[0])


def _slot_of(obj: Object, record: bpy.types.PropertyGroup) -> int | None:
    """Where a record's material is now: the user may have moved, added or emptied slots."""
    holding = [i for i, slot in enumerate(obj.material_slots) if slot.material == record.ours]
    indices = sorted(other.index for other in obj.nca.replaced if other.ours == record.ours)
    if len(holding) == len(indices):
        return holding[indices.index(record.index)]
    return int(record.index) if record.index in holding else None


def swap(obj: Object, old: Material, new: Material) -> None:
    """Exchange one of our materials for another."""
    for index in slots_holding(obj, old):
        _put(obj, index, new)
    for record in obj.nca.replaced:
        if record.ours == old:
            record.ours = new
    for each in _covered_slots(obj):
        if each.material == old:
            each.material = new


def restore(obj: Object, only: Material | None = None) -> None:
    """Put back what `assign` replaced, except where the user has since chosen something else."""
    settings = obj.nca
    done = {at: each for at, each in enumerate(settings.replaced) if only in (None, each.ours)}
    for index, record in [(_slot_of(obj, record), record) for record in done.values()]:
        if index is None:
            continue
        slot = obj.material_slots[index]
        if slot.link != record.link:
            slot.material = None
            slot.link = record.link
        if slot.material != record.previous:
            _put(obj, index, record.previous)
    for at in reversed(done):
        settings.replaced.remove(at)
    if settings.replaced:
        return
    lone_empty_slot = [slot.material for slot in obj.material_slots] == [None]
    if settings.added_slot and lone_empty_slot and not _shares_data(obj):
        obj.data.materials.clear()
    settings.added_slot = False


def forget_unworn(obj: Object) -> None:
    """Drop the records of our materials that the user has put something else in the place of."""
    replaced = obj.nca.replaced
    for at in reversed(range(len(replaced))):
        if not slots_holding(obj, replaced[at].ours):
            replaced.remove(at)
