"""From a decoder's outputs at the quarters of each pixel to the picture that a bake would give."""

import torch
from torch import Tensor
from torch.nn import functional

from ..decoding import map_columns
from ..model import LEAST_UPRIGHT, RELIEF_DEPTH

Quarter = tuple[int, int]  # its row and column within a pixel


def _slopes(reliefs: Tensor, quarters: list[Quarter], zoom: float) -> Tensor:
    """The slopes to the right and up, (Q, 2, H, W), of `reliefs` (Q, H, W).

    With only two opposite quarters, each of the others is the mean of those around it.
    """
    _, rows, columns = reliefs.shape
    fine = reliefs.new_zeros(2 * rows, 2 * columns)
    for relief, (row, column) in zip(reliefs, quarters, strict=True):
        fine[row::2, column::2] = relief
    if len(quarters) == 2:
        wide = functional.pad(fine[None], (1, 1, 1, 1), mode="reflect")[0]
        fine = fine + (wide[2:, 1:-1] + wide[:-2, 1:-1] + wide[1:-1, 2:] + wide[1:-1, :-2]) / 4
    wide = functional.pad(fine[None], (1, 1, 1, 1), mode="replicate")[0] * (RELIEF_DEPTH * zoom)
    slopes = torch.stack([wide[1:-1, 2:] - wide[1:-1, :-2], wide[:-2, 1:-1] - wide[2:, 1:-1]])
    return torch.stack([slopes[:, row::2, column::2] for row, column in quarters])


def _tilted(normals: Tensor, slopes: Tensor) -> Tensor:
    """As `baking.slopes.tilted`, for (Q, 3, H, W) and (Q, 2, H, W)."""
    plain = normals - 0.5
    leaning = plain - functional.pad(slopes / 2, (0, 0, 0, 0, 0, 1))
    before, after = ((x * x).sum(1, keepdim=True) + 1e-8 for x in (plain, leaning))
    return 0.5 + leaning * (before / after).sqrt()


def within_range(drawn: Tensor, maps: tuple[str, ...]) -> Tensor:
    """`drawn` (C, H, W), clipped as a bake clips it, and with no gradient."""
    clipped = drawn.detach().clamp(0, 1)
    if "relief" in maps:
        clipped[map_columns(maps)["normal"].stop - 1].clamp_(min=LEAST_UPRIGHT)
    return clipped


def pixel_means(
    drawn: list[Tensor], quarters: list[Quarter], maps: tuple[str, ...], zoom: float
) -> Tensor:
    """The exemplar's maps (C, H, W), from the `maps` that are `drawn` in each of the `quarters`.

    The exemplar's pixels are means too. Compared with single points, a model learns grit that
    vanishes in any larger bake. The gradient goes through the first quarter alone, which is far
    cheaper, and right on average as long as that is a random one.
    """
    change = drawn[0] - drawn[0].detach()
    clipped = [within_range(each, maps) for each in drawn]
    means: Tensor = sum(clipped[1:], clipped[0]) / len(drawn) + change
    if "relief" not in maps:
        return means
    clipped[0] = clipped[0] + len(drawn) * change
    normal = map_columns(maps)["normal"]
    slopes = _slopes(torch.stack([each[-1] for each in clipped]), quarters, zoom)
    normals = _tilted(torch.stack([each[normal] for each in clipped]), slopes).mean(0)
    return torch.cat([means[: normal.start], normals, means[normal.stop : -1]])
