"""The `.nca` file: a zip of `model.json`, `weights.bin` and some images. It holds no code."""

import dataclasses
import io
import json
import math
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from .archives import DAMAGE, read_entry, read_small_file
from .arrays import Floats
from .errors import UserError
from .files import write_bytes
from .micro import micro_rule
from .model import Decoder, Guide, MicroCode, Model, Rule, Suggestions, added_fields
from .model_checks import check_model, check_scan
from .scan import MAX_MAP_BYTES, Scan, file_type

FORMAT_VERSION = 5
"""The newest version that this release reads."""

MAX_MODEL_BYTES = 256 * 2**20


def format_version(model: Model) -> int:
    """The oldest version that can hold `model`, so that older releases open all that they can."""
    parts = (model, model.rule, model.decoder, model.suggestions)
    return max((since for part in parts for since in added_fields(part).values()), default=1)


def _encode(value: Any, arrays: list[Floats]) -> Any:
    """JSON for a field. An array goes to `arrays` and leaves its shape and offset behind."""
    if isinstance(value, np.ndarray):
        offset = sum(array.size for array in arrays)
        arrays.append(value)
        return {"shape": list(value.shape), "offset": offset}
    if isinstance(value, tuple):
        return [_encode(item, arrays) for item in value]
    return dataclasses.asdict(value) if isinstance(value, Guide) else value


def _decode(value: Any, floats: Floats) -> Any:
    if isinstance(value, dict):
        start, shape = value["offset"], value["shape"]
        if min(start, *shape) < 0:
            raise ValueError("an array has a negative size")
        return floats[start : start + math.prod(shape)].reshape(shape).astype(np.float32)
    if isinstance(value, list):
        return tuple(_decode(item, floats) for item in value)
    return value


def _decoded(header: dict[str, Any], floats: Floats) -> dict[str, Any]:
    return {key: _decode(value, floats) for key, value in header.items()}


def _fields(part: Any) -> dict[str, Any]:
    """An added field is left out while it is unused, since an older release would refuse it."""
    fields, added = dataclasses.fields(part), added_fields(part)
    names = [each.name for each in fields if "since" not in each.metadata or each.name in added]
    return {name: getattr(part, name) for name in names}


def _scan_entry(name: str) -> str:
    return f"scan/{name}.{file_type(name)}"


def _read_scan(header: dict[str, Any], archive: zipfile.ZipFile) -> Scan:
    header["maps"] = tuple(header["maps"])
    header["repeats"] = tuple((x, y) for x, y in header["repeats"])
    scan = Scan(**header, files=())
    check_scan(scan)
    if sum(archive.getinfo(_scan_entry(name)).file_size for name in scan.maps) > MAX_MODEL_BYTES:
        raise ValueError(f"its scan is over the limit of {MAX_MODEL_BYTES // 2**20} MB")
    files = (read_entry(archive, _scan_entry(name), MAX_MAP_BYTES) for name in scan.maps)
    return dataclasses.replace(scan, files=tuple(files))


def _zipped(thumbnail: bytes, header: dict[str, Any], weights: bytes, scan: Scan | None) -> bytes:
    text, buffer = json.dumps(header, indent=1).encode(), io.BytesIO()
    entries = {"thumbnail.png": thumbnail, "model.json": text, "weights.bin": weights}
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in entries.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        for name, data in zip(scan.maps, scan.files, strict=True) if scan else ():
            archive.writestr(zipfile.ZipInfo(_scan_entry(name)), data)
    return buffer.getvalue()


def _rule_header(rule: Rule, arrays: list[Floats]) -> dict[str, Any]:
    if rule.micro is not None:
        return {"micro": _fields(rule.micro) | {"codes": rule.micro.codes.tobytes().hex()}}
    return {key: _encode(value, arrays) for key, value in _fields(rule).items()}


