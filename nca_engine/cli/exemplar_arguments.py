"""The options of every command that reads an exemplar."""

import argparse

from ..exemplars.exemplar import Exemplar
from ..exemplars.fit import poor_fit
from ..exemplars.options import NORMAL_CONVENTIONS, ReadOptions


def add_exemplar_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the exemplar")
    group.add_argument(
        "--normals",
        choices=NORMAL_CONVENTIONS,
        default=ReadOptions.normals,
        help="the convention of the set's normal map (default: from its name or its slopes)",
    )
    group.add_argument(
        "--crop",
        type=float,
        nargs=4,
        metavar=("LEFT", "TOP", "RIGHT", "BOTTOM"),
        help="use only this part, in fractions from the top left corner",
    )
    group.add_argument(
        "--set", default="", metavar="NAME", help="which set, if the folder or zip holds several"
    )
    group.add_argument(
        "--keep-lighting", action="store_true", help="do not even out a photograph's lighting"
    )
    group.add_argument(
        "--invert-height",
        action="store_true",
        help="take a photograph's light parts as deep, as for pale mortar",
    )


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        normals=arguments.normals,
        flatten_lighting=not arguments.keep_lighting,
        invert_height=arguments.invert_height,
        crop=tuple(arguments.crop) if arguments.crop else None,
        set_name=arguments.set,
    )


def fit_warning(exemplar: Exemplar, options: ReadOptions) -> str | None:
    """Why the exemplar makes a poor texture, with the option that would help."""
    fit = poor_fit(exemplar, within=options.crop)
    if fit is None:
        return None
    if fit.crop is None:
        return f"{fit.message} No part of it is better: try a close-up taken square on."
    return f"{fit.message} Try --crop {' '.join(f'{edge:g}' for edge in fit.crop)}"
