"""Tensors that claim to be on a graphics card, and are as strict as the strictest real one.

They compute on the processor, and borrow the name of PyTorch's `meta` device.
"""

from contextlib import contextmanager

import numpy as np
import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map

NAME = "meta"

aten = torch.ops.aten
_COPIES = (aten._to_copy, aten.copy_)
_TAKE_INDICES_FROM_THE_PROCESSOR = (aten.index, aten.index_put, aten.index_put_)


class Misuse(BaseException):
    """Not an Exception, so that no fallback can hide it."""


class OnCard(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, values):
        if values.dtype == torch.float64 or values.is_complex():
            raise Misuse(f"Apple's cards have no {values.dtype}")
        layout = {"strides": values.stride(), "storage_offset": values.storage_offset()}
        self = cls._make_wrapper_subclass(
            cls, values.shape, **layout, dtype=values.dtype, device=NAME
        )
        self.held = values
        return self

    def __repr__(self):
        return f"OnCard({self.held!r})"

    @classmethod
    def __torch_dispatch__(cls, function, _types, arguments=(), options=None):
        return _computed(function, arguments, options or {})

    def tolist(self):
        return self.held.tolist()

    def numpy(self):
        raise Misuse("numpy cannot read a card's memory")


def _computed(function, arguments, options):
    checked = arguments
    if function.overloadpacket in _TAKE_INDICES_FROM_THE_PROCESSOR and arguments[0].is_meta:
        checked = (arguments[0], *arguments[2:])
    tensors = [each for each in tree_leaves((checked, options)) if torch.is_tensor(each)]
    on_card = any(isinstance(each, OnCard) for each in tensors)
    is_mixed = on_card and any(not isinstance(each, OnCard) and each.dim() for each in tensors)
    if is_mixed and function.overloadpacket not in _COPIES:
        raise Misuse(f"{function} was given tensors on two devices")
    if options.get("device") is not None:
        on_card, options = torch.device(options["device"]).type == NAME, options | {"device": "cpu"}

    def held(each):
        if torch.is_tensor(each) and each.is_meta and not isinstance(each, OnCard):
            raise Misuse(f"{function} was given a tensor that the pretended card did not make")
        return each.held if isinstance(each, OnCard) else each

    result = function(*tree_map(held, arguments), **tree_map(held, options))
    if function._schema.is_mutable and result is held(arguments[0]):
        return arguments[0]
    return tree_map(lambda x: OnCard(x) if on_card and torch.is_tensor(x) else x, result)


class _Operations(TorchDispatchMode):
    def __init__(self, before_each):
        super().__init__()
        self._before_each = before_each

    def __torch_dispatch__(self, function, _types, arguments=(), options=None):
        if any(isinstance(each, OnCard) for each in arguments):
            self._before_each()
        return _computed(function, arguments, options or {})


class _Constructors(TorchFunctionMode):
    """These would make an empty tensor on the real `meta` device."""

    def __torch_function__(self, function, _types, arguments=(), options=None):
        options = options or {}
        if function in (torch.Tensor.__getitem__, torch.Tensor.__setitem__):
            key = arguments[1] if isinstance(arguments[1], tuple) else (arguments[1],)
            key = tuple(torch.tensor(k) if isinstance(k, list | np.ndarray) else k for k in key)
            arguments = (arguments[0], key, *arguments[2:])
        if function is torch.Tensor.new_tensor and arguments[0].is_meta:
            return OnCard(torch.tensor(arguments[1], dtype=arguments[0].dtype))
        if function in (torch.tensor, torch.as_tensor) and str(options.get("device")) == NAME:
            return OnCard(function(*arguments, **options | {"device": "cpu"}))
        return function(*arguments, **options)


@contextmanager
def pretend_card(before_each=lambda: None):
    """`before_each` is called before each operation on the card, and may make it fail."""
    with _Operations(before_each), _Constructors():
        yield NAME
