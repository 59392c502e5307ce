"""The options of every command that reads an exemplar."""

from dataclasses import KW_ONLY, dataclass
from functools import partial

from ..exemplars.exemplar import Exemplar
from ..exemplars.fit import poor_fit
from ..exemplars.options import BRIGHT, NORMAL_CONVENTIONS, WORKING_SIZE, ReadOptions
from .flags import flag

_reading = partial(flag, group="reading the exemplar")


@dataclass(frozen=True)
class ReadRequest:
    """How a command or a job asks for an exemplar to be read."""

    normals: str = _reading(
        ReadOptions.normals,
        "the convention of the set's normal map (default: from its name or its slopes)",
        choices=NORMAL_CONVENTIONS,
    )
    crop: list[float] | None = _reading(
        None,
        "use only this part, in fractions from the top left corner",
        type=float,
        nargs=4,
        metavar=("LEFT", "TOP", "RIGHT", "BOTTOM"),
    )
    set: str = _reading("", "which set, if the folder or zip holds several", metavar="NAME")
    keep_lighting: bool = _reading(False, "do not even out a photograph's lighting")
    invert_height: bool = _reading(
        False, "take a photograph's light parts as deep, as for pale mortar"
    )
    _: KW_ONLY
    emission: str = _reading(
        "",
        f"make the colour glow: in its {BRIGHT} parts, or where a mask is white",
        metavar=f"{BRIGHT}|FILE",
    )


def read_options(arguments: ReadRequest, size: int = WORKING_SIZE) -> ReadOptions:
    return ReadOptions(
        normals=arguments.normals,
        flatten_lighting=not arguments.keep_lighting,
        invert_height=arguments.invert_height,
        crop=tuple(arguments.crop) if arguments.crop else None,  # type: ignore[arg-type]
        set_name=arguments.set,
        emission=arguments.emission,
        size=size,
    )


def fit_warning(exemplar: Exemplar, options: ReadOptions) -> str | None:
    """Why the exemplar makes a poor texture, with the option that would help."""
    fit = poor_fit(exemplar, within=options.crop)
    if fit is None:
        return None
    if fit.crop is None:
        return f"{fit.message} No part of it is better: try a close-up taken square on."
    return f"{fit.message} Try --crop {' '.join(f'{edge:g}' for edge in fit.crop)}"