def _read_rule(header: dict[str, Any], floats: Floats) -> Rule:
    if (micro := header.get("micro")) is not None:
        codes = np.frombuffer(bytes.fromhex(micro["codes"]), np.int8)
        codes = codes.reshape(-1, math.isqrt(codes.size // 4))
        return micro_rule(MicroCode(**micro | {"codes": codes}))
    guide = header.pop("guide", None)
    rule = Rule(**_decoded(header, floats))
    return dataclasses.replace(rule, guide=Guide(**_decoded(guide, floats))) if guide else rule


def model_bytes(model: Model) -> bytes:
    """The same model always gives the same bytes."""
    check_model(model)
    arrays: list[Floats] = []
    header = {"format_version": format_version(model), **_fields(model)}
    header["rule"] = _rule_header(model.rule, arrays)
    header["decoder"] = {key: _encode(item, arrays) for key, item in _fields(model.decoder).items()}
    if "suggestions" in header:
        suggested = _fields(model.suggestions).items()
        header["suggestions"] = {key: value for key, value in suggested if value is not None}
    if model.scan:
        header["scan"] = {k: value for k, value in _fields(model.scan).items() if k != "files"}
    weights = b"".join(array.astype("<f4").tobytes() for array in arrays)
    return _zipped(header.pop("thumbnail"), header, weights, model.scan)


def model_from_bytes(data: bytes, *, source: str = "The model") -> Model:
    return _read_model(io.BytesIO(data), source, with_scan=True)


def _read_model(file: IO[bytes], source: str, *, with_scan: bool) -> Model:
    try:
        with zipfile.ZipFile(file) as archive:
            header = json.loads(read_entry(archive, "model.json"))
            version = header.pop("format_version")
            if version > FORMAT_VERSION:
                raise UserError(
                    f"{source} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Update Living Textures."
                )
            floats = np.frombuffer(read_entry(archive, "weights.bin"), "<f4")
            thumbnail = read_entry(archive, "thumbnail.png")
            if "scan" in header:
                header["scan"] = _read_scan(header["scan"], archive) if with_scan else None
        header["rule"] = _read_rule(header["rule"], floats)
        header["decoder"] = Decoder(**_decoded(header["decoder"], floats))
        header["suggestions"] = Suggestions(**header.get("suggestions", {}))
        lists = {key: tuple(value) for key, value in header.items() if isinstance(value, list)}
        model = Model(**header | lists, thumbnail=thumbnail)
        check_model(model)
    except DAMAGE as error:
        raise UserError(
            f"{source} is damaged or is not a .nca model ({error}). "
            "Copy it again from its source, or train it again."
        ) from error
    return model


def without_suggestions(data: bytes) -> bytes:
    """A model's file as it was before it got suggestions. Any other bytes pass through.

    Batches digest this, so that a new suggestion, which changes no bake, redoes no work.
    """
    with suppress(UserError, *DAMAGE), zipfile.ZipFile(io.BytesIO(data)) as archive:
        header = json.loads(read_entry(archive, "model.json"))
        del header["suggestions"]
        plain = dataclasses.replace(model_from_bytes(data), suggestions=Suggestions())
        header["format_version"] = format_version(plain)
        return _zipped(plain.thumbnail, header, read_entry(archive, "weights.bin"), plain.scan)
    return data


def check_model_name(path: Path) -> None:
    """So that a slip cannot replace an exemplar, or any other file, with a model."""
    if path.suffix.lower() != ".nca" or path.is_dir():
        raise UserError(f"{path} is not a name for a model. Give a file that ends in .nca.")


def save_model(model: Model, path: Path | str) -> None:
    """Write `model` as a .nca file. A failure leaves any earlier file as it was."""
    write_bytes(Path(path), model_bytes(model))


def read_model_file(path: Path) -> bytes:
    return read_small_file(path, "a .nca model", MAX_MODEL_BYTES)


def load_without_scan(path: Path) -> Model:
    """For listing many models, whose scans may be a hundred times the rest. Raises OSError too."""
    with path.open("rb") as file:
        return _read_model(file, str(path), with_scan=False)


def load_model(path: Path) -> Model:
    return model_from_bytes(read_model_file(path), source=str(path))
