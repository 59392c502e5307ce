"""The early layers of a ResNet, from weights under torchvision's and timm's key names."""

import torch
from torch import Tensor
from torch.nn import functional

Convolution = tuple[Tensor, Tensor]


class ResNet:
    """Gives the stem's features, then those of each of `blocks`, which must run in order."""

    def __init__(self, weights: dict[str, Tensor], device: torch.device, dtype: torch.dtype):
        def folded(convolution: str, norm: str) -> Convolution:
            scale = weights[f"{norm}.weight"] / (weights[f"{norm}.running_var"] + 1e-5).sqrt()
            kernel = weights[f"{convolution}.weight"] * scale[:, None, None, None]
            bias = weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * scale
            kernel = kernel.to(device, dtype, memory_format=torch.channels_last)
            return kernel, bias.to(device, dtype)

        # A 7 × 7 kernel at stride 2 equals a 4 × 4 one on 2 × 2 blocks of pixels, whose backward
        # pass fills the vectors that three channels leave nearly empty.
        kernel, bias = folded("conv1", "bn1")
        kernel = functional.pixel_unshuffle(functional.pad(kernel, (1, 0, 1, 0)), 2)
        self._stem = kernel.contiguous(memory_format=torch.channels_last), bias
        self._blocks: dict[str, tuple[list[Convolution], Convolution | None]] = {}
        for name in (f"layer{stage}.{block}" for stage in (1, 2, 3) for block in range(8)):
            path = [
                folded(f"{name}.conv{i}", f"{name}.bn{i}")
                for i in (1, 2, 3)
                if f"{name}.conv{i}.weight" in weights
            ]
            if f"{name}.downsample.0.weight" in weights:
                self._blocks[name] = path, folded(f"{name}.downsample.0", f"{name}.downsample.1")
            elif path:
                self._blocks[name] = path, None
        self.taps = ("layer1.0", "layer2.0", "layer2.1", "layer3.0")

    def __call__(self, image: Tensor) -> list[Tensor]:
        height, width = image.shape[2:]
        blocks = functional.pixel_unshuffle(
            functional.pad(image, (4, 2 + width % 2, 4, 2 + height % 2)), 2
        )
        blocks = blocks.contiguous(memory_format=torch.channels_last)
        x = functional.conv2d(blocks, *self._stem).relu_()
        found = [x]
        x = functional.max_pool2d(x, 3, stride=2, padding=1)
        for name, (path, shortcut) in self._blocks.items():
            stride = 2 if name in ("layer2.0", "layer3.0") else 1
            skipped = functional.conv2d(x, *shortcut, stride=stride) if shortcut else x
            for index, (kernel, bias) in enumerate(path):
                wide = kernel.shape[-1] > 1
                x = functional.conv2d(x, kernel, bias, stride if wide else 1, int(wide))
                stride = 1 if wide else stride
                x = (x.add_(skipped) if index == len(path) - 1 else x).relu_()
            if name in self.taps:
                found.append(x)
            if name == self.taps[-1]:
                break
        return found
