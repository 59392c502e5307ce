"""Each kind's sizes and schedule: the quick ones for minutes on a CPU, and the published ones."""

from dataclasses import dataclass, replace

from ..train_settings import TrainSettings


@dataclass(frozen=True)
class Plan:
    channels: int
    hidden: int
    cells_across: int  # cells along the exemplar's width
    tile: int  # cells along a side of the grid that training runs on
    steps: tuple[int, int]  # the shortest and the longest rollout
    loss: str
    rate: float
    decoder: tuple[int, ...] = ()  # the LPPN's widths; with none, the state is shown as it is
    coordinates: str = "none"
    grainy: int = 0  # how many first-layer units get a random phase in each cell
    zooms: tuple[int, ...] = (1,)  # the pixels along a cell at which the loss looks
    crop: int = 128  # pixels along a side of what the loss sees
    samples: int = 512  # patches or feature vectors that a transport loss compares
    batch: int = 1
    pool: int = 16
    reseed_every: int = 10  # iterations
    damage: float = 0.0  # the chance that an iteration wounds its best states
    overflow: float = 5.0
    warm_up: int = 160
    decay: tuple[tuple[int, float], ...] = ()  # (iteration, factor on the rate)
    published: bool = False

    def pace(self, iteration: int) -> float:
        """The factor on the learning rate. A quick plan's also falls with the clock."""
        return min([1.0, *(factor for start, factor in self.decay if iteration >= start)])


_QUICK_GRID = Plan(16, 96, 64, 32, (16, 40), "gram", 5e-3, (48, 32, 32), grainy=16, zooms=(4, 8))
_QUICK_TEXTURE = Plan(12, 96, 128, 64, (20, 40), "gram", 4e-3, pool=12)
_QUICK_CLOUD = Plan(
    16,
    96,
    32,
    16,
    (12, 28),
    "gram",
    4e-3,
    (32, 32, 32),
    zooms=(5,),
    pool=8,
    reseed_every=12,
    warm_up=96,
)
_QUICK = {
    # Over thousands of iterations, a faster rate inflates the rule until its pattern boils.
    "grid": replace(_QUICK_GRID, steps=(12, 28), rate=2e-3),
    "texture": _QUICK_TEXTURE,
    "micro": replace(_QUICK_TEXTURE, tile=48, steps=(16, 32), loss="ott", rate=3e-3, overflow=20),
    "multi": replace(
        _QUICK_GRID, hidden=128, decoder=(48, 48, 32), pool=32, damage=0.25, decay=((1000, 0.4),)
    ),
    "growth": replace(
        _QUICK_GRID,
        cells_across=32,
        steps=(28, 44),
        rate=4e-3,
        decoder=(48, 48),
        grainy=0,
        zooms=(4,),
        pool=32,
        reseed_every=4,
        damage=0.4,
        warm_up=128,
    ),
    "cloud": _QUICK_CLOUD,
    "solid": replace(_QUICK_CLOUD, cells_across=48, zooms=(8,)),
}

_CELLS2PIXELS = Plan(
    channels=16,
    hidden=128,
    cells_across=128,
    tile=128,
    steps=(32, 128),
    loss="ot",
    rate=1e-3,
    decoder=(32, 32, 32),
    coordinates="square",
    zooms=(2, 4, 8),
    crop=256,
    samples=1024,
    batch=2,
    pool=512,
    reseed_every=32,
    overflow=100,
    warm_up=256,
    decay=((1000, 0.3), (2000, 0.09)),
    published=True,
)
_TEXTURE_NCA = replace(
    _QUICK_TEXTURE,
    tile=128,
    steps=(32, 64),
    rate=2e-3,
    batch=4,
    pool=1024,
    reseed_every=1,
    warm_up=256,
    decay=((2000, 0.1),),
    published=True,
)
_PAPER = {
    "surface": replace(_CELLS2PIXELS, steps=(32, 96), coordinates="barycentric"),
    "grid": _CELLS2PIXELS,
    "texture": _TEXTURE_NCA,
    "micro": replace(_TEXTURE_NCA, loss="ott", samples=2048, reseed_every=8, overflow=100),
    "multi": replace(_TEXTURE_NCA, hidden=128, steps=(32, 96), loss="sw", batch=8, damage=1.0),
    "growth": replace(
        _CELLS2PIXELS,
        channels=32,
        hidden=256,
        cells_across=96,
        tile=96,
        steps=(32, 96),
        decoder=(64, 64, 64),
        coordinates="waves",
        zooms=(8,),
        batch=8,
        pool=1024,
        damage=0.25,
    ),
    "volume": replace(
        _CELLS2PIXELS,
        cells_across=64,
        tile=64,
        steps=(16, 48),
        coordinates="none",
        zooms=(4,),
        batch=4,
        pool=32,
        reseed_every=12,
        warm_up=128,
    ),
}


def plan_for(settings: TrainSettings) -> Plan:
    quick = settings.volume_mode if settings.kind == "volume" else settings.kind
    plan = _PAPER[settings.kind] if settings.recipe == "paper" else _QUICK[quick]
    return replace(
        plan, loss=settings.loss or plan.loss, cells_across=settings.cells or plan.cells_across
    )
