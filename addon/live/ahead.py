"""Drawing previews on another thread, so that playing and dragging never wait for them.

One job runs at a time. In a hurry it draws the next frame as finely as the scene's rate allows, on
the graphics card if that has passed its trial. At rest it draws the present one exactly.
"""

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import bpy
from bpy.types import Scene

from ...nca_engine.drawing.pacing import Pace
from ...nca_engine.errors import Cancelled, UserError
from ...nca_engine.timeline.snapshot import Snapshot
from ...nca_engine.timeline.styles import Styled
from ...shader_nodes.material import material_images
from ..graphics import card
from ..graphics.drawing import GpuFrame, prepared
from ..graphics.trial import Verdict, trial
from ..properties.texture import TextureSettings
from ..scene.roster import Key, playing_textures
from .orders import Order, SurfaceOrder, order_for, shows_cycles
from .players import cells_of, player_of
from .records import player_lock, record_of, tell
from .worlds import follow_world

_BUDGET = 0.9  # of a frame's time
_SECONDS_OF_STEPS = 0.1  # after which a hurried job draws whichever frame it has reached
_FEWEST_PIXELS, _FEWEST_VOXELS = 128, 32
_ON_THE_CARD = -1  # in the place of a size: the images' own pixels are out of date

pace = Pace()


@dataclass
class _Piece:
    """One texture's part of a job. The worker fills in the last two."""

    order: Order
    stock: Any  # on the card
    picture: Any = None  # the cells, ready to be drawn
    drawn: Any = None  # pixels, a volume's file, a `GpuFrame` or a `UserError`


def _read_features(picture: Any) -> None:
    """They cost the same at any size, so their time counts with the cells'."""
    snapshot = picture.snapshot if isinstance(picture, Styled) else picture
    if isinstance(snapshot, Snapshot) and not snapshot.fabrics:
        _ = snapshot.features


@dataclass
class _Job:
    pieces: dict[Key, _Piece]
    is_hurried: bool
    is_stand_in: bool
    uses_card: bool
    is_cancelled: bool = False
    seconds: dict[str, float] = field(default_factory=lambda: {"playing": 0.0, "drawing": 0.0})

    def _check(self, _fraction: float = 0) -> None:
        if self.is_cancelled:
            raise Cancelled

    def _draw(self, piece: _Piece) -> None:
        started, order = time.perf_counter(), piece.order
        while not order.advance(_SECONDS_OF_STEPS / len(self.pieces)):
            self._check()
            if self.is_hurried and (reached := order.player.frame_reached(order.frame)):
                order = piece.order = replace(order, frame=reached)
        if isinstance(order, SurfaceOrder):
            with player_lock:
                piece.picture = order.player.picture(order.frame, self._check)
            _read_features(piece.picture)
        played = time.perf_counter()
        if piece.picture is None:
            piece.drawn = order.draw(self._check)
        else:
            on_card = self.uses_card and prepared(
                piece.picture, order.cells, order.size, piece.stock
            )
            piece.drawn = on_card or order.cells.live_images(piece.picture, order.size, self._check)
        self.seconds["playing"] += played - started
        self.seconds["drawing"] += time.perf_counter() - played

    def run(self) -> None:
        with suppress(Cancelled):
            for piece in self.pieces.values():
                try:
                    self._draw(piece)
                except UserError as error:
                    piece.drawn = error


_running: list[tuple[_Job, "Future[None]"]] = []  # at most one
_worker = cache(lambda: ThreadPoolExecutor(1, thread_name_prefix="nca-ahead"))


def _show_from_card(settings: TextureSettings, order: Order, frame: GpuFrame) -> Order:
    """A card that fails later is dropped, as it would have been at its trial."""
    record_of(settings).stock = frame.stock
    images = material_images(settings.holder)
    fits = all(each.size[0] == order.size for each in images.values())
    try:
        if fits and card.verdict and card.verdict.writes_directly:
            frame.write_into(images)
        else:
            order.show(settings, frame.pixels())
    except Exception as error:  # the `gpu` module raises the base class
        card.verdict = Verdict(False, f"It failed: {error}")
    return replace(order, size=_ON_THE_CARD)


