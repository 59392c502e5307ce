"""The forms of a volume: how its pattern is shaped into a flame, a plume, a cloud or a lump.

Each has an outline that says how deep inside it a point is, in the pattern's own range, and the
pattern eats into that and swells out of it. Places run from -1 to 1 across the volume's box, and
every outline is below -0.5 at its sides, so that nothing is cut off there.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..vectors import length

_F = np.float32


def ramp(values: Floats, low: float, high: float) -> Floats:
    share = ((values - _F(low)) / _F(high - low)).clip(0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def _height(places: Floats) -> Floats:
    return np.asarray((places[:, 2] + 1) / 2)


def _radius(x: Floats, y: Floats) -> Floats:
    return np.asarray(np.sqrt(x * x + y * y))


def _flame(places: Floats) -> Floats:
    height, radius = _height(places), _radius(places[:, 0], places[:, 1])
    belly = _F(0.2) - np.minimum(height, _F(0.2))
    away = _radius(radius * (1 + _F(0.5) * height), _F(5) * belly)
    return _F(0.5) - away * away * _F(1.4)


def _burning_out(places: Floats) -> Floats:
    height = _height(places)
    return _F(0.62) * height + _F(0.35) * ramp(height, 0.8, 1)


def _plume(places: Floats) -> Floats:
    height = _height(places)
    sway = _F(1.1) * height * (1 - height) * (1 - 2 * height)
    radius = _radius(places[:, 0] - sway, places[:, 1] + _F(0.5) * sway)
    width = _F(0.17) + _F(0.56) * height
    inside = (width - radius) * _F(2.7)
    return (
        np.minimum(inside, _F(0.8))
        - _F(1.35) * ramp(height, 0.55, 1.05)
        - 2 * ramp(height, 0.05, -0.02)
    )


def _ball(places: Floats, centre: tuple[float, ...], radii: tuple[float, ...]) -> Floats:
    """The distance to its surface, from inside, roughly."""
    return (1 - length((places - np.array(centre, _F)) / np.array(radii, _F))) * _F(min(radii))


def _cumulus(places: Floats) -> Floats:
    heaps = (
        ((0, 0, -0.3), (0.78, 0.66, 0.34)),
        ((0.1, 0.08, 0.08), (0.4, 0.4, 0.46)),
        ((-0.38, -0.16, -0.1), (0.34, 0.34, 0.32)),
    )
    heaped = np.maximum.reduce([_ball(places, *heap) for heap in heaps]) * _F(3.2)
    return np.minimum(heaped, (places[:, 2] + _F(0.5)) * 8)


def _dome(places: Floats) -> Floats:
    return np.minimum(_ball(places, (0, 0, -0.3), (0.88, 0.88, 0.95)) * 7, (places[:, 2] + 0.9) * 7)


@dataclass(frozen=True)
class Form:
    outline: Callable[[Floats], Floats]  # of places (M, 3), when it fills a box
    edge: float  # the depth over which it comes to its full thickness
    thickness: float  # the optical depth of its longest side
    fading: Callable[[Floats], Floats] | None = None  # taken from any outline, a mesh's too
    stretch: float = 1.0  # how much taller than wide the pattern is drawn
    detail: float = 0.0  # the share of a finer copy of the pattern, which drifts more slowly
    burns: bool = False


FORM_RULES = {
    "flame": Form(_flame, 0.03, 5.0, _burning_out, stretch=2.2, detail=0.2, burns=True),
    "plume": Form(_plume, 0.3, 30.0, detail=0.3),
    "cloud": Form(_cumulus, 0.16, 50.0, detail=0.25),
    "lump": Form(_dome, 0.05, 400.0),
}
