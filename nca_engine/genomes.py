"""Choosing among the textures of a `multi` model. A genome is its texture's index in binary."""

from dataclasses import replace

import numpy as np

from .arrays import Floats
from .errors import UserError
from .model import Model


def genome_codes(count: int) -> Floats:
    """The genomes of `count` textures, (count, G), highest bit first."""
    shifts = np.arange((count - 1).bit_length())[::-1]
    return ((np.arange(count)[:, None] >> shifts) & 1).astype(np.float32)


def blended_genomes(model: Model, first: int, second: int, mix: Floats | float) -> Floats:
    """The genome that lies `mix` of the way from one texture to another.

    A number gives (G,), and one for each cell gives (N, G). Both suit `step(genomes=...)`.
    """
    count = len(model.exemplars)
    if count < 2:
        raise UserError(f"{model.name or 'The model'} has one texture. Only multi has genomes.")
    for index in (first, second):
        if not 0 <= index < count:
            raise UserError(f"There is no genome {index}. Choose from 0 to {count - 1}.")
    codes, share = genome_codes(count), np.clip(np.asarray(mix, np.float32), 0, 1)[..., None]
    return np.asarray(codes[first] + share * (codes[second] - codes[first]))


def parse_genome(text: str) -> tuple[int, int, float]:
    """`2` is texture 2, `0:3` is halfway from 0 to 3, and `0:3:0.25` is a quarter of the way."""
    try:
        match text.split(":"):
            case [index]:
                return int(index), int(index), 0.0
            case [first, second]:
                return int(first), int(second), 0.5
            case [first, second, mix] if 0 <= float(mix) <= 1:
                return int(first), int(second), float(mix)
    except ValueError:
        pass
    raise UserError(
        f"{text!r} is not a genome. Give an index such as 2, or a blend such as 0:1:0.25, "
        "which is a quarter of the way from texture 0 to texture 1."
    )


def with_genome(model: Model, text: str) -> Model:
    """The model, set to grow the index or blend that `text` names."""
    genome = blended_genomes(model, *parse_genome(text))
    return replace(model, rule=replace(model.rule, genome=tuple(genome.tolist())))
