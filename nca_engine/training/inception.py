"""The early layers of Inception v1 (GoogLeNet) and v3, under torchvision's and timm's key names."""

import torch
from torch import Tensor
from torch.nn import functional

_NORM_EPSILON = 1e-3
_IMAGENET_MEAN_AND_SPREAD = ((0.485, 0.456, 0.406), (0.229, 0.224, 0.225))


class _Convolutions:
    """A network's convolution, batch norm and ReLU units, by name."""

    def __init__(self, weights: dict[str, Tensor], device: torch.device, dtype: torch.dtype):
        self._units: dict[str, tuple[Tensor, Tensor]] = {}
        for key in weights:
            if (name := key.removesuffix(".conv.weight")) != key:
                variance = weights[f"{name}.bn.running_var"]
                scale = weights[f"{name}.bn.weight"] / (variance + _NORM_EPSILON).sqrt()
                bias = weights[f"{name}.bn.bias"] - weights[f"{name}.bn.running_mean"] * scale
                kernel = weights[key] * scale[:, None, None, None]
                self._units[name] = kernel.to(device, dtype), bias.to(device, dtype)

    def _through(self, x: Tensor, *names: str, stride: int = 1, padded: bool = True) -> Tensor:
        for name in names:
            kernel, bias = self._units[name]
            padding = [size // 2 * padded for size in kernel.shape[2:]]
            x = functional.conv2d(x, kernel, bias, stride, padding).relu_()
        return x


def _minus_one_to_one(image: Tensor) -> Tensor:
    """Inception was trained on this range, and not on ImageNet's standard scores."""
    mean, spread = image.new_tensor(_IMAGENET_MEAN_AND_SPREAD)[..., None, None]
    return 2 * (image * spread + mean) - 1


def _halved(x: Tensor) -> Tensor:
    return functional.max_pool2d(x, 3, stride=2, ceil_mode=True)


class InceptionV1(_Convolutions):
    """Gives conv1, conv3, inception3a, inception3b and inception4a."""

    def _mixed(self, x: Tensor, name: str) -> Tensor:
        branches = [
            self._through(x, f"{name}.branch1"),
            self._through(x, f"{name}.branch2.0", f"{name}.branch2.1"),
            self._through(x, f"{name}.branch3.0", f"{name}.branch3.1"),
            self._through(functional.max_pool2d(x, 3, 1, 1), f"{name}.branch4.1"),
        ]
        return torch.cat(branches, 1)

    def __call__(self, image: Tensor) -> list[Tensor]:
        found = [self._through(_minus_one_to_one(image), "conv1", stride=2)]
        found.append(self._through(_halved(found[-1]), "conv2", "conv3"))
        found.append(self._mixed(_halved(found[-1]), "inception3a"))
        found.append(self._mixed(found[-1], "inception3b"))
        found.append(self._mixed(_halved(found[-1]), "inception4a"))
        return found


class InceptionV3(_Convolutions):
    """Gives Conv2d_2b, Conv2d_4a and Mixed_5b to Mixed_5d."""

    def _mixed(self, x: Tensor, name: str) -> Tensor:
        branches = [
            self._through(x, f"{name}.branch1x1"),
            self._through(x, *(f"{name}.branch5x5_{i}" for i in (1, 2))),
            self._through(x, *(f"{name}.branch3x3dbl_{i}" for i in (1, 2, 3))),
            self._through(functional.avg_pool2d(x, 3, 1, 1), f"{name}.branch_pool"),
        ]
        return torch.cat(branches, 1)

    def __call__(self, image: Tensor) -> list[Tensor]:
        x = self._through(_minus_one_to_one(image), "Conv2d_1a_3x3", stride=2, padded=False)
        found = [self._through(self._through(x, "Conv2d_2a_3x3", padded=False), "Conv2d_2b_3x3")]
        x = functional.max_pool2d(found[-1], 3, 2)
        found.append(self._through(x, "Conv2d_3b_1x1", "Conv2d_4a_3x3", padded=False))
        x = functional.max_pool2d(found[-1], 3, 2)
        for name in ("Mixed_5b", "Mixed_5c", "Mixed_5d"):
            found.append(x := self._mixed(x, name))
        return found
