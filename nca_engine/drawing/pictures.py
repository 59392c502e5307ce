"""What can be drawn."""

from typing import Protocol

from ..arrays import Floats
from ..decoding import cell_features, decode
from ..lattices.base import Lattice, Samples
from ..lattices.canvas import adapted_samples
from ..model import Model


class Picture(Protocol):
    """Cells that can be drawn at any points, such as a timeline's snapshot."""

    @property
    def maps(self) -> tuple[str, ...]: ...
    def decode(self, samples: Samples, /) -> Floats: ...


class Still:
    """The picture of one model's state."""

    def __init__(self, model: Model, lattice: Lattice, state: Floats) -> None:
        self.maps, self._decoder = model.decoder.maps, model.decoder
        self._features = cell_features(model.rule, model.decoder, lattice, state)

    def decode(self, samples: Samples) -> Floats:
        return decode(self._decoder, self._features, adapted_samples(self._decoder, samples))
