"""Saving a trained model somewhere, even when its own file cannot be written."""

import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..errors import UserError
from ..model import Model
from ..model_file import save_model
from ..presets import library_folder


def save_trained(model: Model, path: Path, note: Callable[[str], None]) -> Path:
    """Where the model went: `path`, or else a new file, of which `note` is told."""
    try:
        save_model(model, path)
    except UserError as error:
        name = f"{path.stem[:60]}-{uuid.uuid4().hex[:4]}{path.suffix}"
        for folder in (path.parent, library_folder(), Path(tempfile.gettempdir())):
            with suppress(UserError):
                save_model(model, folder / name)
                note(f"{error} The model was kept as {folder / name}.")
                return folder / name
        raise
    return path
