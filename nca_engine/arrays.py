"""The array types that the engine passes around, and telling their contents apart."""

import hashlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
"""C-contiguous float32, unless a docstring says otherwise."""

Ints: TypeAlias = NDArray[Any]
"""C-contiguous int32, unless a docstring says otherwise."""


def arrays_digest(*parts: object) -> str:
    """A digest of arrays, by their bytes, and of plain values, by their `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        digest.update(b"|")
    return digest.hexdigest()
