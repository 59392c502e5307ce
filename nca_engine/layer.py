"""One model in a texture, as Python and job files ask for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from numpy.typing import ArrayLike

from .adjustments import LIMITS, Adjustments, keyed_adjustments
from .baking.layers import LayerPlan
from .baking.settings import BakeSettings
from .drifting.plans import Drift, drift_from
from .errors import UserError
from .meshes.mesh import Mesh
from .model import Model
from .spreading.masks import Mask, checked_source
from .spreading.plans import SpreadPlan, keyed
from .spreading.spread import Habit

Keyable: TypeAlias = float | Mapping[int, float]
"""A number, or numbers by frame with straight lines between them."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One model in a texture. Each option means what the flag or job key of that name means."""

    model: Model
    _: KW_ONLY
    scale: float | None = None  # metres to one exemplar's width; None suits the mesh
    # A Mask or several; or a mode, such as "top"; or for each vertex, 0 to 1 or a bool.
    mask: Mask | Sequence[Mask] | str | ArrayLike | None = None
    seed: int = 0
    direction: float = 0.0  # degrees anticlockwise
    variation: float = 1.0  # patches and stains: 0 is even, 1 the exemplar's, 2 bold
    shade: float = 0.0  # -1 grows only the darker parts, and 1 only the lighter
    speed: float = 1.0  # steps a frame
    grow: bool = False  # frame 1 is the seed, not a grown texture
    own_vertices: bool = False  # the mesh's vertices are the cells
    slice: str | None = None  # with no mesh, a solid shows its cut across "x", "y" or "z"
    look: str = "grown"  # or "scan", which copies the pixels of the model's exemplar
    size_map: ArrayLike | None = None  # for each vertex: 0 halves the scale, and 1 doubles it
    drift: Drift | ArrayLike | str | None = None  # also a velocity, or "downhill:SPEED"
    fps: float = BakeSettings.fps  # frames to each second of the drift
    form: str = "fill"  # a volume's: or "flame", "plume", "cloud" or "lump"

    coverage: Keyable = 1.0  # the share of the allowed area that is covered
    start: Mask | ArrayLike | None = None  # a point or a mask; None is where the mask is strongest
    softness: float = Habit.softness
    confine: bool = Habit.confine
    low_ground: float = Habit.low_ground
    young: float = Habit.young
    thickness: float = Habit.thickness

    hue: Keyable = Adjustments.hue
    saturation: Keyable = Adjustments.saturation
    value: Keyable = Adjustments.value
    roughness: Keyable = Adjustments.roughness
    glow: Keyable = Adjustments.glow

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise UserError(f"A layer takes a Model, not {self.model!r}. Get one with find_model.")


def _masks(given: object) -> tuple[Mask, ...]:
    if given is None or isinstance(given, Mask):
        return (given,) if given else ()
    if isinstance(given, str):
        return (Mask(given),)
    if isinstance(given, list | tuple) and all(isinstance(each, Mask) for each in given):
        return tuple(given)
    return (Mask("attribute", given),)


def layer_plan(layer: Layer, mesh: Mesh | None) -> LayerPlan:
    """It refuses what does not fit the mesh."""
    settings = BakeSettings(
        scale=layer.scale,
        seed=layer.seed,
        speed=layer.speed,
        direction=math.radians(layer.direction),
        grow=layer.grow,
        own_vertices=layer.own_vertices,
        slice_axis=layer.slice,
        variation=layer.variation,
        shade=layer.shade,
        look=layer.look,
        drift=drift_from(layer.drift),
        fps=layer.fps,
        form=layer.form,
        adjustments=keyed_adjustments({name: keyed(name, getattr(layer, name)) for name in LIMITS}),
    )
    habit = Habit(layer.softness, layer.confine, layer.low_ground, layer.young, layer.thickness)
    plan = SpreadPlan(_masks(layer.mask), keyed("coverage", layer.coverage), habit, layer.start)
    size_map = None
    if mesh:
        plan.check(mesh)
    if layer.size_map is not None:
        if mesh is None:
            raise UserError("A size map has a value for each vertex. Give the texture a mesh.")
        size_map = checked_source(Mask("attribute", layer.size_map), mesh)
    is_plain = plan.covers_all and not habit.thickness
    return LayerPlan(layer.model, settings, None if is_plain else plan, size_map)
