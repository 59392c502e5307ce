"""Training a model from exemplars, within a time budget."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..errors import UserError
from ..exemplars.exemplar import Exemplar
from ..exemplars.scanning import trained_scan
from ..images.png import png_bytes, quantised
from ..model import Model
from ..presets import cache_folder, find_model
from ..train_settings import TrainSettings
from .descent import Descent
from .devices import CPU, FAULTS, check_numpy, fallback_note, named_device
from .recipes.ancestor import can_be_guided
from .recipes.growth import GrowthRecipe
from .recipes.recipe import Recipe
from .recipes.request import TrainingRequest
from .recipes.surface import SurfaceRecipe
from .recipes.textures import TextureRecipe
from .recipes.volume import VolumeRecipe

_RECIPES: dict[str, Callable[[TrainingRequest], Recipe]] = {
    **dict.fromkeys(("texture", "micro", "multi"), TextureRecipe),
    "growth": GrowthRecipe,
    "volume": VolumeRecipe,
}

_CHECKPOINTS = 10
_PREVIEW_SHARE = 0.03  # of the time, at most, goes on previews
_SECONDS_BETWEEN_PREVIEWS = 2.0
_SECONDS_FOR_CHECKS = 8.0


@dataclass(frozen=True)
class Progress:
    fraction: float
    seconds_left: float
    iteration: int


@dataclass(frozen=True)
class Observer:
    """The callbacks that hear of a training. All run on the thread that called `train`."""

    progress: Callable[[Progress], None] = lambda _: None
    note: Callable[[str], None] = lambda _: None
    preview: Callable[[bytes], None] | None = None  # takes a PNG
    should_stop: Callable[[], bool] = lambda: False  # True ends training with the model so far


def _start_model(settings: TrainSettings) -> Model | None:
    start = find_model(settings.start_from) if settings.start_from else None
    if start and start.kind != settings.kind:
        raise UserError(
            f"{settings.start_from} is a {start.kind} model and cannot continue as a "
            f"{settings.kind} one. Choose the kind {start.kind}, or another model."
        )
    return start


def _recipe(request: TrainingRequest) -> Recipe:
    settings, start = request.settings, request.start
    if settings.kind not in ("surface", "grid"):
        return _RECIPES[settings.kind](request)
    plain = settings.kind == "grid" and (settings.loss or (start and not can_be_guided(start)))
    return (TextureRecipe if plain or settings.recipe == "paper" else SurfaceRecipe)(request)


def _picture(recipe: Recipe, model: Model) -> bytes:
    return png_bytes(quantised(recipe.preview(model)))


class _Run:
    """One descent, with its clock, reports and checkpoints."""

    def __init__(self, recipe: Recipe, settings: TrainSettings, observer: Observer, end: float):
        self.descent = Descent(recipe, seed=settings.seed)
        self.checkpoints: list[Model] = []
        self._recipe, self._bound, self._observer = recipe, settings.iterations, observer
        self._start = self._preview_due = time.monotonic()
        self._seconds = max(end - self._start, 1e-3)
        self._stopped = False

    def take_over(self, earlier: "_Run") -> None:
        """Go on from where the same recipe got to on another device."""
        self.descent.resume(earlier.descent)
        self.checkpoints, self._stopped = earlier.checkpoints, earlier._stopped
        self._start, self._seconds = earlier._start, earlier._seconds

    def fraction(self) -> float:
        iterations = self.descent.iterations
        if self._stopped or not iterations:
            return float(self._stopped)
        timed = (time.monotonic() - self._start) / self._seconds
        if self._bound and timed < 1:
            return iterations / self._bound
        return timed

    def between(self) -> None:
        fraction, now = min(self.fraction(), 1), time.monotonic()
        if fraction * _CHECKPOINTS >= len(self.checkpoints) + 1 and fraction < 1:
            self.checkpoints.append(self._recipe.model())
        if self._observer.preview and now >= self._preview_due:
            with suppress(OSError, UserError, MemoryError):  # no preview is worth a run
                self._observer.preview(_picture(self._recipe, self._recipe.model()))
            pause = max(_SECONDS_BETWEEN_PREVIEWS, (time.monotonic() - now) / _PREVIEW_SHARE)
            self._preview_due = now + pause
        spent = now - self._start
        left = max(0, min(self._seconds - spent, spent * (1 - fraction) / fraction))
        self._observer.progress(Progress(fraction, left, self.descent.iterations))
        self._stopped = self._observer.should_stop()


def last_stable(recipe: Recipe, models: Sequence[Model], note: Callable[[str], None]) -> Model:
    """The latest of `models` that survives a long rollout, or the latest of all, with a note."""
    deadline = time.monotonic() + _SECONDS_FOR_CHECKS
    for model in reversed(models):
        if recipe.is_stable(model):
            if model is not models[-1]:
                note("The last weights drifted in a long run, so earlier, stable ones were kept.")
            return model
        if time.monotonic() > deadline:
            break
    note("This model drifts in a long run. Use it for stills, or refine it for longer.")
    return models[-1]


def _finished(request: TrainingRequest, recipe: Recipe, run: _Run) -> Model:
    settings, exemplars, start = request.settings, request.exemplars, request.start
    # The earliest weights are often stable only because they draw so little.
    candidates = [*run.checkpoints[(len(run.checkpoints) + 1) // 2 :], recipe.model()]
    model = recipe.finished(last_stable(recipe, candidates, request.note))
    used = asdict(settings) | {"iterations": run.descent.iterations, "device": request.device.type}
    del used["no_scan"]  # a scan can come and go later
    for key in ("start_from", "features"):  # a model gets shared; its maker's folders should not
        used[key] = Path(str(used[key])).name
    return replace(
        model,
        name=settings.name or " + ".join(exemplar.name for exemplar in exemplars),
        credit=settings.credit or (start.credit if start else ""),
        estimated=exemplars[0].estimated if exemplars else (),
        training=used | model.training,
        thumbnail=_picture(recipe, model),
        scan=trained_scan(exemplars[0], request.note) if settings.keeps_scan else None,
    )


def train(
    exemplars: Sequence[Exemplar],
    settings: TrainSettings,
    observer: Observer | None = None,
    *,
    cache: Path | None = None,
    online: bool = True,
) -> Model:
    """Train for `settings.minutes`, counted from this call, then check and finish the model.

    If a graphics card fails, the processor goes on with the weights and the time that are left.
    """
    check_numpy()
    end, observer = time.monotonic() + 60 * settings.minutes, observer or Observer()
    device, start = named_device(settings.device), _start_model(settings)
    cache, note_once = cache or cache_folder(), lru_cache(observer.note)
    run: _Run | None = None
    while True:
        request = TrainingRequest(exemplars, settings, device, start, cache, online, note_once)
        try:
            recipe, earlier = _recipe(request), run
            run = _Run(recipe, settings, observer, end + request.seconds_fetching)
            if earlier:
                run.take_over(earlier)
            alone = device.type != "cpu" or settings.iterations > 0
            run.descent.run(run.fraction, run.between, alone=alone)
            return _finished(request, recipe, run)
        except FAULTS as error:
            if device.type == "cpu":
                raise
            observer.note(fallback_note(error))
            device = CPU
            if not (run and run.descent.iterations):
                run, end = None, time.monotonic() + 60 * settings.minutes
