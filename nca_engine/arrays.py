"""Names for the array types that the engine passes around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
"""C-contiguous float32, unless a docstring says otherwise."""

Ints: TypeAlias = NDArray[Any]
"""C-contiguous int32, unless a docstring says otherwise."""
