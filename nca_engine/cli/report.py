"""What a command hands back."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Report:
    data: Any  # printed with --json: JSON values, and paths
    text: str  # printed otherwise
    exit_code: int = 0
