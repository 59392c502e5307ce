"""The folders of a private PyTorch environment, and whether PyTorch fits in them."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from ...nca_engine.errors import UserError

READY = "ready.txt"  # written last, so that an environment without it is known to be unfinished
MEGABYTE = 10**6

_LONGEST_IN_PYTORCH = 170  # 2.13 has a licence 167 characters below site-packages
_WINDOWS_LIMIT = 259
_OTHER_FOLDER = "choose another PyTorch Folder in the add-on's preferences"


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def installed_python(folder: Path) -> Path | None:
    python = python_in(folder)
    return python if (folder / READY).exists() and python.exists() else None


def installed_version(folder: Path) -> str:
    return (folder / READY).read_text("utf-8")


def staging_folder(folder: Path) -> Path:
    """Where an environment is built, so that the one in `folder` works until it is replaced."""
    return folder.with_name(f"{folder.name}.new")


def downloads_folder(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.downloads")


def bytes_under(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # pip is moving files meanwhile
                total += os.lstat(os.path.join(parent, name)).st_size
    return total


def longest_path() -> int | None:
    """The most characters that this system takes in a path, if that is few."""
    if sys.platform == "win32":
        import winreg

        name = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, name) as key:
            if winreg.QueryValueEx(key, "LongPathsEnabled")[0]:
                return None
        return _WINDOWS_LIMIT
    return None


def check_length(folder: Path) -> None:
    packages = staging_folder(folder) / "Lib" / "site-packages"
    needed, limit = len(str(packages)) + 1 + _LONGEST_IN_PYTORCH, longest_path()
    if limit and needed > limit:
        raise UserError(
            f"PyTorch's paths in {folder} would be {needed - limit} characters too long for "
            f"Windows. Turn on long paths in Windows, or {_OTHER_FOLDER}, such as C:\\."
        )


def check_space(folder: Path, megabytes: int) -> None:
    """What has been downloaded already counts towards the `megabytes`."""
    needed = megabytes - bytes_under(downloads_folder(folder)) // MEGABYTE
    free = shutil.disk_usage(next(each for each in folder.parents if each.exists())).free
    if free // MEGABYTE < needed:
        raise UserError(
            f"PyTorch needs {needed} MB in {folder.parent}, which has {free // MEGABYTE} MB free. "
            f"Free some space, or {_OTHER_FOLDER}."
        )
