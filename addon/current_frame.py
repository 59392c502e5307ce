"""What a living object looks like at the scene's frame. Apply and Bake both ask here."""

from collections.abc import Callable

from bpy.types import Scene

from ..nca_engine.timeline.sequence import Sequence
from ..nca_engine.timeline.shot import Cue, Shot
from ..nca_engine.timeline.snapshot import Snapshot
from .living import Living


def picture_now(
    living: Living, scene: Scene, progress: Callable[[float], None] | None = None
) -> Snapshot:
    """During Apply, `living` is not stored on its object yet and its `key` is empty."""
    settings = living.object.nca
    angle = settings.direction if living.surface else 0.0
    shot = Shot(
        living.model,
        living.lattice,
        seed=settings.seed,
        cues=(Cue(speed=settings.speed, angle=angle),),
        start_frame=settings.start_frame,
        grow_from_seed=settings.grow_from_seed,
    )
    return Sequence(shot).snapshot(scene.frame_current, progress)
