"""The two ways to draw a model: by its own decoder, or with pieces of the scan that it carries."""

from ..errors import UserError
from ..model import Model
from ..model_checks import can_carry_scan
from ..native import library
from ..scan import LOOKS


def look_maps(look: str, model: Model) -> tuple[str, ...]:
    """A partner that has no scan is drawn grown, whatever the look."""
    return model.scan.maps if look == "scan" and model.scan else model.decoder.maps


def check_look(look: str, model: Model) -> None:
    name = model.name or "This model"
    if look not in LOOKS:
        raise UserError(f"There is no look {look!r}. Use one of: {', '.join(LOOKS)}.")
    if look == "grown":
        return
    if not can_carry_scan(model):
        raise UserError(f"{name} is a {model.kind} model, with no scan look. Use the grown look.")
    if model.scan is None:
        raise UserError(
            f"{name} carries no scan. Give it its exemplar with Attach Scan or the attach "
            "command, or use the grown look."
        )
    if reason := library.fallback_reason():
        raise UserError(
            f"The scan look needs the native kernels, which are not in use ({reason}). "
            "Reinstall Living Textures, or use the grown look."
        )
