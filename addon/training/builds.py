"""Which of PyTorch's builds suits this machine. The table follows RELEASE.md in its repository."""

import re
import subprocess
from dataclasses import dataclass
from functools import cache

from ...nca_engine.errors import UserError
from ...nca_engine.native.build import host_platform

_INDEXES = "https://download.pytorch.org/whl"

# The build, the compute capabilities that it runs on, and the oldest driver; the best first.
_CUDA_BUILDS = (("cu130", 7.5, 99, 580), ("cu126", 5.0, 9.9, 528), ("cu128", 7.5, 12.9, 570))


@dataclass(frozen=True)
class Card:
    name: str
    capability: float
    driver: int


@dataclass(frozen=True)
class Build:
    """One of PyTorch's builds for one system."""

    labels: tuple[str, ...]  # patterns for what follows "+" in its versions, the best first
    index: str  # where to look when pip's own configuration does not offer it
    download_mb: int
    disk_mb: int

    def best(self, versions: list[str]) -> str | None:
        """The first of `versions` that is this build."""
        for label in self.labels:
            for version in versions:
                if re.fullmatch(label, version.partition("+")[2]):
                    return version
        return None


def numpy_for(version: str) -> str:
    """PyTorch before 2.4.1 can fail with numpy 2, and Intel Macs have nothing after 2.2."""
    release = [int(part) for part in re.findall(r"\d+", version.partition("+")[0])]
    return "numpy<2" if release < [2, 4, 1] else "numpy"


def _ask_driver(fields: str) -> list[list[str]]:
    try:
        answer = subprocess.run(
            ["nvidia-smi", f"--query-gpu={fields}", "--format=csv,noheader"],
            capture_output=True,
            check=True,
            encoding="utf-8",
            errors="replace",
            timeout=10,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.SubprocessError):
        return []
    return [line.split(", ") for line in answer.stdout.splitlines()]


@cache
def nvidia_card() -> Card | None:
    """The most capable one. Drivers before 510 cannot tell that, and are too old for any build."""
    rows = _ask_driver("name,driver_version,compute_cap") or _ask_driver("name,driver_version")
    try:
        cards = [Card(r[0], float([*r, "5"][2]), int(r[1].split(".")[0])) for r in rows]
    except (ValueError, IndexError):
        return None
    return max(cards, key=lambda card: card.capability, default=None)


def _cuda_label(card: Card) -> str:
    drivers = {name: d for name, low, high, d in _CUDA_BUILDS if low <= card.capability <= high}
    if not drivers:
        raise UserError(f"PyTorch no longer runs on the {card.name}. Turn off GPU Build.")
    if card.driver < min(drivers.values()):
        raise UserError(
            f"PyTorch needs driver {min(drivers.values())} or later for the {card.name}, which has "
            f"{card.driver}. Update the driver and restart Blender, or turn off GPU Build."
        )
    return next(name for name, driver in drivers.items() if card.driver >= driver)


def has_gpu_build(platform: str = "") -> bool:
    """A Mac's one build also drives Apple's cards, and Windows on ARM has none that drives any."""
    return (platform or host_platform()) in ("windows-x64", "linux-x64", "linux-arm64")


def torch_build(*, gpu: bool, card: Card | None = None, platform: str = "") -> Build:
    """An unlabelled version is the newest CUDA's build on Linux, and a CPU build on Windows."""
    platform = platform or host_platform()
    if platform.startswith("macos"):
        return Build((".*",), "", 160, 700)
    if not (gpu and has_gpu_build(platform)):
        if platform == "windows-x64":
            return Build(("cpu", ""), "", 150, 700)
        if platform == "windows-arm64":  # which only PyTorch's own index offers
            return Build(("cpu", ""), f"{_INDEXES}/cpu", 150, 700)
        return Build(("cpu",), f"{_INDEXES}/cpu", 220, 1000)
    label = _cuda_label(card) if card else _CUDA_BUILDS[0][0]
    if platform == "windows-x64":
        return Build((label,), f"{_INDEXES}/{label}", 2700, 4500)
    others = ("",) if card else ("rocm.*", "")
    return Build((label, *(others if label == "cu130" else ())), f"{_INDEXES}/{label}", 3500, 7000)
