"""What a bake can be told."""

from dataclasses import dataclass, field

from ..adjustments import UNADJUSTED, Adjustments
from ..drawing.packing import FileOptions
from ..drawing.texels import check_size
from ..drifting.plans import Drift
from ..errors import UserError
from ..forwarding import forwarder
from ..keys import Keys

MAX_FRAME = 100_000
SLICE_AXES = ("x", "y", "z")


@dataclass(frozen=True)
class BakeSettings:
    size: int = 2048  # pixels along the longer side
    scale: float | None = None  # metres to one exemplar's width; None suits the object
    seed: int = 0
    frame: int = 1
    frames: range | None = None  # a numbered sequence, in place of `frame`
    loop: range | None = None  # the frames whose end is to lead back into their start
    speed: float = 1.0  # steps a frame
    direction: float = 0.0  # radians anticlockwise
    grow: bool = False  # frame 1 is the seed, not a grown texture
    own_vertices: bool = False
    files: FileOptions = field(default_factory=FileOptions)
    glb: bool = True  # with a mesh, also write mesh.glb
    allow_numpy: bool = False  # bake a sequence even without the native kernels
    slice_axis: str | None = None  # a solid's tile is the cut across this one of SLICE_AXES
    preview: bool = True  # with a .vdb, also write preview.png
    # The strength of patches and stains. Stored ledgers were keyed by a repr that lacks it.
    variation: float = field(default=1.0, repr=False)
    look: str = field(default="grown", repr=False)  # one of LOOKS
    adjustments: Keys[Adjustments] = field(default=UNADJUSTED, repr=False)
    each_layer: bool = field(default=False, repr=False)  # write them apart, with their masks
    shade: float = field(default=0.0, repr=False)  # -1 grows only the darker parts, 1 the lighter
    drift: Drift | None = field(default=None, repr=False)
    fps: float = field(default=24.0, repr=False)  # frames to each second of the drift
    form: str = field(default="fill", repr=False)  # a volume's, one of FORMS

    def __post_init__(self) -> None:
        check_size(self.size)
        if self.slice_axis not in (None, *SLICE_AXES):
            raise UserError(f"There is no axis {self.slice_axis!r}. Slice across x, y or z.")
        if not -1 <= self.shade <= 1:
            raise UserError(f"The shade is {self.shade:g}. Use -1 to 1.")
        if not 0 < self.fps < float("inf"):
            raise UserError(f"There are {self.fps:g} frames a second. Give a number above 0.")
        if self.scale is not None and not 0 < self.scale < float("inf"):
            raise UserError(f"The scale is {self.scale:g}. Give a width in metres, above 0.")
        for frames in (range(self.frame, self.frame + 1), self.frames, self.loop):
            if frames is not None and not 1 <= frames.start < frames.stop <= MAX_FRAME + 1:
                raise UserError(
                    f"Frames go from 1 to {MAX_FRAME:,}. Give the first, then the last."
                )


__getattr__ = forwarder(__name__)
