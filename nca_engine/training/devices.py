"""Choosing what trains, and telling the user when a graphics card lets training down."""

import numpy as np
import torch

from ..errors import UserError

CPU = torch.device("cpu")

FAULTS = (RuntimeError, AssertionError, ImportError, TypeError, FloatingPointError, MemoryError)
"""What PyTorch raises for a missing driver, kernel, operation or number type, or a full memory."""


def check_numpy() -> None:
    try:
        torch.from_numpy(np.zeros(1)).numpy()
    except RuntimeError as error:
        raise UserError(
            f"PyTorch {torch.__version__} cannot work with numpy {np.__version__}. Press Reinstall "
            "PyTorch in the add-on's preferences, or install 'numpy<2' beside it."
        ) from error


def named_device(name: str) -> torch.device:
    """Whether it works is known only once it has trained."""
    if name == "auto":
        gpus = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
        name = next((gpu for gpu, present in gpus.items() if present), "cpu")
    try:
        return torch.device(name)
    except RuntimeError as error:
        raise UserError(f"PyTorch knows no device {name!r}. Try auto or cpu.") from error


def fallback_note(error: BaseException) -> str:
    reason = (str(error).strip() or type(error).__name__).splitlines()[0][:160].rstrip(".")
    what = "ran out of memory" if "out of memory" in reason.lower() else f"failed ({reason})"
    return f"The graphics card {what}, so the processor took over."
