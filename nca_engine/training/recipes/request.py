"""Everything that a recipe is given."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import torch

from ...errors import UserError
from ...exemplars.exemplar import Exemplar
from ...model import Model
from ...model_checks import MAX_GENOMES
from ...train_settings import TrainSettings
from ..features.network import FeatureNetwork
from ..features.weights import find_weights
from ..losses.objectives import Objective, likeness
from ..losses.target import Target
from .plans import Plan


@dataclass(eq=False)
class TrainingRequest:
    exemplars: Sequence[Exemplar]  # as many as the kind learns
    settings: TrainSettings
    device: torch.device
    start: Model | None  # the model to continue from, of the same kind
    cache: Path
    online: bool
    note: Callable[[str], None]  # tells the user something
    seconds_fetching: float = 0.0  # a slow download does not come out of the budget

    def __post_init__(self) -> None:
        count, kind = len(self.exemplars), self.settings.kind
        if self.settings.loss == "feature":
            if count:
                raise UserError("The feature loss learns from the network alone. Give no exemplar.")
        elif kind == "multi":
            if not 2 <= count <= MAX_GENOMES:
                raise UserError(f"A multi model learns 2 to {MAX_GENOMES} exemplars, not {count}.")
        elif count != 1:
            one = "one cut-out" if kind == "growth" else "one image or one PBR set"
            other = ", or choose the kind multi for several textures" if count else ""
            raise UserError(f"A {kind} model learns one exemplar, not {count}. Give {one}{other}.")

    @cached_property
    def network(self) -> FeatureNetwork | None:
        """The feature network, loaded on first use. With None, the user has been told why."""
        source, started = self.settings.features, time.monotonic()
        path = find_weights(source, self.cache, online=self.online, note=self.note)
        self.seconds_fetching = time.monotonic() - started
        return FeatureNetwork(path, self.device) if path else None

    def likeness(self, plan: Plan, target: Target) -> Objective:
        """The plan's loss against `target`."""
        network = None if plan.loss == "ott" else self.network
        return likeness(plan.loss, target, network, samples=plan.samples, published=plan.published)
