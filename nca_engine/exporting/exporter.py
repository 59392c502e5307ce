"""Choosing an export format by the file's suffix."""

from collections.abc import Callable
from pathlib import Path

from ..errors import UserError
from ..files import write_bytes
from ..model import Model
from .c_program import c_program
from .glsl import glsl_shader
from .osl import write_osl


def _raw_bytes(model: Model) -> bytes:
    if model.rule.micro is None:
        raise UserError(
            f"Only a micro model exports as .bin, and this one is {model.kind}. "
            "Train one with --kind micro, or choose another format."
        )
    return model.rule.micro.codes.tobytes()


FORMATS: dict[str, Callable[[Model], str | bytes]] = {
    ".glsl": glsl_shader,
    ".c": c_program,
    ".bin": _raw_bytes,
}


def export_model(model: Model, path: Path) -> tuple[Path, ...]:
    """Returns the files written: `path`, and any that it needs beside it."""
    suffix = path.suffix.lower()
    if suffix == ".osl":
        return write_osl(model, path)
    if suffix not in FORMATS:
        raise UserError(f"Cannot export to {path.name!r}. End it with {', '.join(FORMATS)}, .osl.")
    content = FORMATS[suffix](model)
    write_bytes(path, content.encode() if isinstance(content, str) else content)
    return (path,)
