"""Telling which published format a path holds, and importing it."""

from dataclasses import replace
from pathlib import Path

from ..archives import read_small_file
from ..errors import UserError
from ..model import Model
from ..model_checks import check_model
from ..thumbnails import with_thumbnail
from .cells2pixels import cells2pixels_model, meshnca_model
from .checkpoints import Checkpoint
from .distill import distill_model, distill_names

_WANTED = "a Cells2Pixels folder, a MeshNCA checkpoint or a Self-Organising Textures models.json"
_RULE_FILE, _DECODER_FILE = "model.pth", "siren.pth"


def _is_collection(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def model_names(path: Path) -> list[str]:
    """The models that a `models.json` holds; none for a format that holds only one."""
    return distill_names(read_small_file(path, _WANTED), str(path)) if _is_collection(path) else []


def _from_checkpoints(path: Path) -> Model:
    if path.is_dir() or path.name == _DECODER_FILE:
        path = (path if path.is_dir() else path.parent) / _RULE_FILE
        if not path.is_file():
            raise UserError(f"{path.parent} has no {_RULE_FILE}. Choose {_WANTED}.")
    weights = Checkpoint.read(path)
    name = path.resolve().parent.name if path.name == _RULE_FILE else path.stem
    if "fc2.bias" in weights.tensors:
        return replace(meshnca_model(weights), name=name)
    decoder = path.with_name(_DECODER_FILE)
    if not decoder.is_file():
        raise weights.refusal(
            f"it has neither MeshNCA's tensor 'fc2.bias' nor a {_DECODER_FILE} beside it"
        )
    return replace(cells2pixels_model(weights, Checkpoint.read(decoder)), name=name)


def import_model(path: Path, name: str = "", *, thumbnail: bool = True) -> Model:
    """`name` chooses among the models of a `models.json`, and otherwise names the result."""
    if _is_collection(path):
        model = distill_model(read_small_file(path, _WANTED), str(path), name)
    else:
        model = _from_checkpoints(path)
    credit = f"Imported from {path.resolve().name}, under its authors' own licence"
    model = replace(model, name=name or model.name, credit=credit)
    try:
        check_model(model)
    except ValueError as error:
        raise UserError(f"{path} cannot be imported: {error}. Choose {_WANTED}.") from error
    return with_thumbnail(model) if thumbnail else model
