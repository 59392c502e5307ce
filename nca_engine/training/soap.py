"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of each matrix's gradient covariances.

Our matrices are so small that this costs next to nothing, and it needs far fewer iterations.
"""

import torch
from torch import Tensor

_MOMENTUM = 0.9
_MEMORY = 0.99
_REFRESH = 10  # iterations between updates of the bases


class Soap:
    """The optimiser's state for one parameter. It lives on the CPU: MPS has no eigensolver."""

    def __init__(self, parameter: Tensor) -> None:
        self._steps = 0
        self._first = torch.zeros(parameter.shape)
        self._second = torch.zeros(parameter.shape)
        sides = parameter.shape if parameter.ndim == 2 else ()
        self._covariances = [torch.zeros(side, side) for side in sides]
        self._bases = [torch.eye(side) for side in sides]

    def _refresh_bases(self) -> None:
        for axis, covariance in enumerate(self._covariances):
            basis = torch.linalg.eigh(covariance.double() / (covariance.trace() + 1e-30))[1].float()
            overlap = (basis.T @ self._bases[axis]).square()
            self._second = self._second @ overlap.T if axis else overlap @ self._second
            self._bases[axis] = basis

    def _rotated(self, x: Tensor) -> Tensor:
        return self._bases[0].T @ x @ self._bases[1] if self._bases else x

    def direction(self, gradient: Tensor) -> Tensor:
        """The step to subtract from the parameter, before the learning rate."""
        device, gradient = gradient.device, gradient.cpu()
        if self._bases:
            self._covariances[0].lerp_(gradient @ gradient.T, 1 - _MEMORY)
            self._covariances[1].lerp_(gradient.T @ gradient, 1 - _MEMORY)
            if self._steps % _REFRESH == _REFRESH - 1:
                self._refresh_bases()
        self._steps += 1
        self._first.lerp_(gradient, 1 - _MOMENTUM)
        self._second.lerp_(self._rotated(gradient).square(), 1 - _MEMORY)
        first = self._rotated(self._first) / (1 - _MOMENTUM**self._steps)
        step = first / ((self._second / (1 - _MEMORY**self._steps)).sqrt() + 1e-12)
        return (self._bases[0] @ step @ self._bases[1].T if self._bases else step).to(device)
