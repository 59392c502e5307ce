"""What the training loop needs from each kind of model."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ..arrays import Floats
from ..exemplars.exemplar import Exemplar
from ..model import Model
from ..thumbnails import flat_preview
from ..train_settings import TrainSettings
from .features import FeatureNetwork
from .stability import holds_steady
from .weights import find_weights


@dataclass(eq=False)
class Job:
    exemplars: Sequence[Exemplar]
    settings: TrainSettings
    device: torch.device
    start: Model | None  # the model to continue from, of the same kind
    cache: Path
    online: bool
    note: Callable[[str], None]  # tells the user something
    seconds_fetching: float = 0.0  # a slow download does not come out of the budget

    @cached_property
    def features(self) -> FeatureNetwork | None:
        """Loaded when first asked for. With None, the user has been told of the patch loss."""
        source, started = self.settings.features, time.monotonic()
        path = find_weights(source, self.cache, online=self.online, note=self.note)
        self.seconds_fetching = time.monotonic() - started
        return FeatureNetwork(path, self.device) if path else None


@dataclass(frozen=True)
class Group:
    """Parameters that share a learning rate. Their joint gradient is scaled to unit length."""

    parameters: Sequence[Tensor]
    rate: float


class Recipe(ABC):
    """The trainable parts of one model, and its loss.

    Several threads call `loss` at once, and the parameters move while they do.
    """

    groups: Sequence[Group]

    @abstractmethod
    def loss(self, iteration: int, fraction: float, rng: np.random.Generator) -> Tensor:
        """One random sample of the loss, `fraction` of the way through the budget."""

    @abstractmethod
    def model(self) -> Model:
        """The model as it stands. The trainer adds its name, credit, settings and thumbnail."""

    def pace(self, iteration: int, fraction: float) -> float:
        """The factor on the learning rates: a short rise, a plateau and a long fall."""
        return min(1, (iteration + 1) / 20) * min(1, max(0.02, (1 - fraction) / 0.6))

    def preview(self, model: Model) -> Floats:
        """A small picture of `model`, (H, W, 3 or 4), for the panel and the thumbnail."""
        return flat_preview(model)

    def is_stable(self, model: Model) -> bool:
        return holds_steady(model)

    def finished(self, model: Model) -> Model:
        """`model` after any last adjustment, ready to save."""
        return model
