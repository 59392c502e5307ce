"""What the architectures share: their convolutions, and the colours that they were trained on."""

import re
from abc import ABC, abstractmethod

import torch
from torch import Tensor
from torch.nn import functional

IMAGENET_MEAN_AND_SPREAD = ((0.485, 0.456, 0.406), (0.229, 0.224, 0.225))


def standardised(images: Tensor) -> Tensor:
    """Colours (..., 3, H, W) from 0 to 1, in units of ImageNet's spread about its mean."""
    mean, spread = images.new_tensor(IMAGENET_MEAN_AND_SPREAD)[..., None, None]
    return (images - mean) / spread


class Convolutions(ABC):
    """A network's convolutions, by torchvision's and timm's names, with batch norms folded in."""

    epsilon, memory_format = 1e-5, torch.channels_last

    def __init__(self, weights: dict[str, Tensor], device: torch.device, dtype: torch.dtype):
        self.units: dict[str, tuple[Tensor, Tensor]] = {}
        for name in (key.removesuffix(".weight") for key in weights if weights[key].ndim == 4):
            kernel, bias = weights[f"{name}.weight"], weights.get(f"{name}.bias")
            if bias is None:
                norm = re.sub(r"conv(?=\d*$)", "bn", name).replace("downsample.0", "downsample.1")
                variance = weights[f"{norm}.running_var"]
                scale = weights[f"{norm}.weight"] / (variance + self.epsilon).sqrt()
                kernel = kernel * scale[:, None, None, None]
                bias = weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * scale
            kernel = kernel.to(device, dtype, memory_format=self.memory_format)
            self.units[name] = kernel, bias.to(device, dtype)

    def convolved(self, x: Tensor, name: str, stride: int = 1, *, padded: bool = True) -> Tensor:
        kernel, bias = self.units[name]
        padding = [size // 2 * padded for size in kernel.shape[2:]]
        return functional.conv2d(x, kernel, bias, stride, padding)

    def early(self, images: Tensor) -> list[Tensor]:
        return self(images)[:2]

    @abstractmethod
    def __call__(self, images: Tensor) -> list[Tensor]: ...
