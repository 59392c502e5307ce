"""What to train and for how long. The panel, the command line and job files all fill this in."""

from dataclasses import dataclass

from .errors import UserError
from .exemplars.options import WORKING_SIZE
from .micro import MICRO_CHANNELS
from .model import GRIDS, KINDS, VOLUME_MODES

DEFAULT_FEATURES = "timm/resnet18.a1_in1k"
NO_FEATURES = "none"
MAX_MINUTES = 7 * 24 * 60
LONG_MINUTES = 10  # from which training affords a larger model, wider tiles and a finer exemplar
RECIPES = ("quick", "paper")
LOSSES = ("gram", "ot", "sw", "ott", "mix", "feature")
PAPER_ITERATIONS = {
    "surface": 3000,
    "grid": 3000,
    "texture": 8000,
    "micro": 8000,
    "multi": 10_000,
    "growth": 20_000,
    "volume": 4000,
}


@dataclass(frozen=True)
class TrainSettings:
    """What to train, and for how long."""

    kind: str = "surface"
    minutes: float = 5.0
    iterations: int = 0  # stop after this many, if the time lasts; 0 for no bound
    seed: int = 0
    start_from: str = ""  # a preset or model file to continue from
    features: str = DEFAULT_FEATURES  # a Hugging Face name, a weights file, or NO_FEATURES
    cells: int = 0  # cells across the exemplar; 0 chooses them from its feature size
    device: str = "auto"  # or a PyTorch device, such as "cpu", "cuda:1" or "mps"
    name: str = ""  # the exemplar's name if empty
    credit: str = ""
    volume_mode: str = "cloud"  # for a volume, one of VOLUME_MODES
    recipe: str = "quick"  # or "paper", for the published sizes and schedule
    loss: str = ""  # one of LOSSES; the kind's own if empty
    parameters: int = 588  # for micro: 68, 150, 264 or 588
    all_maps: bool = False  # for texture and micro: every map that fits, and not albedo alone
    grid: str = "square"  # for the kinds that live on a grid, one of GRIDS
    layer: int = 3  # for the feature loss: which of the network's layers to excite
    channel: int = 0  # and which of its channels
    no_scan: bool = False  # a surface or grid model leaves out its exemplar, and has no scan look
    cross_section: bool = False  # a cloud's exemplar is a cut through it, and not a view into it
    calm: bool = False  # hold the grown pattern in place, as a volume always is

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise UserError(f"There is no kind {self.kind!r}. Choose from: {', '.join(KINDS)}.")
        if self.volume_mode not in VOLUME_MODES:
            raise UserError(f"There is no volume mode {self.volume_mode!r}. Choose cloud or solid.")
        if not 0 < self.minutes <= MAX_MINUTES:
            raise UserError(f"Give a training time above 0 and up to {MAX_MINUTES} minutes.")
        if self.iterations < 0 or self.seed < 0:
            raise UserError("The seed and the iteration count cannot be negative.")
        if self.cells and not 16 <= self.cells <= 256:
            raise UserError("Give 16 to 256 cells across the exemplar, or 0 to have them chosen.")
        self._check_kind_options()
        if self.recipe == "paper" and not self.iterations:
            object.__setattr__(self, "iterations", PAPER_ITERATIONS[self.kind])

    @property
    def is_long(self) -> bool:
        return self.minutes >= LONG_MINUTES and not self.iterations

    @property
    def keeps_scan(self) -> bool:
        """The other flat kinds are meant to be tiny, and get a scan only from `attach`."""
        return self.kind in ("surface", "grid") and not self.no_scan

    @property
    def exemplar_size(self) -> int:
        """The most pixels along a side of the exemplar that this training can make use of."""
        return WORKING_SIZE * (2 if self.is_long and self.kind in ("surface", "grid") else 1)

    def _check_kind_options(self) -> None:
        for name, value, choices in (
            ("recipe", self.recipe, RECIPES),
            ("loss", self.loss or LOSSES[0], LOSSES),
            ("micro size", self.parameters, tuple(MICRO_CHANNELS)),
            ("grid", self.grid, GRIDS),
        ):
            if value not in choices:
                listed = ", ".join(map(str, choices))
                raise UserError(f"There is no {name} {value!r}. Choose from: {listed}.")
        on_grid = self.kind in ("grid", "texture", "micro", "multi")
        if self.loss and not on_grid and (self.kind, self.recipe) != ("surface", "paper"):
            raise UserError(f"A {self.kind} model has one loss. Leave the loss unset.")
        if self.loss == "feature" and self.kind not in ("texture", "micro"):
            raise UserError("Only texture and micro models take the feature loss. Choose one.")
        if self.cross_section and self.kind != "volume":
            raise UserError("Only a volume has a cross-section. Choose that kind, or leave it out.")
        if self.grid != "square" and not on_grid:
            raise UserError(f"A {self.kind} model has no choice of grid. Leave it at square.")