def _deliver(job: _Job, scene: Scene) -> None:
    """The artist may have deleted, baked or changed a texture meanwhile."""
    started = time.perf_counter()
    for settings in playing_textures(scene):
        piece, record = job.pieces.get(settings.key), record_of(settings)
        if not piece or piece.drawn is None or (order := piece.order).cells is not record.cells:
            continue
        if isinstance(piece.drawn, UserError):
            tell(settings, str(piece.drawn))
            continue
        if isinstance(piece.drawn, GpuFrame):
            order = _show_from_card(settings, order, piece.drawn)
        else:
            order.show(settings, piece.drawn, is_stand_in=job.is_stand_in)
        record.shown = order.as_shown(settings, is_stand_in=job.is_stand_in)
        record.jump, record.notice = 0, ""
        if job.is_hurried and piece.picture and card.is_untried():
            card.verdict = trial(piece.picture, order.cells)
    if job.is_hurried:
        job.seconds["drawing"] += time.perf_counter() - started
        pace.hear(**job.seconds, budget=_BUDGET * scene.render.fps_base / scene.render.fps)


def collect(scene: Scene) -> bool:
    """Show what the job has drawn, if it is done. Says whether there is now none running."""
    if _running and _running[0][1].done():
        job, future = _running.pop()
        future.result()
        if not job.is_cancelled:
            _deliver(job, scene)
    return not _running


def cancel() -> None:
    """Stop the job and forget it, before anything else uses its players."""
    for job, future in _running[:]:
        job.is_cancelled = True
        wait([future])
    _running.clear()


def is_drawing_exactly() -> bool:
    return any(not job.is_hurried for job, _ in _running)


def _is_hidden(settings: TextureSettings) -> bool:
    """One that is not in the view layer may be instanced, and a peer may stand for others."""
    obj = settings.id_data
    is_listed = obj.name in bpy.context.view_layer.objects
    return bool(is_listed and not settings.is_world and not obj.visible_get())


def _order(
    settings: TextureSettings, scene: Scene, frame: int, *, is_hurried: bool, is_stand_in: bool
) -> Order | None:
    cells = cells_of(settings)
    order: Order = order_for(
        settings, cells, player_of(settings, cells, scene, reread=False), frame
    )
    shown = record_of(settings).shown
    if shown == order.as_shown(settings, is_stand_in=is_stand_in):
        return None
    if not is_hurried:
        return order
    least, dimensions = (_FEWEST_VOXELS, 3) if settings.is_volume else (_FEWEST_PIXELS, 2)
    order = replace(order, size=pace.size(order.size, least=least, dimensions=dimensions))
    return None if shown == order.as_shown(settings, is_stand_in=is_stand_in) else order


def start(scene: Scene, frame: int, *, is_hurried: bool) -> bool:
    """Begin a job, if none is running and any preview lacks this frame. Says whether one now is."""
    if _running:
        return True
    pieces, is_stand_in = {}, shows_cycles(scene)
    for settings in playing_textures(scene):
        if is_hurried and _is_hidden(settings):
            continue
        with suppress(UserError):  # which is told once the artist pauses
            order = _order(settings, scene, frame, is_hurried=is_hurried, is_stand_in=is_stand_in)
            if order:
                pieces[settings.key] = _Piece(order, record_of(settings).stock)
    if pieces:
        job = _Job(
            pieces, is_hurried, is_stand_in, is_hurried and card.is_used() and not is_stand_in
        )
        _running.append((job, _worker().submit(job.run)))
    return bool(pieces)


def follow_worlds(scene: Scene) -> None:
    for settings in (each for each in playing_textures(scene) if each.is_world):
        with suppress(UserError):
            follow_world(settings, scene)
