"""The flags of `train`, and the settings that they stand for."""

from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

from ..micro import MICRO_CHANNELS
from ..model import GRIDS, KINDS, VOLUME_MODES
from ..presets import model_path
from ..train_settings import LOSSES, MAX_MINUTES, NO_FEATURES, RECIPES, TrainSettings
from .exemplars import ReadRequest
from .flags import flag

_USUAL, _SHOWN = TrainSettings(), "(default: %(default)s)"
_other = partial(flag, group="options of the other kinds")


@dataclass(frozen=True)
class TrainRequest(ReadRequest):
    """A training as a command or a job asks for it."""

    exemplars: list[Path] = flag(
        (), "an image or a PBR set", "exemplars", nargs="*", type=Path, metavar="EXEMPLAR"
    )
    output: Path = flag(
        None, "where to save", "-o", "--output", type=Path, required=True, metavar="MODEL.nca"
    )
    kind: str = flag(_USUAL.kind, f"the kind of model {_SHOWN}", choices=KINDS)
    volume_mode: str = flag(
        _USUAL.volume_mode,
        f"for --kind volume: a cloud with a density, or a solid to cut {_SHOWN}",
        choices=VOLUME_MODES,
    )
    minutes: float | None = flag(
        None, "the time budget (default: 5; none with --recipe paper)", type=float
    )
    iterations: int = flag(0, "stop after this many, if the time lasts", type=int, metavar="N")
    seed: int = flag(_USUAL.seed, "for training's random choices", type=int, metavar="N")
    start_from: str = flag("", "continue from this preset or file", "--from", metavar="MODEL")
    features: str = flag(
        _USUAL.features,
        f"the feature network: a Hugging Face name, a weights file, or {NO_FEATURES} for the "
        f"patch loss {_SHOWN}",
        metavar="NAME_OR_FILE",
    )
    cells: int = flag(0, "cells across the exemplar (default: chosen)", type=int, metavar="N")
    device: str = flag(_USUAL.device, "cpu, cuda or mps (default: a GPU if there is one)")
    name: str = flag("", "the model's name (default: the exemplar's)")
    credit: str = flag("", "who made the exemplar, and its licence")
    offline: bool = flag(False, "never fetch the feature network")
    recipe: str = _other(
        _USUAL.recipe, "paper sets the published sizes and schedule", choices=RECIPES
    )
    loss: str = _other(
        "",
        "Gram matrices, relaxed optimal transport, sliced Wasserstein, patch transport, "
        "sw plus ott, or feature visualisation, which takes no exemplar (default: the kind's own)",
        choices=LOSSES,
    )
    parameters: int = _other(
        _USUAL.parameters, f"micro's size {_SHOWN}", type=int, choices=MICRO_CHANNELS
    )
    all_maps: bool = _other(False, "texture and micro learn more than the albedo")
    grid: str = _other(_USUAL.grid, f"the shape of the cells {_SHOWN}", choices=GRIDS)
    layer: int = _other(
        _USUAL.layer, f"the layer that --loss feature excites {_SHOWN}", type=int, metavar="N"
    )
    channel: int = _other(_USUAL.channel, f"and its channel {_SHOWN}", type=int, metavar="N")
    extra_folders: tuple[Path, ...] = ()  # where else to look for a model by name
    no_scan: bool = flag(False, "leave the exemplar out of the model, which then has no scan look")
    cross_section: bool = _other(False, "a cloud's picture is a cut through it, not a view into it")
    calm: bool = flag(False, "hold the grown pattern in place; refine with this one that wanders")


def train_settings(arguments: TrainRequest) -> TrainSettings:
    values = {field.name: getattr(arguments, field.name) for field in fields(TrainSettings)}
    if arguments.minutes is None:
        values["minutes"] = MAX_MINUTES if arguments.recipe == "paper" else TrainSettings.minutes
    if arguments.start_from:
        values["start_from"] = str(model_path(arguments.start_from, arguments.extra_folders))
    return TrainSettings(**values)
