"""Attach Scan: a model gets an exemplar to carry, and joins the library with it."""

from collections.abc import Sequence

from ...nca_engine.exemplars.exemplar import Exemplar
from ...nca_engine.exemplars.scanning import attach, lost_glow
from ...nca_engine.model import Model
from ..library.catalogue import title
from ..library.models import add_to_library, store_model
from ..live.edits import attempt, redraw_texture
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.storage import discard
from .steps import Steps, off_thread


def attach_scan(
    name: str, model: Model, exemplar: Exemplar, wearers: Sequence[TextureSettings]
) -> Steps[list[str]]:
    """`wearers` then show the scan look. Returns notes for the user."""
    scanned = yield from off_thread(lambda _: attach(model, exemplar), 0, 1)
    added = add_to_library(scanned, f"{title(name)} Scan").stem
    stored = store_model(scanned) if wearers else None
    for settings in wearers:
        before = settings.stored_model
        with quietly():
            settings.model, settings.stored_model = added, stored
            settings.look = "SCAN"
        discard(before)
        attempt(redraw_texture, settings)
    return [f"Added {added} to your library.", *lost_glow(model, exemplar, "Emission in Train")]
