"""What the training of every kind shares."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...lattices.base import Lattice
from ...model import Model
from ...thumbnails import flat_preview
from ..trainable.decoder import TrainableDecoder
from ..trainable.rule import TrainableRule
from .calm import Calm
from .plans import Plan
from .pool import GuideSource, StatePool
from .stability import holds_steady


class Recipe(ABC):
    """The trainable rule and decoder of the model `start`, a pool of its states, and its loss.

    `mean` and `spread`, each (outputs,), are those of what the decoder should draw.
    """

    def __init__(
        self,
        plan: Plan,
        start: Model,
        mean: Floats,
        spread: Floats,
        lattices: Sequence[Lattice],
        device: torch.device,
        guides: GuideSource | None = None,
    ) -> None:
        self.plan, self.start = plan, start
        self.rule = TrainableRule(start.rule, held=plan.held, eight_bit=plan.eight_bit).to(device)
        self.decoder = TrainableDecoder(start.decoder, start.rule, mean, spread).to(device)
        self.pool = StatePool(plan, start, lattices, device, guides)
        self.calm = Calm(self.pool, is_wanted=plan.calm)
        self.groups = [([*self.rule.parameters()], plan.rate)]  # with their learning rates
        if self.decoder.learns:
            layers = [*self.decoder.weights, *self.decoder.biases]
            self.groups.append((layers, plan.decoder_rate * plan.rate))
        if self.decoder.grit is not None:
            self.groups.append(([self.decoder.grit], plan.grit_rate))

    @abstractmethod
    def losses(self, iteration: int, fraction: float, rng: np.random.Generator) -> list[Tensor]:
        """The loss of each state of a random batch, `fraction` of the way through the budget.

        Several threads call this at once, and the parameters move while they do.
        """

    def random_steps(self, rng: np.random.Generator) -> int:
        return int(rng.integers(*self.plan.steps, endpoint=True))

    def overflow(self, state: Tensor) -> Tensor:
        """The mean by which a state (N, C) strays outside ±1 (Multi-texture NCA, equation 5)."""
        return self.plan.overflow * (state - state.clamp(-1, 1)).abs().mean()

    def model(self) -> Model:
        """The model as it stands. The trainer adds its name, credit, settings and thumbnail."""
        return replace(self.start, rule=self.rule.frozen(), decoder=self.decoder.frozen())

    def preview(self, model: Model) -> Floats:
        """A small picture of `model`, (H, W, 3 or 4), for the panel and the thumbnail."""
        return flat_preview(model)

    def is_stable(self, model: Model) -> bool:
        return holds_steady(model)

    def finished(self, model: Model) -> Model:
        """`model` after any last adjustment, ready to save."""
        return model
