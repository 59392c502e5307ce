"""The `.nca` file: a zip of `model.json`, `weights.bin` and `thumbnail.png`. It holds no code."""

import dataclasses
import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from .archives import DAMAGE, read_entry, read_small_file
from .arrays import Floats
from .errors import UserError
from .files import write_bytes
from .micro import micro_rule
from .model import Decoder, MicroCode, Model, Rule
from .model_checks import check_model

FORMAT_VERSION = 1


def _encode(value: Any, arrays: list[Floats]) -> Any:
    """JSON for a field. An array goes to `arrays` and leaves its shape and offset behind."""
    if isinstance(value, np.ndarray):
        offset = sum(array.size for array in arrays)
        arrays.append(value)
        return {"shape": list(value.shape), "offset": offset}
    if isinstance(value, tuple):
        return [_encode(item, arrays) for item in value]
    return value


def _decode(value: Any, floats: Floats) -> Any:
    if isinstance(value, dict):
        start, shape = value["offset"], value["shape"]
        if min(start, *shape) < 0:
            raise ValueError("an array has a negative size")
        return floats[start : start + math.prod(shape)].reshape(shape).astype(np.float32)
    if isinstance(value, list):
        return tuple(_decode(item, floats) for item in value)
    return value


def _fields(part: Any) -> dict[str, Any]:
    return {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}


def _rule_header(rule: Rule, arrays: list[Floats]) -> dict[str, Any]:
    if rule.micro is not None:
        return {"micro": _fields(rule.micro) | {"codes": rule.micro.codes.tobytes().hex()}}
    return {key: _encode(value, arrays) for key, value in _fields(rule).items()}


def _read_rule(header: dict[str, Any], floats: Floats) -> Rule:
    if (micro := header.get("micro")) is not None:
        codes = np.frombuffer(bytes.fromhex(micro["codes"]), np.int8)
        codes = codes.reshape(-1, math.isqrt(codes.size // 4))
        return micro_rule(MicroCode(**micro | {"codes": codes}))
    return Rule(**{key: _decode(value, floats) for key, value in header.items()})


def model_bytes(model: Model) -> bytes:
    """The same model always gives the same bytes."""
    check_model(model)
    arrays: list[Floats] = []
    header = {"format_version": FORMAT_VERSION, **_fields(model)}
    header["rule"] = _rule_header(model.rule, arrays)
    header["decoder"] = {key: _encode(item, arrays) for key, item in _fields(model.decoder).items()}
    entries = {
        "thumbnail.png": header.pop("thumbnail"),
        "model.json": json.dumps(header, indent=1).encode(),
        "weights.bin": b"".join(array.astype("<f4").tobytes() for array in arrays),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in entries.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def model_from_bytes(data: bytes, *, source: str = "The model") -> Model:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            header = json.loads(read_entry(archive, "model.json"))
            version = header.pop("format_version")
            if version > FORMAT_VERSION:
                raise UserError(
                    f"{source} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Update Living Textures."
                )
            floats = np.frombuffer(read_entry(archive, "weights.bin"), "<f4")
            thumbnail = read_entry(archive, "thumbnail.png")
        header["rule"] = _read_rule(header["rule"], floats)
        header["decoder"] = Decoder(**{k: _decode(v, floats) for k, v in header["decoder"].items()})
        lists = {key: tuple(value) for key, value in header.items() if isinstance(value, list)}
        model = Model(**header | lists, thumbnail=thumbnail)
        check_model(model)
    except DAMAGE as error:
        raise UserError(
            f"{source} is damaged or is not a .nca model ({error}). "
            "Copy it again from its source, or train it again."
        ) from error
    return model


def check_model_name(path: Path) -> None:
    """So that a slip cannot replace an exemplar, or any other file, with a model."""
    if path.suffix.lower() != ".nca" or path.is_dir():
        raise UserError(f"{path} is not a name for a model. Give a file that ends in .nca.")


def save_model(model: Model, path: Path) -> None:
    write_bytes(path, model_bytes(model))


def load_model(path: Path) -> Model:
    return model_from_bytes(read_small_file(path, "a .nca model"), source=str(path))
