"""Fetching one large file so that it can be stopped and resumed, which Blender's pip cannot do."""

import threading
import urllib.request
from http.client import HTTPException
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ...nca_engine.errors import Cancelled, UserError
from ...nca_engine.files import file_digest, move

_SECONDS_OF_SILENCE = 15
_CHUNK = 1 << 18


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _append(url: str, part: Path, cancelled: threading.Event) -> bool:
    """Whether `part` is now whole. Its last byte is asked for again, so that there is a range."""
    start = max(_size(part) - 1, 0)
    headers = {"User-Agent": "living-textures"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        request = urllib.request.Request(url, headers=headers)
        web = urllib.request.urlopen(request, timeout=_SECONDS_OF_SILENCE)
    except (OSError, HTTPException, ValueError):
        return False
    with web, part.open("ab") as file:
        file.truncate(start if web.status == 206 else 0)  # some servers can only start afresh
        while not cancelled.is_set():
            try:
                chunk = web.read1(_CHUNK)
            except (OSError, HTTPException):
                return False
            if not chunk:
                return not web.length
            file.write(chunk)
    raise Cancelled


def fetch(link: str, folder: Path, cancelled: threading.Event) -> Path | None:
    """The file behind an index's `link`, or None if its server gives us nothing.

    `folder` is for this file alone, and keeps what has arrived.
    """
    url, _, fragment = link.partition("#")
    path = folder / Path(unquote(urlsplit(url).path)).name
    part = path.with_name(f"{path.name}.part")
    folder.mkdir(parents=True, exist_ok=True)
    for other in set(folder.iterdir()) - {path, part}:
        other.unlink()
    if path.exists():
        return path
    before = _size(part)
    while not _append(url, part, cancelled):
        if not _size(part):
            return None
        if _size(part) <= before:
            raise UserError("The download broke off. Check the connection, and resume it.")
        before = _size(part)
    if fragment.startswith("sha256=") and fragment != f"sha256={file_digest(part)}":
        part.unlink()
        raise UserError("The download arrived damaged, and was deleted. Try again.")
    move(part, path)
    return path
