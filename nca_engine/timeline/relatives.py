"""Which models can share a surface."""

from ..errors import UserError
from ..model import Model


def why_not_combinable(model: Model, other: Model) -> str | None:
    """Why one model cannot read the other's cells, or None if it can."""
    if model.kind != other.kind:
        return f"one is a {model.kind} model and the other a {other.kind} model"
    if model.rule.channels != other.rule.channels:
        return f"their cells have {model.rule.channels} and {other.rule.channels} channels"
    if (model.rule.gains, model.rule.perception) != (other.rule.gains, other.rule.perception):
        return "they perceive their neighbours differently"
    if len(model.rule.genome) != len(other.rule.genome):
        return "their genomes differ in length"
    # Any lattice gives grit beside whatever else it gives.
    if len({each.decoder.coordinates.replace("grit", "none") for each in (model, other)}) > 1:
        return "their decoders take different local coordinates"
    if not ({model.id, model.ancestor} & {other.id, other.ancestor}) - {""}:
        return "they have no common ancestor, so their cells' channels mean different things"
    return None


def check_combinable(model: Model, other: Model) -> None:
    if reason := why_not_combinable(model, other):
        first, second = model.name or "the first model", other.name or "the second model"
        raise UserError(
            f"Cannot combine {first} with {second}: {reason}. "
            f"Train {second} again, starting from {first}."
        )
