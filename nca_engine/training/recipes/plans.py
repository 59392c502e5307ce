"""Each kind's sizes and schedule: the quick ones for minutes on a CPU, and the published ones."""

from dataclasses import dataclass, replace

from ...micro import MICRO_CHANNELS, SOBEL_GAINS
from ...threads import thread_count
from ...train_settings import LONG_MINUTES, TrainSettings


@dataclass(frozen=True, kw_only=True)
class Plan:
    channels: int = 16
    hidden: int = 96
    gains: tuple[float, ...] = (2.0, 2.0, 1.0)  # one for each of the lattice's filters
    perception: str = "gradients"
    seed_noise: float = 0.5
    held: int = 0  # the last channels, which the rule never writes, so that their seed lasts
    living: int = -1  # the channel that keeps cells alive, if any
    eight_bit: bool = False

    decoder: tuple[int, ...] = ()  # the LPPN's widths; with none, the state is shown as it is
    reads: str = "perception"
    coordinates: str = "none"
    grainy: int = 0  # how many first-layer units get a random phase in each cell
    cells_across: int = 64  # cells along the exemplar's width
    warm_up: int = 160

    tile: int = 32  # cells along a side of the lattice that training runs on
    wide: bool = False  # whether the tile grows to hold most of the exemplar's width
    steps: tuple[int, int] = (12, 28)  # the shortest and the longest rollout
    batch: int = 1
    pool: int = 16
    elders: int = 0  # states of the pool that are never reseeded, and so grow very old
    reseed_every: int = 10  # iterations
    damage: float = 0.0  # the chance that an iteration wounds its best states
    calm: bool = False  # whether a grown state pays for changing

    loss: str = "gram"
    zooms: tuple[int, ...] = (1,)  # the pixels along a cell at which the loss looks
    crop: int = 128  # pixels along a side of what the loss sees
    samples: int = 512  # patches or feature vectors that a transport loss compares
    overflow: float = 5.0  # the weight of the term that keeps the state within ±1

    rate: float = 4e-3  # the rule's learning rate
    decoder_rate: float = 2.0  # as a multiple of the rule's
    grit_rate: float = 0.02
    decay: tuple[tuple[int, float], ...] = ()  # (iteration, factor on the rates)
    restart_every: int = 2**63  # iterations between restarts of the decay and of the pool
    published: bool = False

    def pace(self, iteration: int, fraction: float) -> float:
        """The factor on the learning rates, `fraction` of the way through the budget.

        A quick plan's also follows the clock: a short rise, a plateau and a long fall.
        """
        timed = min(1, (iteration + 1) / 20) * min(1, max(0.02, (1 - fraction) / 0.6))
        decays = (factor for start, factor in self.decay if iteration % self.restart_every >= start)
        return min([1.0 if self.published else timed, *decays])


_LONG_HIDDEN = 192
_ITERATIONS_A_MINUTE = 700  # roughly, on two cores

_GRID = Plan(decoder=(48, 32, 32), grainy=16, zooms=(4, 8))
_TEXTURE = Plan(channels=12, cells_across=128, tile=64, steps=(20, 40), pool=12)
_VOLUME = Plan(
    gains=(2.0, 2.0, 2.0, 1.0),
    held=2,
    decoder=(32, 32, 32),
    warm_up=96,
    tile=16,
    steps=(12, 27),
    pool=10,
    elders=2,
    calm=True,
    reseed_every=12,
)
_QUICK = {
    "surface": Plan(
        channels=32,
        hidden=128,
        seed_noise=0.8,
        held=5,
        decoder=(64, 48, 32),
        warm_up=128,
        tile=22,
        steps=(10, 25),
        elders=4,
        reseed_every=12,
        crop=192,
        rate=2.5e-3,
        decoder_rate=4,
    ),
    # Over thousands of iterations, a faster rate inflates the rule until its pattern boils.
    "grid": replace(_GRID, rate=2e-3),
    "texture": replace(_TEXTURE, eight_bit=True),
    "micro": replace(_TEXTURE, tile=48, steps=(16, 32), loss="ott", overflow=20, rate=3e-3),
    "multi": replace(
        _GRID,
        hidden=128,
        decoder=(48, 48, 32),
        steps=(16, 40),
        pool=32,
        damage=0.25,
        rate=5e-3,
        decay=((1000, 0.4),),
    ),
    "growth": Plan(
        seed_noise=0.0,
        living=3,
        decoder=(48, 48),
        cells_across=32,
        warm_up=128,
        steps=(28, 44),
        pool=32,
        reseed_every=4,
        damage=0.4,
        zooms=(4,),
    ),
    "cloud": replace(_VOLUME, cells_across=32, zooms=(5,)),
    "solid": replace(_VOLUME, cells_across=48, zooms=(8,)),
}

