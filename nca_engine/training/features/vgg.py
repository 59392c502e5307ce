"""VGG16's convolutions."""

import torch
from torch import Tensor
from torch.nn import functional

from .convolutions import Convolutions

_STAGES = ((0, 2), (5, 7), (10, 12, 14), (17, 19, 21), (24,))


class Vgg16(Convolutions):
    """A network that gives relu1_1 to relu5_1."""

    def __call__(self, images: Tensor) -> list[Tensor]:
        x, layers = images.contiguous(memory_format=torch.channels_last), []
        for number, stage in enumerate(_STAGES):
            x = functional.max_pool2d(x, 2, ceil_mode=True) if number else x
            for index in stage:
                x = self.convolved(x, f"features.{index}").relu_()
                if index == stage[0]:
                    layers.append(x)
        return layers
