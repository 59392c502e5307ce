"""From a decoder's outputs at the quarters of each pixel to the picture that a bake would give."""

import torch
from torch import Tensor
from torch.nn import functional

from ...decoding import map_columns
from ...model import LEAST_UPRIGHT, RELIEF_DEPTH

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
    """Encoded `normals` (Q, 3, H, W) on ground of `slopes` (Q, 2, H, W), as a bake tilts them."""
    plain = normals - 0.5
    leaning = plain - functional.pad(slopes / 2, (0, 0, 0, 0, 0, 1))
    before, after = ((x * x).sum(1, keepdim=True) + 1e-8 for x in (plain, leaning))
    return 0.5 + leaning * (before / after).sqrt()


def pixel_means(
    drawn: dict[Quarter, Tensor], maps: tuple[str, ...], zoom: float
) -> tuple[Tensor, Tensor]:
    """The picture of the `maps` that are `drawn` in quarters, each (outputs, H, W), less a relief.

    With it comes the mean that was clipped off each output of the first quarter, (outputs,).

    The exemplar's pixels are means too. Compared with single points, a model learns grit that
    vanishes in any larger bake. The gradient goes through the first quarter alone, which is far
    cheaper, and right on average as long as that is a random one.
    """
    first, normal = next(iter(drawn.values())), map_columns(maps).get("normal", slice(0))
    clipped = [each.detach().clamp(0, 1) for each in drawn.values()]
    if "relief" in maps:
        for each in clipped:
            each[normal.stop - 1].clamp_(min=LEAST_UPRIGHT)
    excess, change = (first - clipped[0]).abs().mean((1, 2)), first - first.detach()
    means: Tensor = sum(clipped[1:], clipped[0]) / len(drawn) + change
    if "relief" not in maps:
        return means, excess
    clipped[0] = clipped[0] + len(drawn) * change
    slopes = _slopes(torch.stack([each[-1] for each in clipped]), [*drawn], zoom)
    normals = _tilted(torch.stack([each[normal] for each in clipped]), slopes).mean(0)
    return torch.cat([means[: normal.start], normals, means[normal.stop : -1]]), excess
