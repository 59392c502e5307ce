"""The early layers of Inception v1 (GoogLeNet) and v3."""

import torch
from torch import Tensor
from torch.nn import functional

from .convolutions import IMAGENET_MEAN_AND_SPREAD, Convolutions


class _Inception(Convolutions):
    epsilon, memory_format = 1e-3, torch.preserve_format

    def _through(self, x: Tensor, *names: str, stride: int = 1, padded: bool = True) -> Tensor:
        for name in names:
            x = self.convolved(x, f"{name}.conv", stride, padded=padded).relu_()
        return x


def _minus_one_to_one(images: Tensor) -> Tensor:
    """`standardised` colours in the range that Inception was trained on."""
    mean, spread = images.new_tensor(IMAGENET_MEAN_AND_SPREAD)[..., None, None]
    return 2 * (images * spread + mean) - 1


def _halved(x: Tensor) -> Tensor:
    return functional.max_pool2d(x, 3, stride=2, ceil_mode=True)


class InceptionV1(_Inception):
    """A network that gives conv1, conv3, inception3a, inception3b and inception4a."""

    def _mixed(self, x: Tensor, name: str) -> Tensor:
        branches = [
            self._through(x, f"{name}.branch1"),
            self._through(x, f"{name}.branch2.0", f"{name}.branch2.1"),
            self._through(x, f"{name}.branch3.0", f"{name}.branch3.1"),
            self._through(functional.max_pool2d(x, 3, 1, 1), f"{name}.branch4.1"),
        ]
        return torch.cat(branches, 1)

    def __call__(self, images: Tensor) -> list[Tensor]:
        layers = [self._through(_minus_one_to_one(images), "conv1", stride=2)]
        layers.append(self._through(_halved(layers[-1]), "conv2", "conv3"))
        layers.append(self._mixed(_halved(layers[-1]), "inception3a"))
        layers.append(self._mixed(layers[-1], "inception3b"))
        layers.append(self._mixed(_halved(layers[-1]), "inception4a"))
        return layers


class InceptionV3(_Inception):
    """A network that gives Conv2d_2b, Conv2d_4a and Mixed_5b to Mixed_5d."""

    def _mixed(self, x: Tensor, name: str) -> Tensor:
        branches = [
            self._through(x, f"{name}.branch1x1"),
            self._through(x, *(f"{name}.branch5x5_{i}" for i in (1, 2))),
            self._through(x, *(f"{name}.branch3x3dbl_{i}" for i in (1, 2, 3))),
            self._through(functional.avg_pool2d(x, 3, 1, 1), f"{name}.branch_pool"),
        ]
        return torch.cat(branches, 1)

    def __call__(self, images: Tensor) -> list[Tensor]:
        x = self._through(_minus_one_to_one(images), "Conv2d_1a_3x3", stride=2, padded=False)
        layers = [self._through(self._through(x, "Conv2d_2a_3x3", padded=False), "Conv2d_2b_3x3")]
        x = functional.max_pool2d(layers[-1], 3, 2)
        layers.append(self._through(x, "Conv2d_3b_1x1", "Conv2d_4a_3x3", padded=False))
        x = functional.max_pool2d(layers[-1], 3, 2)
        for name in ("Mixed_5b", "Mixed_5c", "Mixed_5d"):
            layers.append(x := self._mixed(x, name))
        return layers
