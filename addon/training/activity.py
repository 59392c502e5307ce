"""What is going on beside Blender. There is one of each, whichever file is open."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...nca_engine.errors import UserError

if TYPE_CHECKING:
    from .choices import Choice
    from .environment import Installation
    from .trainer import Trainer

PREVIEW = "training preview"  # the key of its icon
_SECONDS_TO_SAVE = 20


@dataclass
class Activity:
    installation: "Installation | None" = None
    trainer: "Trainer | None" = None
    choices: "list[Choice]" = field(default_factory=list)  # the exemplars shown in the panel
    error: str = ""  # why the last reading or training failed
    notes: tuple[str, ...] = ()  # what the last training had to say


now = Activity()


def shut_down() -> None:
    """Leave no process behind. A trainer gets a moment to save its best model to the library."""
    if now.installation:
        now.installation.cancel()
    if now.trainer:
        now.trainer.stop()
        now.trainer.wait(_SECONDS_TO_SAVE)
        now.trainer.close()
    vars(now).update(vars(Activity()))


def choose(choice: "Choice", *, add: bool = False) -> None:
    now.choices = [*(now.choices if add else []), choice]
    now.error, now.notes = "", ()


def read_again() -> None:
    from .choices import read_choice  # which needs numpy

    try:
        now.choices = [read_choice(choice.source) for choice in now.choices]
        now.error = ""
    except UserError as error:
        now.error = str(error)
