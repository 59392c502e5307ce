"""Final pictures must be the same on every machine, which only the native kernels promise."""

from ..errors import UserError
from ..native import library


def check_exact(how_to_allow: str) -> None:
    """Refuse the numpy fallback. `how_to_allow` is the caller's way round, as an instruction."""
    if reason := library.fallback_reason():
        raise UserError(
            f"The native kernels are not in use ({reason}), so frames would differ from those of "
            f"other machines. Reinstall Living Textures, or {how_to_allow}."
        )
