"""Training with PyTorch. Private but for `train`, `trainer.Observer` and the `child` process.

Imports point right: trainer → descent → recipes → losses → features, views, trainable.
"""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import UserError
from ..exemplars.exemplar import Exemplar
from ..model import Model
from ..train_settings import TrainSettings

if TYPE_CHECKING:
    from .trainer import Observer


def check_pytorch() -> None:
    if importlib.util.find_spec("torch") is None:
        raise UserError("Training needs PyTorch. Install this package with its `train` extra.")


def train(
    exemplars: Sequence[Exemplar],
    settings: TrainSettings | None = None,
    observer: "Observer | None" = None,
    *,
    cache: Path | None = None,
    online: bool = True,
) -> Model:
    """Train a model on `exemplars`: one, or several for the kind "multi". Needs PyTorch.

    The feature network is fetched into `cache` on first use, unless `online` is false.
    """
    check_pytorch()
    from . import trainer

    return trainer.train(
        exemplars, settings or TrainSettings(), observer, cache=cache, online=online
    )
