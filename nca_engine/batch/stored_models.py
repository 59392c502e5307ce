"""Where the model trained from an exemplar is kept, so that it is trained once."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from ..exemplars.reading import read_exemplar
from ..exemplars.scanning import attach
from ..exemplars.survey import survey_exemplar
from ..model import Model
from ..options.exemplars import read_options
from ..options.flags import digested, request_from
from ..options.training import TrainRequest, train_settings
from .receipts import fingerprint

_ALWAYS_IN_THE_NAME = """all_maps cells channel credit crop features grid invert_height iterations
keep_lighting kind layer loss minutes name normals parameters recipe seed set start_from
volume_mode""".split()  # noqa: SIM905
# None of these says what is to be learned, but for files, whose contents count instead.
_NOT_IN_THE_NAME = ("exemplars", "output", "extra_folders", "device", "offline")
_MAY_NAME_A_FILE = ("start_from", "features", "emission")


@dataclass(frozen=True, eq=False)
class Training:
    arguments: TrainRequest
    sources: tuple[Path, ...]  # the exemplar's files

    @property
    def path(self) -> Path:
        return Path(self.arguments.output)

    def with_scan(self, model: Model) -> Model:
        """For a stored model that has none, as those of version 0.1 do not."""
        if self.arguments.no_scan:
            return model
        exemplar = read_exemplar(self.arguments.exemplars[0], read_options(self.arguments))
        return attach(model, exemplar)


def plan_training(arguments: TrainRequest, folder: Path) -> Training:
    """The model's name follows the exemplar's contents and the settings, and no path."""
    arguments = request_from(TrainRequest, arguments)
    options = read_options(arguments, train_settings(arguments).exemplar_size)
    surveys = [survey_exemplar(path, options) for path in arguments.exemplars]
    sources = [
        survey.container / file if survey.container.is_dir() else survey.container
        for survey in surveys
        for file in sorted({source.file for source in survey.maps.values()})
    ]
    settings = digested(arguments, _ALWAYS_IN_THE_NAME, _NOT_IN_THE_NAME)
    named = [key for key in _MAY_NAME_A_FILE if os.path.isabs(settings.get(key, ""))]
    files = [Path(settings.pop(key)) for key in named]
    roles = [{name: str(source) for name, source in survey.maps.items()} for survey in surveys]
    digest = fingerprint((sorted(settings.items()), roles), dict.fromkeys([*sources, *files]))
    stem = "".join(c if c.isalnum() else "_" for c in surveys[0].name)[:40]
    output = folder / f"{stem}-{digest[:12]}.nca"
    return Training(replace(arguments, output=output), tuple(sources))
