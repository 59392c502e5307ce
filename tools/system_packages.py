"""The programs and libraries that pip cannot install, and Debian's package for each.

Only the standard library is used here. As a script, this prints the packages that are missing.
"""

import ctypes
import importlib.util
import shutil
import sys
from functools import cache

BPY_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libICE.so.6": "libice6",
    "libSM.so.6": "libsm6",
    "libX11.so.6": "libx11-6",
    "libXext.so.6": "libxext6",
    "libXfixes.so.3": "libxfixes3",
    "libXi.so.6": "libxi6",
    "libXrender.so.1": "libxrender1",
    "libXxf86vm.so.1": "libxxf86vm1",
    "libgomp.so.1": "libgomp1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
"""The `bpy` module loads these on Linux, although it opens no window."""

PACKAGES = BPY_LIBRARIES | {
    "cc": "gcc libc6-dev",
    "gcc": "gcc libc6-dev",
    "ensurepip": "python3-venv",
    "git": "git",
    "libEGL.so.1": "libegl1 libgl1-mesa-dri",
    "libvulkan.so.1": "libvulkan1 mesa-vulkan-drivers",
    "qemu-aarch64": "qemu-user",
    "wine": "wine wine64",
    "Xvfb": "xvfb",
}


@cache
def _is_present(name: str) -> bool:
    if name == "ensurepip":
        return importlib.util.find_spec(name) is not None
    if ".so" not in name:
        return shutil.which(name) is not None
    try:
        ctypes.CDLL(name)
    except OSError:
        return name in BPY_LIBRARIES and sys.platform != "linux"
    return True


def _packages(names: list[str]) -> str:
    return " ".join(dict.fromkeys(PACKAGES[name] for name in names))


def lacking(*names: str) -> str:
    """Says which of `names` are missing and how to get them, or is empty."""
    if not (missing := [name for name in names if not _is_present(name)]):
        return ""
    return f"needs {', '.join(missing)}. On Debian or Ubuntu: apt-get install {_packages(missing)}"


if __name__ == "__main__":
    print(_packages([name for name in PACKAGES if not _is_present(name)]))
