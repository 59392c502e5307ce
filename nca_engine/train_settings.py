"""What to train and for how long. The panel, the command line and job files all fill this in."""

from dataclasses import dataclass

from .errors import UserError
from .model import KINDS, VOLUME_MODES

DEFAULT_FEATURES = "timm/resnet18.a1_in1k"
NO_FEATURES = "none"
MAX_MINUTES = 7 * 24 * 60


@dataclass(frozen=True)
class TrainSettings:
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