_CELLS_TO_PIXELS = Plan(
    hidden=128,
    gains=SOBEL_GAINS,
    seed_noise=0.0,
    decoder=(32, 32, 32),
    reads="state",
    cells_across=128,
    warm_up=256,
    tile=128,
    steps=(32, 96),
    batch=2,
    pool=512,
    reseed_every=32,
    loss="ot",
    zooms=(2, 4, 8),
    crop=256,
    samples=1024,
    overflow=100,
    rate=1e-3,
    decoder_rate=1,
    decay=((1000, 0.3), (2000, 0.09)),
    published=True,
)
_TEXTURE_NCA = replace(
    _TEXTURE,
    warm_up=256,
    tile=128,
    steps=(32, 64),
    batch=4,
    pool=1024,
    reseed_every=1,
    rate=2e-3,
    decay=((2000, 0.1),),
    published=True,
)
_PAPER = {
    "surface": replace(
        _CELLS_TO_PIXELS, gains=(1.0,) * 4, perception="world_mean", coordinates="barycentric"
    ),
    "grid": replace(_CELLS_TO_PIXELS, coordinates="square", steps=(32, 128)),
    "texture": replace(_TEXTURE_NCA, eight_bit=True),
    "micro": replace(_TEXTURE_NCA, reseed_every=8, loss="ott", samples=2048, overflow=100),
    "multi": replace(
        _TEXTURE_NCA,
        hidden=128,
        gains=SOBEL_GAINS,
        seed_noise=0.0,
        steps=(32, 96),
        batch=8,
        damage=1.0,
        loss="sw",
    ),
    "growth": replace(
        _CELLS_TO_PIXELS,
        channels=32,
        hidden=256,
        living=3,
        decoder=(64, 64, 64),
        coordinates="waves",
        cells_across=96,
        batch=8,
        pool=1024,
        damage=0.25,
        zooms=(8,),
        restart_every=4000,
    ),
    "volume": replace(
        _CELLS_TO_PIXELS,
        gains=_VOLUME.gains,
        seed_noise=0.5,
        reads="perception",
        cells_across=64,
        warm_up=128,
        tile=64,
        steps=(16, 47),
        batch=4,
        pool=32,
        reseed_every=12,
        zooms=(4,),
        decoder_rate=2,
    ),
}


def _for_budget(plan: Plan, settings: TrainSettings) -> Plan:
    """With more time, the gradients' noise limits the result more than their number does."""
    minutes = min(settings.iterations / _ITERATIONS_A_MINUTE or settings.minutes, settings.minutes)
    if thread_count() == 1 and not settings.iterations:
        minutes /= 2  # the plans are made for two cores
    if settings.is_long and minutes >= LONG_MINUTES:
        plan = replace(plan, hidden=_LONG_HIDDEN, wide=True)
    return replace(plan, rate=plan.rate * min(max(minutes, 1), 60) ** -0.3)


def plan_for(settings: TrainSettings, *, guided: bool = False) -> Plan:
    """`guided` gives a grid model the plan of a surface model."""
    quick = settings.volume_mode if settings.kind == "volume" else settings.kind
    quick = "surface" if guided else quick
    plan = _PAPER[settings.kind] if settings.recipe == "paper" else _QUICK[quick]
    plan = _for_budget(plan, settings) if guided else plan
    loss = settings.loss or plan.loss
    if quick in ("texture", "micro") and loss == "gram" and not plan.published:
        plan = replace(plan, zooms=(2, 4), crop=192, rate=2e-3)  # enlarged, as a bake shows it
    return replace(
        plan,
        channels=MICRO_CHANNELS[settings.parameters] if settings.kind == "micro" else plan.channels,
        cells_across=settings.cells or plan.cells_across,
        loss=loss,
        calm=plan.calm or settings.calm,
    )
