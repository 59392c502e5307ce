"""The early layers of a ResNet."""

import torch
from torch import Tensor
from torch.nn import functional

from .convolutions import Convolutions

_BLOCKS = (*(f"layer{stage}.{block}" for stage in (1, 2) for block in range(8)), "layer3.0")
_TAPS = ("layer1.0", "layer2.0", "layer2.1", "layer3.0")


def _in_blocks(x: Tensor, padding: tuple[int, int, int, int]) -> Tensor:
    blocks = functional.pixel_unshuffle(functional.pad(x, padding), 2)
    return blocks.contiguous(memory_format=torch.channels_last)


class ResNet(Convolutions):
    """A network that gives the features of its stem and of four of its blocks."""

    def _stem(self, images: Tensor) -> Tensor:
        # A 7 × 7 kernel at stride 2 equals a 4 × 4 one on 2 × 2 blocks of pixels, whose backward
        # pass fills the vectors that three channels leave nearly empty.
        (kernel, bias), (height, width) = self.units["conv1"], images.shape[2:]
        blocks = _in_blocks(images, (4, 2 + width % 2, 4, 2 + height % 2))
        return functional.conv2d(blocks, _in_blocks(kernel, (1, 0, 1, 0)), bias).relu_()

    def _block(self, x: Tensor, name: str) -> Tensor:
        stride, shortcut = 2 if name in ("layer2.0", "layer3.0") else 1, f"{name}.downsample.0"
        skipped = self.convolved(x, shortcut, stride) if shortcut in self.units else x
        *early, last = (f"{name}.conv{i}" for i in (1, 2, 3) if f"{name}.conv{i}" in self.units)
        for unit in early:  # the stride is in the one before the last
            x = self.convolved(x, unit, stride if unit == early[-1] else 1).relu_()
        return self.convolved(x, last).add_(skipped).relu_()

    def early(self, images: Tensor) -> list[Tensor]:
        stem = self._stem(images)
        return [stem, self._block(functional.max_pool2d(stem, 3, stride=2, padding=1), _TAPS[0])]

    def __call__(self, images: Tensor) -> list[Tensor]:
        layers = [self._stem(images)]
        x = functional.max_pool2d(layers[0], 3, stride=2, padding=1)
        for name in _BLOCKS:
            if f"{name}.conv1" in self.units:
                x = self._block(x, name)
                if name in _TAPS:
                    layers.append(x)
        return layers
