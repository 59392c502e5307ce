"""Finding, fetching and reading a feature network's weights.

The trainer may run in any Python that has PyTorch, so this needs no other package.
"""

import json
import os
import re
import shutil
import urllib.request
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path

import torch
from torch import Tensor

from ...errors import UserError
from ...files import replacing
from ...train_settings import NO_FEATURES

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_FILE_SUFFIXES = (".safetensors", ".pth", ".pt", ".bin")
_DTYPES = {"F32": torch.float32, "F16": torch.float16, "BF16": torch.bfloat16}


def _fetch(name: str, path: Path) -> None:
    hub = os.environ.get("HF_ENDPOINT", "https://huggingface.co").rstrip("/")
    timeout = float(os.environ.get("HF_HUB_DOWNLOAD_TIMEOUT", 20))
    with (
        urllib.request.urlopen(
            f"{hub}/{name}/resolve/main/model.safetensors", None, timeout
        ) as web,
        replacing(path) as temporary,
    ):
        with temporary.open("wb") as file:
            shutil.copyfileobj(web, file)
        read_weights(temporary)  # a cut-off download, or a login page, must not be cached


def find_weights(
    source: str, cache: Path, *, online: bool, note: Callable[[str], None]
) -> Path | None:
    """The file that `source` names, fetched if it is a Hugging Face name; else None, and a note."""
    reason = "No feature network was chosen"
    if source != NO_FEATURES:
        if Path(source).is_file():
            return Path(source)
        if source.endswith(_FILE_SUFFIXES) or not _HUB_NAME.fullmatch(source):
            raise UserError(
                f"There is no file {source}. Name a weights file or a Hugging Face model."
            )
        path = cache / "features" / f"{source.replace('/', '--')}.safetensors"
        reason = f"The feature network {source} is not cached and online access is off"
        if online and not path.exists():
            note(f"Fetching the feature network {source} from Hugging Face, once.")
            try:
                _fetch(source, path)
            except (OSError, HTTPException, UserError) as error:
                reason = f"The feature network {source} could not be fetched ({error})"
        if path.exists():
            return path
    note(f"{reason}, so training uses the patch loss, which gives rougher results.")
    return None


def _read_safetensors(path: Path) -> dict[str, Tensor]:
    data = bytearray(path.read_bytes())
    start = 8 + int.from_bytes(data[:8], "little")
    weights = {}
    for key, entry in json.loads(data[8:start]).items():
        if entry.get("dtype") in _DTYPES:
            first, last = (start + offset for offset in entry["data_offsets"])
            numbers = torch.frombuffer(data[first:last], dtype=_DTYPES[entry["dtype"]])
            weights[key] = numbers.reshape(entry["shape"])
    return weights


def read_weights(path: Path) -> dict[str, Tensor]:
    """The tensors of a safetensors file or a PyTorch state dict. No code in the file is run."""
    try:
        if path.suffix == ".safetensors":
            weights = _read_safetensors(path)
        else:
            weights = torch.load(path, map_location="cpu", weights_only=True)
        return {key: value.float() for key, value in weights.items()}
    except Exception as error:  # torch.load raises whatever a damaged pickle provokes
        raise UserError(
            f"{path} is damaged or holds something other than weights. Download it again."
        ) from error
