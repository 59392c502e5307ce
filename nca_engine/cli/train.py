"""Train a model from an image or a PBR set."""

import argparse
import importlib.util
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import fields
from pathlib import Path

from ..errors import UserError
from ..exemplars.exemplar import Exemplar
from ..exemplars.reading import read_exemplar
from ..files import ensure_writable
from ..micro import MICRO_CHANNELS
from ..model import GRIDS, KINDS, VOLUME_MODES, Model
from ..model_file import check_model_name, save_model
from ..presets import model_path
from ..train_settings import LOSSES, MAX_MINUTES, NO_FEATURES, RECIPES, TrainSettings
from .exemplar_arguments import add_exemplar_arguments, fit_warning, read_options
from .progress import note, progress_bar
from .report import Report


def _add_kind_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("options of the other kinds").add_argument
    add("--recipe", choices=RECIPES, help="paper sets the published sizes and schedule")
    add(
        "--loss",
        choices=LOSSES,
        help="Gram matrices, relaxed optimal transport, sliced Wasserstein, patch transport, "
        "sw plus ott, or feature visualisation, which takes no exemplar (default: the kind's own)",
    )
    add("--parameters", type=int, choices=MICRO_CHANNELS, help="micro's size (default: 588)")
    add("--all-maps", action="store_true", help="texture and micro learn more than the albedo")
    add("--grid", choices=GRIDS, help="the shape of the cells (default: %(default)s)")
    add("--layer", type=int, metavar="N", help="the layer that --loss feature excites (default: 3)")
    add("--channel", type=int, metavar="N", help="and its channel (default: 0)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("exemplars", nargs="*", type=Path, metavar="EXEMPLAR", help="an image or a PBR set")
    add("-o", "--output", type=Path, required=True, metavar="MODEL.nca", help="where to save")
    add("--kind", choices=KINDS, help="the kind of model (default: %(default)s)")
    add(
        "--volume-mode",
        choices=VOLUME_MODES,
        help="for --kind volume: a cloud with a density, or a solid to cut (default: %(default)s)",
    )
    add("--minutes", type=float, help="the time budget (default: 5; none with --recipe paper)")
    add("--iterations", type=int, metavar="N", help="stop after this many, if the time lasts")
    add("--seed", type=int, metavar="N", help="for training's random choices")
    add("--from", dest="start_from", metavar="MODEL", help="continue from this preset or file")
    add(
        "--features",
        metavar="NAME_OR_FILE",
        help=f"the feature network: a Hugging Face name, a weights file, or {NO_FEATURES} for the "
        "patch loss (default: %(default)s)",
    )
    add("--cells", type=int, metavar="N", help="cells across the exemplar (default: chosen)")
    add("--device", help="cpu, cuda or mps (default: a GPU if there is one)")
    add("--name", help="the model's name (default: the exemplar's)")
    add("--credit", help="who made the exemplar, and its licence")
    add("--offline", action="store_true", help="never fetch the feature network")
    _add_kind_arguments(parser)
    parser.set_defaults(**{field.name: field.default for field in fields(TrainSettings)})
    parser.set_defaults(minutes=None)
    add_exemplar_arguments(parser)


def train_settings(arguments: argparse.Namespace) -> TrainSettings:
    values = {field.name: getattr(arguments, field.name) for field in fields(TrainSettings)}
    if arguments.minutes is None:
        values["minutes"] = MAX_MINUTES if arguments.recipe == "paper" else TrainSettings.minutes
    if arguments.start_from:
        values["start_from"] = str(model_path(arguments.start_from, arguments.extra_folders))
    return TrainSettings(**values)


def read_exemplars(arguments: argparse.Namespace) -> list[Exemplar]:
    """Read each exemplar, and tell the user what reading decided and how well it will do."""
    options = read_options(arguments)
    exemplars = [read_exemplar(path, options) for path in arguments.exemplars]
    for exemplar in exemplars:
        warning = fit_warning(exemplar, options) if arguments.kind != "growth" else None
        for message in filter(None, (*exemplar.notes, warning)):
            note(message)
    return exemplars


@contextmanager
def _first_interrupt() -> Iterator[Callable[[], bool]]:
    """Yield whether Ctrl+C has been pressed. A second press interrupts as usual."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed.is_set
        return

    def finish(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, finish)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, usual)


def train_and_save(arguments: argparse.Namespace, *, keep_if_interrupted: bool) -> Model:
    settings, output = train_settings(arguments), arguments.output
    check_model_name(output)
    exemplars = read_exemplars(arguments)
    if importlib.util.find_spec("torch") is None:
        raise UserError("Training needs PyTorch. Install this package with its `train` extra.")
    ensure_writable(output.parent)

    from ..training import trainer

    watch = _first_interrupt() if keep_if_interrupted else nullcontext(lambda: False)
    with progress_bar("Training") as show, watch as interrupted:
        observer = trainer.Observer(lambda report: show(report.fraction), note, None, interrupted)
        model = trainer.train(exemplars, settings, observer, online=not arguments.offline)
    save_model(model, output)
    return model


def run(arguments: argparse.Namespace) -> Report:
    return trained_report(train_and_save(arguments, keep_if_interrupted=True), arguments.output)


def trained_report(model: Model, output: Path) -> Report:
    iterations = model.training["iterations"]
    data = {"path": output, "name": model.name, "kind": model.kind, "iterations": iterations}
    return Report(data, f"Trained {model.name} for {iterations} iterations and saved {output}")
