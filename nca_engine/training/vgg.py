"""VGG16's convolutions, from weights under torchvision's and timm's key names."""

import torch
from torch import Tensor
from torch.nn import functional

_STAGES = ((0, 2), (5, 7), (10, 12, 14), (17, 19, 21), (24,))


class Vgg16:
    """Gives relu1_1 to relu5_1."""

    def __init__(self, weights: dict[str, Tensor], device: torch.device, dtype: torch.dtype):
        def convolution(index: int) -> tuple[Tensor, Tensor]:
            kernel, bias = (weights[f"features.{index}.{part}"] for part in ("weight", "bias"))
            kernel = kernel.to(device, dtype, memory_format=torch.channels_last)
            return kernel, bias.to(device, dtype)

        self._stages = [[convolution(index) for index in stage] for stage in _STAGES]

    def __call__(self, image: Tensor) -> list[Tensor]:
        x, found = image.contiguous(memory_format=torch.channels_last), []
        for number, stage in enumerate(self._stages):
            x = functional.max_pool2d(x, 2, ceil_mode=True) if number else x
            for index, (kernel, bias) in enumerate(stage):
                x = functional.conv2d(x, kernel, bias, padding=1).relu_()
                if index == 0:
                    found.append(x)
        return found
