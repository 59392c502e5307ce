"""The listing of a static extension repository, from which Blender installs and updates."""

import json
import tomllib
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nca_engine.files import file_digest, write_bytes
from tools.bundled_wheels import BLENDER_PYTHONS


def _entry(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    del manifest["wheels"]
    return manifest | {
        "python_versions": list(BLENDER_PYTHONS),
        "archive_url": f"./{path.name}",
        "archive_size": path.stat().st_size,
        "archive_hash": f"sha256:{file_digest(path)}",
    }


def write_index(zips: Sequence[Path]) -> Path:
    """Beside the zips, of which no two may be for one platform. The folder can be served as is."""
    index = {"version": "v1", "blocklist": [], "data": [_entry(path) for path in zips]}
    write_bytes(path := zips[0].with_name("index.json"), json.dumps(index, indent=2).encode())
    return path
