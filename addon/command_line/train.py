"""Train a model from an image or a PBR set, with the PyTorch that the add-on is set up to use."""

from contextlib import closing

import bpy

from ...nca_engine.cli import train as engine
from ...nca_engine.console import Report, note, progress_bar
from ...nca_engine.errors import UserError
from ...nca_engine.model_file import load_model
from ...nca_engine.options.training import TrainRequest, train_settings
from ...nca_engine.presets import cache_folder
from ..training.pytorch import training_python
from ..training.trainer import Trainer

add_arguments = engine.add_arguments

_SECONDS_BETWEEN_LOOKS = 0.2


def run(arguments: TrainRequest) -> Report:
    settings, output = train_settings(arguments), arguments.output
    exemplars = engine.read_exemplars(arguments)
    online = bpy.app.online_access and not arguments.offline
    trainer = Trainer(
        training_python(), exemplars, settings, output=output, cache=cache_folder(), online=online
    )
    with closing(trainer), progress_bar("Training") as show:
        while trainer.running or trainer.notes:
            trainer.wait(_SECONDS_BETWEEN_LOOKS)
            show(trainer.fraction)
            while trainer.notes:
                note(trainer.notes.pop(0))
    if trainer.path is None:
        raise UserError(trainer.error)
    return engine.trained_report(load_model(output), output)
