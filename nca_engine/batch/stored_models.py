"""Where the model trained from an exemplar is kept, so that it is trained once."""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path

from ..cli.exemplar_arguments import read_options
from ..exemplars.survey import survey_exemplar
from .receipts import fingerprint

# None of these says what is to be learned, but for files, whose contents count instead.
_NOT_IN_THE_NAME = ("exemplars", "output", "extra_folders", "device", "offline")
_MAY_NAME_A_FILE = ("start_from", "features")


@dataclass(frozen=True, eq=False)
class Training:
    arguments: argparse.Namespace  # of `train`
    sources: tuple[Path, ...]  # the exemplar's files

    @property
    def path(self) -> Path:
        return Path(self.arguments.output)


def plan_training(arguments: argparse.Namespace, folder: Path) -> Training:
    """The model's name follows the exemplar's contents and the settings, and no path."""
    surveys = [survey_exemplar(path, read_options(arguments)) for path in arguments.exemplars]
    sources = [
        survey.container / file if survey.container.is_dir() else survey.container
        for survey in surveys
        for file in sorted({source.file for source in survey.maps.values()})
    ]
    settings = {key: value for key, value in vars(arguments).items() if key not in _NOT_IN_THE_NAME}
    files = [Path(settings.pop(key)) for key in _MAY_NAME_A_FILE if os.path.isabs(settings[key])]
    roles = [{name: str(source) for name, source in survey.maps.items()} for survey in surveys]
    digest = fingerprint((sorted(settings.items()), roles), dict.fromkeys([*sources, *files]))
    stem = "".join(c if c.isalnum() else "_" for c in surveys[0].name)[:40]
    output = folder / f"{stem}-{digest[:12]}.nca"
    return Training(argparse.Namespace(**vars(arguments) | {"output": output}), tuple(sources))
