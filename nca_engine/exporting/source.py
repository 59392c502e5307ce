"""What the exported programs share."""

import re
import textwrap

import numpy as np

from ..arrays import Floats
from ..decoding import map_columns
from ..errors import UserError
from ..model import Model


def comment_text(text: str) -> str:
    """A user's text, less anything that could end a comment or continue it onto the next line."""
    return re.sub(r"[^A-Za-z0-9 .,:;()'_+-]", "_", text)[:200]


def literal(value: float) -> str:
    """The shortest text that gives the same float32, always with a point or an exponent."""
    return str(np.float32(value))


def listed(items: list[str]) -> str:
    return textwrap.fill(", ".join(items), 100, initial_indent="    ", subsequent_indent="    ")


def colour_read_out(model: Model, suffix: str) -> tuple[Floats, Floats]:
    """The weights (C, 3) and bias (3,) from state to colour, if the model can be exported."""
    decoder = model.decoder
    plain = len(decoder.weights) == 1 and decoder.reads == "state" and "albedo" in decoder.maps
    if model.kind not in ("micro", "texture") or not plain:
        raise UserError(
            f"Only micro and texture models export as {suffix}, and this one is {model.kind}. "
            "Bake it to images, or train with --kind micro or --kind texture."
        )
    albedo = map_columns(decoder.maps)["albedo"]
    return decoder.weights[0][: model.rule.channels, albedo], decoder.biases[0][albedo]


def settings(model: Model) -> dict[str, object]:
    """The fields that every program's template has."""
    rule = model.rule
    numbers = {
        "rate": rule.rate,
        "limit": rule.limit,
        "inner_limit": rule.inner_limit,
        "seed_noise": rule.seed_noise,
        **dict(zip(("gain_x", "gain_y", "gain_laplacian"), rule.gains, strict=True)),
    }
    return {
        "title": f"{comment_text(model.name) or 'A texture'}: a neural cellular automaton of "
        f"{rule.parameters} parameters, from Living Textures.",
        "credit": comment_text(model.credit),
        "channels": rule.channels,
        "size": model.cells_across,
        "steps": model.warm_up,
        **{name: literal(value) for name, value in numbers.items()},
    }
