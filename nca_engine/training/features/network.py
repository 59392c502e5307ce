"""The pretrained network through whose eyes the losses compare pictures."""

from pathlib import Path

import torch
from torch import Tensor

from ...errors import UserError
from .convolutions import Convolutions
from .inception import InceptionV1, InceptionV3
from .resnet import ResNet
from .vgg import Vgg16
from .weights import read_weights

# An architecture is known by a key that only its weights have.
_ARCHITECTURES: dict[str, type[Convolutions]] = {
    "layer1.0.conv1.weight": ResNet,
    "features.24.weight": Vgg16,
    "inception3a.branch1.conv.weight": InceptionV1,
    "Mixed_5b.branch1x1.conv.weight": InceptionV3,
}


def _fastest_type(device: torch.device) -> torch.dtype:
    """The type to compute in: bfloat16 nearly halves the time, but crawls without hardware."""
    if device.type == "cuda":
        native = torch.cuda.get_device_capability(device)[0] >= 8
    else:
        probe = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)
        native = device.type == "cpu" and probe()
    return torch.bfloat16 if native else torch.float32


class FeatureNetwork:
    def __init__(self, path: Path, device: torch.device) -> None:
        weights, self.dtype = read_weights(path), _fastest_type(device)
        try:
            build = next(build for key, build in _ARCHITECTURES.items() if key in weights)
            # On the processor, so that a graphics card's fault is not blamed on the file.
            build(weights, torch.device("cpu"), torch.float32)(torch.zeros(1, 3, 96, 96))
        except (StopIteration, KeyError, RuntimeError) as error:
            raise UserError(
                f"{path} does not hold a feature network that training knows. "
                "Use weights with torchvision's or timm's names, or leave the default."
            ) from error
        self._layers = build(weights, device, self.dtype)

    def early(self, images: Tensor) -> list[Tensor]:
        """The first two feature maps alone, which see grit and edges."""
        return self._layers.early(images.to(self.dtype))

    def __call__(self, images: Tensor) -> list[Tensor]:
        """The feature maps (B, C, h, w), fine to coarse, of `standardised` images (B, 3, H, W)."""
        return self._layers(images.to(self.dtype))
