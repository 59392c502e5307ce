"""The second model of a graft, a morph or a mix, which is kept in the .blend like the first."""

from typing import TYPE_CHECKING

from bpy.props import StringProperty
from bpy.types import Context, PropertyGroup

from ...nca_engine.errors import UserError
from ..library.catalogue import entries
from ..properties.changes import PATTERN
from ..properties.fields import stored_pointer

if TYPE_CHECKING:
    from ...nca_engine.model import Model


def _model_names(_partner: PropertyGroup, _context: Context, _text: str) -> list[str]:
    return [entry.name for entry in entries() if entry.kind != "cloud"]


def _store_choice(partner: PropertyGroup, _context: Context) -> None:
    from ..library.models import named_model, store_model

    try:
        partner.stored = store_model(named_model(partner.model)[1]) if partner.model else None
    except UserError:
        partner.stored = None  # reading the shot meets the same error, and reports it
    PATTERN.announce(partner)


class Partner:
    model: StringProperty(
        name="Model",
        description="A preset's name or a .nca file. It must be related to the object's model",
        search=_model_names,
        options=set(),
        update=_store_choice,
    )
    stored: stored_pointer()

    def load(self) -> "Model | None":
        from ..library.models import named_model, stored_model

        if self.stored:
            return stored_model(self.stored)
        return named_model(self.model)[1] if self.model else None
