"""PyTorch state dicts as numpy arrays, without PyTorch."""

import io
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ..archives import DAMAGE, MAX_BYTES, read_entry, read_small_file
from ..arrays import Floats
from ..errors import UserError
from .pickles import Named, describe, read_pickle

_STORAGE_TYPES = {
    "torch.FloatStorage": "<f4",
    "torch.DoubleStorage": "<f8",
    "torch.HalfStorage": "<f2",
    "torch.BFloat16Storage": "<u2",
    "torch.LongStorage": "<i8",
    "torch.IntStorage": "<i4",
    "torch.BoolStorage": "u1",
}
_MAX_TENSORS = 256
_MAX_PICKLE_BYTES = 2**20


def _is_call(value: Any, name: str) -> bool:
    return isinstance(value, Named) and value.name == f"torch._utils.{name}"


def _tensor(key: str, value: Any, archive: zipfile.ZipFile, root: str, room: int) -> Floats:
    if _is_call(value, "_rebuild_parameter"):
        value = value.arguments[0]
    if not _is_call(value, "_rebuild_tensor_v2"):
        raise ValueError(f"{key!r} is {describe(value)}, not a tensor")
    (_, storage_type, storage_key, *_), offset, shape, strides, *_ = value.arguments
    sizes = (offset, *shape, *strides)
    if len(shape) > 8 or not all(type(size) is int and 0 <= size <= MAX_BYTES for size in sizes):
        raise ValueError(f"{key!r} has an impossible shape")
    if math.prod(max(size, 1) for size in shape) > room:
        raise ValueError(f"its tensors are over the limit of {MAX_BYTES // 2**20} MB")
    if storage_type.name not in _STORAGE_TYPES or not isinstance(storage_key, str):
        raise ValueError(f"{key!r} is stored as {describe(storage_type)}")
    data = read_entry(archive, f"{root}data/{storage_key}")
    numbers = np.frombuffer(data, _STORAGE_TYPES[storage_type.name])
    if storage_type.name == "torch.BFloat16Storage":
        numbers = (numbers.astype(np.uint32) << 16).view(np.float32)
    # numpy itself refuses an offset or strides that would leave the buffer.
    width = numbers.itemsize
    view: Floats = np.ndarray(
        tuple(shape), numbers.dtype, numbers, offset * width, [width * each for each in strides]
    )
    with np.errstate(all="ignore"):
        return view.astype(np.float32)


def _tensors(data: bytes) -> dict[str, Floats]:
    if not data.startswith(b"PK"):
        raise ValueError("it is not in the zip format that PyTorch has written since 1.6")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        root = archive.namelist()[0].partition("/")[0] + "/"
        table = read_pickle(read_entry(archive, f"{root}data.pkl", _MAX_PICKLE_BYTES))
        if not isinstance(table, dict):
            raise ValueError(f"it holds {describe(table)}, not a table of tensors")
        if len(table) > _MAX_TENSORS:
            raise ValueError(f"it has over {_MAX_TENSORS} entries")
        tensors, room = {}, MAX_BYTES // 4
        for key, value in table.items():
            tensors[str(key)] = tensor = _tensor(str(key), value, archive, root, room)
            room -= tensor.size
        return tensors


class Checkpoint:
    """A file's tensors. Asking for one checks it, and a refusal names the file and the key."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        try:
            self.tensors = _tensors(data)
        except DAMAGE as error:
            raise UserError(
                f"{source} is not a PyTorch state dict: {error}. "
                "Save the weights alone, with torch.save(model.state_dict(), path)."
            ) from error

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        return cls(read_small_file(path, "a model's checkpoint"), str(path))

    def refusal(self, fault: str) -> UserError:
        return UserError(
            f"{self.source} cannot be imported: {fault}. "
            "Choose an unchanged Cells2Pixels or MeshNCA checkpoint."
        )

    def take(self, key: str, *shape: int | None) -> Floats:
        """The tensor, less a 1 × 1 convolution's trailing axes. None in `shape` is any size."""
        if key not in self.tensors:
            raise self.refusal(f"the tensor {key!r} is missing")
        tensor = self.tensors[key]
        sizes, rest = tensor.shape[: len(shape)], tensor.shape[len(shape) :]
        wanted = tuple(want or have for want, have in zip(shape, sizes, strict=False))
        if len(sizes) < len(shape) or sizes != wanted or set(rest) - {1} or not tensor.size:
            expected = ", ".join(str(size or "any") for size in shape)
            raise self.refusal(f"{key!r} has shape {tensor.shape} and should have ({expected})")
        if not (np.abs(tensor) < 1e30).all():
            raise self.refusal(f"{key!r} holds a value that is not a number")
        return tensor.reshape(sizes)
