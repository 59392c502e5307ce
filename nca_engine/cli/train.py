"""Train a model from an image or a PBR set."""

import argparse
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from ..console import Report, note, progress_bar
from ..errors import UserError
from ..exemplars.exemplar import Exemplar
from ..exemplars.reading import read_exemplar
from ..files import ensure_writable
from ..model import Model
from ..model_file import check_model_name
from ..options.exemplars import fit_warning, read_options
from ..options.flags import add_flags
from ..options.training import TrainRequest, train_settings
from ..training import check_pytorch
from ..training.saving import save_trained


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, TrainRequest)


def read_exemplars(arguments: TrainRequest) -> list[Exemplar]:
    """Read each exemplar, and tell the user what reading decided and how well it will do."""
    options = read_options(arguments, train_settings(arguments).exemplar_size)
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


def train_and_save(arguments: TrainRequest, *, keep_if_interrupted: bool) -> Model:
    settings, output = train_settings(arguments), arguments.output
    check_model_name(output)
    exemplars = read_exemplars(arguments)
    check_pytorch()
    ensure_writable(output.parent)

    from ..training import trainer

    watch = _first_interrupt() if keep_if_interrupted else nullcontext(lambda: False)
    with progress_bar("Training") as show, watch as interrupted:
        observer = trainer.Observer(lambda report: show(report.fraction), note, None, interrupted)
        model = trainer.train(exemplars, settings, observer, online=not arguments.offline)
    failures: list[str] = []
    if save_trained(model, output, failures.append) != output:
        raise UserError(failures[0])
    return model


def run(arguments: TrainRequest) -> Report:
    return trained_report(train_and_save(arguments, keep_if_interrupted=True), arguments.output)


def trained_report(model: Model, output: Path) -> Report:
    iterations = model.training["iterations"]
    data = {"path": output, "name": model.name, "kind": model.kind, "iterations": iterations}
    return Report(data, f"Trained {model.name} for {iterations} iterations and saved {output}")
